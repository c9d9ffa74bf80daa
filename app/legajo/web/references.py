"""`/cite/`: one record as a reference to download."""

from fastapi import APIRouter, Response

from legajo.exporting.references import STYLES, Citer
from legajo.formats.references import Reference
from legajo.importing.reference_map import reference_maps
from legajo.model.record import Record, key_of
from legajo.model.terms import Term
from legajo.web.urls import iri_forms, to_uri
from legajo.web.visit import READ, PageError, Visit, Visiting

router = APIRouter()


def reference_of(visit: Visit, record: Record) -> Reference | None:
    mapping = reference_maps(visit.model).get(visit.model.by_class[record.cls])
    if mapping is None:
        return None

    def label(term: Term) -> str:
        return visit.words(visit.graph.labels(term))

    return Citer(visit.model, mapping, visit.graph.record, label, visit.language).reference(record)


@router.api_route("/cite/{slug}/{name}", methods=READ)
def citation(visit: Visiting) -> Response:
    path, _dot, extension = visit.relative_path.removeprefix("cite/").rpartition(".")
    style = next((style for style in STYLES.values() if style.extension == extension), None)
    if style is None:
        raise PageError(404)
    for identifier in (f"<id/{form}>" for form in iri_forms(path)):
        record = visit.graph.record(identifier) if "#" not in identifier else None
        if record and (reference := reference_of(visit, record)):
            body = "".join(style.write([reference])).encode()
            media_type = f"{style.media_type}; charset=utf-8"
            response = visit.respond(body, media_type, vary="Accept-Language")
            name = to_uri(f"{key_of(identifier)}.{extension}")
            response.headers["Content-Disposition"] = f'attachment; filename="{name}"'
            return response
        if visit.graph.is_retired(identifier):
            if successor := visit.graph.successor(identifier):
                return visit.redirect(visit.urls.file(f"cite/{successor[4:-1]}.{extension}"), 301)
            raise PageError(410)
    raise PageError(404)
