"""Putting the web application together."""

import logging
import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from http import HTTPStatus
from pathlib import Path

import anyio
from babel.numbers import format_decimal
from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.responses import JSONResponse, PlainTextResponse
from fastapi.staticfiles import StaticFiles
from jinja2 import ChoiceLoader, Environment, FileSystemLoader, PrefixLoader, pass_context
from jinja2.runtime import Context
from markupsafe import Markup, escape
from starlette.exceptions import HTTPException

from legajo.catalogue.keeper import Keeper
from legajo.catalogue.site import Site
from legajo.discovery import offered
from legajo.errors import LegajoError, RefusedError, SiteError
from legajo.i18n import _, render
from legajo.sparql.pool import Pool
from legajo.web import dataset
from legajo.web.compiled import CompiledTemplates
from legajo.web.dumps import Dumps
from legajo.web.middleware import PublicSite
from legajo.web.negotiation import HTML, best_type
from legajo.web.visit import DetourError, PageError, Services, Visit

_HERE = Path(__file__).parent
_COMPILED = CompiledTemplates()
_TITLES = {404: _("Nothing here"), 410: _("Deleted")}
_NOT_FOUND = _("No record or page has this address.")


def routers() -> list[APIRouter]:
    return [*offered("legajo.web", "router"), *offered("legajo.web.desk", "router")]


def create_app(site: Site) -> FastAPI:
    pool = Pool(site)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        site.catch_up()
        keeper = Keeper(site)
        keeper.start()
        # A few more than the pool admits, so that it is the pool that turns the excess away.
        app.state.query_threads = anyio.CapacityLimiter(pool.capacity + 8)
        # Harvesters may wait long for datestamps, and must not take the threads of pages.
        app.state.harvest_threads = anyio.CapacityLimiter(2)
        app.state.dumps = Dumps()
        try:
            yield
        finally:
            pool.close()
            app.state.dumps.close()
            keeper.stop()

    app = FastAPI(lifespan=lifespan, openapi_url=None, redirect_slashes=False)
    app.state.services = Services(site, pool, _templates(site))
    # One flat list is searched far quicker than routers that are included.
    app.router.routes += [route for router in routers() for route in router.routes]
    static = StaticFiles(directory=_HERE / "static")
    static.all_directories.insert(0, site.folder / "static")
    app.mount("/static", static)
    for error in (PageError, HTTPException, LegajoError):
        app.add_exception_handler(error, _explain)
    app.add_exception_handler(DetourError, _detour)
    app.add_exception_handler(SiteError, _unavailable)
    app.add_middleware(PublicSite, base=site.base)
    return app


def _templates(site: Site) -> Environment:
    @pass_context
    def number(context: Context, value: float) -> str:
        return format_decimal(value, locale=context["language"])

    @pass_context
    def size(context: Context, count: int) -> str:
        amount, unit = (count / 1e6, "MB") if count >= 1e6 else (max(1, round(count / 1e3)), "kB")
        return f"{format_decimal(amount, '#,##0.#', locale=context['language'])}\u00a0{unit}"

    ours = FileSystemLoader(_HERE / "templates")
    environment = Environment(
        # A site's template replaces ours, and can extend it as "legajo/NAME".
        loader=ChoiceLoader(
            [FileSystemLoader(site.folder / "templates"), ours, PrefixLoader({"legajo": ours})]
        ),
        bytecode_cache=_COMPILED,
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=number, size=size, unbroken=_unbroken)
    environment.globals["invented_notice"] = dataset.INVENTED
    environment.globals["has_own_style"] = (site.folder / "static" / "custom.css").is_file()
    return environment


def _unbroken(text: str) -> Markup:
    """Keep a date such as 1959-03-02 on one line."""
    return Markup(
        re.sub(r"\d{4}(-\d\d){1,2}", r'<span class="unbroken">\g<0></span>', str(escape(text)))
    )


def _explain(request: Request, error: Exception) -> Response:
    """A page for a browser, JSON for the API, and plain text for other programs."""
    if isinstance(error, HTTPException):
        error = PageError(error.status_code, None, dict(error.headers or {}))
    elif isinstance(error, LegajoError):
        error = PageError(409 if isinstance(error, RefusedError) else 400, error.text)
    assert isinstance(error, PageError)
    visit = Visit(request)
    text = error.text or (_NOT_FOUND if error.status == 404 else HTTPStatus(error.status).phrase)
    language = visit.language if "accept-language" in request.headers else "en"
    response: Response
    if visit.is_api:
        words = render(text, language).encode(errors="replace").decode()
        response = JSONResponse({"error": words}, error.status)
    elif best_type(visit.accept, ("text/plain", HTML)) == HTML:
        title = _TITLES.get(error.status, _("That did not work"))
        # A record's address still says which kind of record was wanted.
        kind = visit.model.types.get([*visit.relative_path.split("/"), ""][1])
        response = visit.page("error.html", error.status, title=title, text=text, type=kind)
    else:
        body = f"{render(text, language)}\n".encode(errors="replace")
        response = PlainTextResponse(body, error.status, {"Vary": "Accept"})
    response.headers.update(error.headers)
    return response


def _detour(_request: Request, error: Exception) -> Response:
    assert isinstance(error, DetourError)
    return error.response


def _unavailable(_request: Request, error: Exception) -> Response:
    logging.getLogger(__name__).error("%s", error)
    return PlainTextResponse(
        "The site's data cannot be read just now.\n", 503, {"Retry-After": "30"}
    )
