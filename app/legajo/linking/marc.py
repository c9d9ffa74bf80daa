"""Fetching a published book's MARC record from the BNE."""

from dataclasses import dataclass

from legajo.catalogue.site import Site
from legajo.catalogue.view import View
from legajo.errors import RefusedError, UsageError
from legajo.formats.marc import MarcRecord
from legajo.formats.marcxml import read_marcxml
from legajo.i18n import _
from legajo.linking.services import calling, failure, turned_off
from legajo.linking.subjects import Subjects, refuse_invented
from legajo_reconcile.authorities.calls import CallError
from legajo_reconcile.authorities.isbns import read_isbn
from legajo_reconcile.authorities.sru import Catalogue


@dataclass(frozen=True)
class Wanted:
    control_number: str = ""
    isbn: str = ""
    title: str = ""
    author: str = ""


def wanted_for(site: Site, name: str) -> Wanted:
    """The most exact way to ask for one of the site's own books."""
    with site.journal() as journal:
        subjects = Subjects(site, View(site.model, journal))
        record = subjects.named(name)
        refuse_invented(record)
        public = subjects.public(record.id)
        if public and (number := subjects.control_number(public)):
            return Wanted(control_number=number)
        if public and (isbns := subjects.isbns(public)):
            return Wanted(isbn=isbns[0])
    raise RefusedError(
        _("“{label}” has no control number or ISBN. Search with --title.", label=record.label)
    )


def fetch_marc(site: Site, wanted: Wanted, *, again: bool = False) -> tuple[list[MarcRecord], int]:
    """The records, and how many more the catalogue has."""
    isbn = read_isbn(wanted.isbn)
    if wanted.isbn and isbn is None:
        raise UsageError(_("“{text}” is not an ISBN; check its digits.", text=wanted.isbn))
    if not site.settings.bne_sru:
        raise turned_off("bne_sru")
    with calling(site, fresh=again) as caller:
        catalogue = Catalogue(caller, site.settings.bne_sru)
        try:
            if wanted.control_number:
                found = catalogue.by_control_number(wanted.control_number)
            elif isbn:
                found = catalogue.by_isbn(isbn)
            else:
                found = catalogue.by_title(wanted.title, wanted.author)
        except CallError as error:
            raise RefusedError(failure("bne", error.fault, error.detail)) from error
    if not found.records:
        raise RefusedError(_("The BNE’s catalogue answered, and has no such record."))
    return [record for element in found.records for record in read_marcxml(element)], found.more


def summary(record: MarcRecord) -> str:
    """Enough to choose between editions, after the number that fetches this one alone."""
    fields = record.tagged("100", "110", "245", "250", "260", "264")
    return "  ".join([record.control("001"), *(" ".join(field.all("abc")) for field in fields)])
