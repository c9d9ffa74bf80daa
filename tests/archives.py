"""Rows for the archive profile: the least that each sheet needs, with nothing to warn of."""

from legajo.catalogue.site import Site
from support import Workshop

CODE, PARENT, TITLE = "Código de referencia", "Unidad superior", "Título"
DATE, KIND, MAKER = "Fecha archivística", "Tipo de unidad lógica", "Mención de responsabilidad"
KNOWN, STATE, DAMAGE = (
    "Tipo de responsabilidad",
    "Estado de conservación",
    "Descripción de patologías",
)
FILE, SIZE, SEARCH = (
    "Nombre del fichero digital",
    "Tamaño/Formatos",
    "Fecha indicada para la consulta",
)
FONDS = "ES.03014.L02000003//01"
SERIES, SET, REPORTAGE = f"{FONDS}-3.1", f"{FONDS}-3.1-1", f"{FONDS}-3.1-2"

_GENERAL = {"Fecha inicial": "1900", "Volumen": "1 caja", "Soporte": "Papel"}
_ITEM = {"Fecha archivística": "1950", PARENT: SERIES}
_CODES = {
    "fonds": "ES.03014.L02000003//{:02}",
    "series": FONDS + "-9.{}",
    "unit": "X-{}",
    "compound-map": SERIES + "-1{:03}",
    "compound-photograph": SERIES + "-2{:03}",
    "map": SERIES + "-GE-MC{:06}",
    "photograph": SERIES + "-GE-F{:06}",
    "audiovisual": SERIES + "-GE-V{:06}",
}
_LEAST = {
    "fonds": _GENERAL | {"Forma de ingreso": "Compra"},
    "series": _GENERAL | {PARENT: FONDS},
    "unit": {PARENT: SERIES},
    "compound-map": {PARENT: SERIES},
    "compound-photograph": {PARENT: SERIES},
    "map": _ITEM | {"Escala": "1:500"},
    "photograph": _ITEM,
    "audiovisual": _ITEM,
}


def row(slug, number, cells=None):
    return (
        {CODE: _CODES[slug].format(number), TITLE: f"{slug} {number}"}
        | _LEAST[slug]
        | (cells or {})
    )


def member(number, cells=None, parent=SET):
    return row("map", number, {CODE: f"{parent}-GE-MC{number:06}", PARENT: parent} | (cells or {}))


def sheet(site, slug, *rows):
    """A sheet that is known by its name. Rows that lack an obligatory column say “Pendiente”."""
    kind = site.model.types[slug]
    needed = {
        s for f in kind.fields.values() if f.default_status and not f.roll_up for s in f.spellings
    }
    filler = {heading: "Pendiente" for own in rows for heading in own if heading in needed}
    site.sheets += 1
    return site.sheet(*(filler | own for own in rows), name=f"{site.sheets}/{slug}.csv")


def new_site(folder):
    """A site with one fonds, one series and an empty set of each kind."""
    site = Workshop(folder).init(profiles=("archive",))
    site.model, site.sheets = Site(site.path).model, 0
    fonds = {TITLE: "Fondo de Diputación", "Condiciones de acceso": "Consulta en sala"}
    site.load(
        sheet(site, "compound-map", row("compound-map", 0, {CODE: SET, TITLE: "Proyecto"})),
        sheet(site, "compound-photograph", row("compound-photograph", 0, {CODE: REPORTAGE})),
        sheet(site, "series", row("series", 0, {CODE: SERIES, TITLE: "Obras"})),
        sheet(site, "fonds", row("fonds", 1, fonds)),
    )
    return site


def put(site, slug, *rows):
    return site.load("--type", slug, sheet(site, slug, *rows))
