"""The ways in which a written word may be read, in one alphabet for all spellings.

Nothing says which language a name is spelt in, so a word has every reading that some romanisation
gives it: "j" is Spanish х, French ж and German й. Two spellings are equivalent if they share one.
Besides small letters, the alphabet has x for х, S for ш, Z for ж and Q for щ; ч is tS and ц is ts.
"""

import re
import unicodedata

_MOST_READINGS = 32

_CYRILLIC_TABLE = """
    а:a б:b в:v г:g д:d е:e ё:e,o ж:Z з:s и:i й:i к:k л:l м:m н:n о:o п:p р:r с:s т:t у:u ф:f х:x
    ц:ts ч:tS ш:S щ:Q ъ: ы:i ь: э:e ю:iu я:ia ье:ie ьо:io ьи:i ѣ:e ѳ:f ѵ:i і:i ї:i є:e ґ:g ў:v,u
    ј:i љ:l њ:n ћ:tS ђ:dZ џ:dZ ѓ:g ќ:k ѕ:ds ә:a,e ө:o ү:u ұ:u ғ:g қ:k ҡ:k ң:n һ:x ҳ:x ҷ:dZ ӣ:i ӯ:u
"""
# Each is a pattern and its readings, the likeliest first. The first pattern that fits is taken.
_LATIN_TABLE = r"""
    schtsch|chtch|shtch|shch|szcz|sjtsj|sjtj|šč|ŝ(?=[^k])|xtx:Q tsj:tS,tsi tsch|tch|tx|cz|[čćĉ]:tS
    sch:S,Q,Z,sk,sx dzh|dzj|dž|dż|đ|dsch:dZ dj:dZ,di zj:Z,si zh|zs|[žżźĵ]:Z sh:S sj:S,si sz:S,s
    sx:Q,S sc(?=[ei]):S,s,Q [šśşșŝ]:S tj:ti,tS cs:tS,ks,ts kh|[ḫĥ]:x ch(?=[lr]):x,k,S ch:tS,x,S,k
    ph:f th:t gh:g ck|cq:k qu(?=[ei]):k,kv qu:kv,ku q:k gu(?=[eiy]):g,gu g(?=[ei]):g,x,Z,dZ
    c(?=[eiy]):s,ts,tS (?<=[vw]i)c$:tS,k c:k,ts ç:s,tS [ţț]|tz:ts z:s,ts (?<=[aeou])ix:S,iks
    x:ks,S,x (?<=[iy])j$:,x j(?![aeiouyëäöü]):i,x,Z j:i,x,Z,dZ h:x,g, w(?=[aeiou]):v,u w:v ou:u,ou
    oe:oe,u oo:o,u ee:e,i ie:e,i (?<=[iy]n)e$:e, y:i ñ:ni ł:l ë:e,o [äæə]:e,a [öø]:e,o ü:u,iu ß:s
    â:a,ia û:u,iu ı:i ğ:g,
"""
# What romanisations disagree on, whatever the language: glides, double letters and -off for -ov.
_LEVELLING = [
    (re.compile(pattern, re.MULTILINE), replacement)
    for pattern, replacement in (
        (r"[sS]tS", "Q"),
        (r"(.)\1+", r"\1"),
        (r"ie|io(?=[^aeiou\n])|(?<=[SZQ])o(?=[vf]a?$)", "e"),
        (r"ee", "e"),
        (r"(?<=[eo])f(?=a?$)|(?<=[eo])f(?=sk)", "v"),
    )
]
_MEANINGFUL = frozenset("šśşșŝžżźĵčćĉçḫĥţțñëäöüâûğйёїўѓќӣӯ")
_FOLDED = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe", "ə": "e"})
_CONSONANT_CLASSES = str.maketrans("bfdgSZQ", "pvtksss", "aeioux")


def _rules(table: str) -> list[tuple[str, list[str]]]:
    pairs = (rule.rpartition(":") for rule in table.split())
    return [(pattern, sounds.split(",")) for pattern, _colon, sounds in pairs]


_RULES = [
    *sorted(_rules(_CYRILLIC_TABLE), key=lambda rule: -len(rule[0])),
    *_rules(_LATIN_TABLE),
]
_CYRILLIC_COUNT = len(_rules(_CYRILLIC_TABLE))
_CYRILLIC = re.compile("[\u0400-\u052f]")
_ANY_RULE = re.compile("|".join(f"({pattern})" for pattern, _sounds in _RULES))
_LATIN_RULE = re.compile("|".join(f"({p})" for p, _sounds in _RULES[_CYRILLIC_COUNT:]))


def _bare(letter: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", letter) if not unicodedata.combining(c))


def letters(word: str) -> str:
    """The word with no case or accents. Ñ stays: Peña is not Pena."""
    word = word.casefold()
    if word.isascii():
        return word
    return "".join(c if c in "ñй" else _bare(c) for c in word.translate(_FOLDED))


def readings(word: str) -> tuple[str, ...]:
    """The likeliest first."""
    word = word.lower()
    if not word.isascii():
        word = "".join(c if c in _MEANINGFUL else _bare(c) for c in word)
    rule, first = (_ANY_RULE, 0) if _CYRILLIC.search(word) else (_LATIN_RULE, _CYRILLIC_COUNT)
    found, position = [(0, "")], 0
    for match in rule.finditer(word):
        plain, position = word[position : match.start()], match.end()
        sounds = _RULES[first + (match.lastindex or 0) - 1][1]
        found = [(n + i, start + plain + s) for n, start in found for i, s in enumerate(sounds)]
        if len(found) > _MOST_READINGS:
            found = sorted(found)[:_MOST_READINGS]
    text = "\n".join(start + word[position:] for _doubt, start in sorted(found))
    for pattern, replacement in _LEVELLING:
        text = pattern.sub(replacement, text)
    return tuple(dict.fromkeys(filter(None, text.split("\n")))) or (word,)


def skeleton(reading: str) -> str:
    """The consonants, voiced or not: what is left of Wyler in Уайлер, or of Penn in Пэнн."""
    bones = reading.replace("tS", "S").replace("dZ", "Z").replace("ts", "s")
    return re.sub(r"(.)\1+", r"\1", bones.translate(_CONSONANT_CLASSES))
