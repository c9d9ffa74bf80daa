"""The OpenAPI description of `/api/`. Its schemas are in `openapi.toml`."""

import tomllib
from importlib import resources

from legajo.catalogue.site import Site
from legajo.editing.encoding import Json
from legajo.editing.outlines import KINDS

JSON = "application/json"
MERGE_PATCH = "application/merge-patch+json"
PAGE = 20
LONGEST_PAGE = 100
LONGEST_WHY = 1000

_ERRORS = {
    "400": "A parameter or the body cannot be read.",
    "401": "The token is missing, unknown or revoked.",
    "403": "A browser's request came from another site, or without its CSRF token.",
    "404": "There is no such type or record, or the caller may not see it.",
    "409": "The id is taken, or other records need this one.",
    "410": "The record has been deleted or, when writing, merged into another.",
    "412": "The record has changed since the ETag in If-Match was given.",
    "413": "The body is too large.",
    "415": "The body is not JSON.",
    "428": "If-Match is missing.",
}
_WRITING = ("400", "401", "403", "404", "413")
_ETAG = {"ETag": {"schema": {"type": "string"}}}
_LOCATION = {"Location": {"required": True, "schema": {"type": "string"}}}
_FRESH = {"304": {"description": "It still has an ETag given in If-None-Match."}}
_TEAM: list[Json] = [{"token": []}]
_ANYONE = [{}, *_TEAM]


def description(site: Site, server: str) -> Json:
    parts = tomllib.loads(resources.files(__package__).joinpath("openapi.toml").read_text("utf-8"))
    components = parts["components"]
    components["parameters"]["type"]["schema"]["enum"] = list(site.model.types)
    components["parameters"]["limit"]["schema"] |= {"default": PAGE, "maximum": LONGEST_PAGE}
    components["parameters"]["why"]["schema"]["maxLength"] = LONGEST_WHY
    components["schemas"]["Field"]["properties"]["kind"]["enum"] = list(KINDS)
    return {
        "openapi": "3.1.0",
        "info": {"title": "Legajo records API", "version": "1"} | parts["info"],
        "servers": [{"url": server}],
        "paths": _paths(),
        "components": components,
    }


def _paths() -> Json:
    saved = _answer(
        "Saved, or checked if it is a dry run. Any problems are warnings.", "Saved", _ETAG
    )
    refused = {"422": _answer("The record breaks a rule. Nothing was saved.", "Refusal")}
    changing = ("If-Match", "why", "dry-run", "lang")
    unchanged = (*_WRITING, "410", "412", "428")
    file = {"type": "string", "format": "binary", "contentMediaType": "application/octet-stream"}
    upload = {"type": "object", "required": ["file"], "properties": {"file": file}}
    return {
        "/api/types": {
            "get": _operation(
                "listTypes",
                "The record types and their fields",
                ("lang", "If-None-Match"),
                {"200": _answer("The types.", "Types", _ETAG), **_FRESH},
                ("401",),
            )
        },
        "/api/records/{type}": {
            "parameters": _parameters("type"),
            "get": _operation(
                "listRecords",
                "The records of a type, in the order of their keys",
                ("after", "limit", "lang", "If-None-Match"),
                {"200": _answer("One page.", "Page", _ETAG), **_FRESH},
                ("400", "401", "404"),
            ),
            "post": _operation(
                "createRecord",
                "Make a record with its parts",
                changing[1:],
                {
                    "200": _answer("A dry run found no error.", "Saved"),
                    "201": _answer("Made. Any problems are warnings.", "Saved", _ETAG | _LOCATION),
                    **refused,
                },
                (*_WRITING, "409", "415"),
                _body(JSON),
            ),
        },
        "/api/records/{type}/{key}": {
            "parameters": _parameters("type", "key"),
            "get": _operation(
                "readRecord",
                "A record with its parts",
                ("lang", "If-None-Match"),
                {
                    "200": _answer("The record.", "Record", _ETAG),
                    **_FRESH,
                    "307": {"description": "It was merged into another.", "headers": _LOCATION},
                },
                ("401", "404", "410"),
            ),
            "put": _operation(
                "replaceRecord",
                "Replace a record: fields that are left out are emptied",
                changing,
                {"200": saved, **refused},
                (*unchanged, "415"),
                _body(JSON),
            ),
            "patch": _operation(
                "patchRecord",
                "Change the fields that are given, also of parts; null empties one",
                changing,
                {"200": saved, **refused},
                (*unchanged, "415"),
                _body(JSON, MERGE_PATCH),
            ),
            "delete": _operation(
                "deleteRecord",
                "Delete a record with its parts",
                changing,
                {"204": {"description": "Deleted, or deletable if it is a dry run."}},
                (*unchanged, "409"),
            ),
        },
        "/api/scans": {
            "post": _operation(
                "uploadScan",
                "Store an image or a PDF, to be attached by its reference",
                (),
                {
                    "201": _answer("Stored.", "Scan"),
                    "422": _answer("It is no image or PDF that the site can keep.", "Error"),
                },
                ("400", "401", "403", "413"),
                {"required": True, "content": {"multipart/form-data": {"schema": upload}}},
            )
        },
    }


def _operation(
    name: str,
    summary: str,
    parameters: tuple[str, ...],
    answers: Json,
    errors: tuple[str, ...],
    body: Json | None = None,
) -> Json:
    responses = answers | {code: _answer(_ERRORS[code], "Error") for code in errors}
    return {
        "operationId": name,
        "summary": summary,
        "security": _TEAM if "403" in errors else _ANYONE,
        "parameters": _parameters(*parameters),
        **({"requestBody": body} if body else {}),
        "responses": dict(sorted(responses.items())),
    }


def _parameters(*names: str) -> list[Json]:
    return [{"$ref": f"#/components/parameters/{name}"} for name in names]


def _content(schema: str, *media_types: str) -> Json:
    return {kind: {"schema": {"$ref": f"#/components/schemas/{schema}"}} for kind in media_types}


def _body(*media_types: str) -> Json:
    return {"required": True, "content": _content("RecordToSave", *media_types)}


def _answer(text: str, schema: str, headers: Json | None = None) -> Json:
    return {"description": text, "headers": headers or {}, "content": _content(schema, JSON)}
