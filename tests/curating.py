"""What the tests of history, authority control and work lists share."""

import json
from contextlib import contextmanager
from itertools import count
from types import SimpleNamespace

import team
from support import BROWSER, ROW, local

AGA, BOX, TITLE = "Identificador del expediente en AGA", "Topográfico AGA", "Título del libro"
AUTHOR, READER, DATES = "Autor", "Nombre del lector", "Fechas extremas"
NAME, FORMS = "Nombre y apellido", "Otras formas del nombre"
NOTE = "Observaciones de los miembros del proyecto"
_numbers = count(1)


@contextmanager
def opened(site):
    """The site being served, with an anonymous client and an editor's browser in English."""
    with site.serving() as client, team.signed_in(site, client) as editor:
        editor.headers.update(BROWSER | {"Accept-Language": "en"})
        yield SimpleNamespace(site=site, public=client, editor=editor)


def history(site, *arguments):
    return json.loads(site.ok("history", "--json", *arguments).out)


def last_change(site):
    return history(site, "--limit", 1)[0]["number"]


def change(site, *sources):
    site.load(*sources)
    return last_change(site)


def row(**cells):
    """A file that shares nothing with any other."""
    n = next(_numbers)
    return ROW | {AGA: f"H-{n}", AUTHOR: f"Autora{n}, Ana", READER: f"Lector{n}"} | cells


def undo(site, number, *options, code=0):
    result = site.run("undo", number, "--json", *options)
    assert result.code == code, result.out + result.err
    return json.loads(result.out)


def path(page, uri):
    return local(uri).replace("id/", f"edit/{page}/")


def key(uri):
    return uri.rpartition("/")[2]
