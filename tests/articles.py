"""What the tests of the articles profile share."""

from support import Workshop

# A complete article that breaks no rule.
ARTICLE = {
    "ID": "1",
    "AU": "Inventada Brezal, Ana",
    "TI": "Un trabajo inventado",
    "CR": "9001",
    "RV": "Revista Ficticia",
    "PU": "1997, 25 (3): 128-133",
    "TD": "AR",
    "LO": "SLOC",
    "CL": "200403",
    "DE": "Indización",
}
# What turns it into a chapter.
CHAPTER = {"TD": "AM", "CR": "", "RV": ""}


def workshop(folder):
    return Workshop(folder).init(profiles=("articles",))
