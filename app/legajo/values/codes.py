"""Countries (ISO 3166-1) and languages (ISO 639), by code or by name in any site language."""

import gettext
import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from legajo.i18n import LANGUAGES, Labels
from legajo.model.terms import fold


@dataclass(frozen=True)
class Code:
    code: str
    labels: Labels
    same_as: str | None
    # Whether a drop-down list should offer it; ISO 639-3 has thousands.
    common: bool


@dataclass(frozen=True)
class CodeList:
    codes: dict[str, Code]
    spellings: dict[str, Code]

    def find(self, text: str) -> Code | None:
        # A language tag such as es-AR stands for its language.
        tag = re.fullmatch(r"([a-z]{2,3})[-_](?:[A-Z]{2}|[A-Z][a-z]{3}|\d{3})(?:-\w+)*", text)
        return self.spellings.get(fold(tag[1] if tag else text))


@cache
def code_list(standard: str) -> CodeList:
    import pycountry
    from babel import Locale

    locales = {language: Locale(language) for language in LANGUAGES}
    codes: dict[str, Code] = {}
    # Later ranks win: a code beats a name, and a common name an obscure one.
    ranked: list[tuple[int, str, Code]] = []
    entry: Any
    if standard == "ISO 3166-1":
        iso = [gettext.translation("iso3166-1", pycountry.LOCALES_DIR, [t]) for t in ("es", "ca")]
        for entry in pycountry.countries:
            names = {t: locale.territories.get(entry.alpha_2) for t, locale in locales.items()}
            labels = Labels((t, name or entry.name) for t, name in names.items())
            code = codes[entry.alpha_2] = Code(entry.alpha_2, labels, None, True)
            official = [entry.name, getattr(entry, "official_name", entry.name)]
            official += [translation.gettext(name) for translation in iso for name in official]
            ranked += [(0, name, code) for name in official]
            ranked += [(1, name, code) for name in labels.values()]
            ranked += [(2, c, code) for c in (entry.alpha_2, entry.alpha_3, entry.numeric)]
        ranked += [(1, name, codes[code]) for name, code in _OTHER_COUNTRY_NAMES.items()]
    else:
        known_to = {tag: dict(locale.languages) for tag, locale in locales.items()}
        for entry in pycountry.languages:
            short = getattr(entry, "alpha_2", None)
            names = {t: own.get(short or entry.alpha_3) for t, own in known_to.items()}
            known = Labels((t, name[0].upper() + name[1:]) for t, name in names.items() if name)
            same_as = f"http://lexvo.org/id/iso639-3/{entry.alpha_3}"
            code = Code(entry.alpha_3, known or Labels(en=entry.name), same_as, bool(short))
            codes[code.code] = code
            ranked += [(0, entry.name, code), *((1, name, code) for name in known.values())]
            aliases = (entry.alpha_3, short, getattr(entry, "bibliographic", None))
            ranked += [(2, alias, code) for alias in aliases if alias]
        for entry in pycountry.language_families:
            code = codes.setdefault(
                entry.alpha_3, Code(entry.alpha_3, Labels(en=entry.name), None, False)
            )
            ranked += [(0, entry.name, code), (2, entry.alpha_3, code)]
        ranked += [(2, name, _VALENCIAN) for name in (_VALENCIAN.code, *_VALENCIAN.labels.values())]
        codes[_VALENCIAN.code] = _VALENCIAN
        ranked += [(1, name, codes[code]) for name, code in _OTHER_LANGUAGE_NAMES.items()]
    ranked.sort(key=lambda item: item[0])
    return CodeList(codes, {fold(name): code for _, name, code in ranked})


# Everyday names that neither ISO nor CLDR lists.
_OTHER_COUNTRY_NAMES = {"Méjico": "MX", "EE. UU.": "US", "EEUU": "US", "Holanda": "NL"}
_OTHER_LANGUAGE_NAMES = {
    "Castellano": "spa",
    "Castellà": "spa",
    "Vasco": "eus",
    "Bable": "ast",
    "Otras lenguas": "mis",
    # As the ISOC manual prints it.
    "Otras lengua": "mis",
}
# ISO 639 counts it as Catalan, but Spanish catalogues tell the two apart.
_VALENCIAN = Code("ca-valencia", Labels(es="Valenciano", ca="Valencià", en="Valencian"), None, True)


def marc_language(code: str) -> str:
    """MARC uses ISO 639-2's bibliographic codes, such as "fre" for "fra"."""
    import pycountry

    code = "cat" if code == _VALENCIAN.code else code
    return str(getattr(pycountry.languages.get(alpha_3=code), "bibliographic", code))


def language_tag(code: str) -> str:
    """The shortest code, as BCP 47 asks: "es" for "spa"."""
    import pycountry

    return str(getattr(pycountry.languages.get(alpha_3=code), "alpha_2", code))
