"""What every command shares: the site, the user's language, and ways to speak to them."""

import gc
import getpass
import os
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, BinaryIO, NoReturn

import typer

from legajo.i18n import LANGUAGES, Text, render
from legajo.progress import Progress

if TYPE_CHECKING:
    from rich.progress import Progress as Bars

    from legajo.catalogue.site import Site

_QUIET_SECONDS = 2
# More records than this leave too much memory behind to publish beside it.
_MOST_TO_PUBLISH = 30_000


class Language(StrEnum):
    ES = "es"
    CA = "ca"
    EN = "en"


class Shell:
    def __init__(self, *, is_whole_program: bool = False) -> None:
        self.folder = Path()
        self._is_whole_program = is_whole_program
        self._never_freed: object = None
        locale = (
            os.environ.get("LC_ALL") or os.environ.get("LC_MESSAGES") or os.environ.get("LANG", "")
        )
        self.language = locale[:2] if locale[:2] in LANGUAGES else "en"

    def site(self) -> "Site":
        from legajo.catalogue.site import Site

        site = Site(self.folder)
        self.keep_to_the_end()
        if site.snapshots.is_from_another(site.fingerprint):
            from legajo.upkeep.conformance import after_profile_change

            with self.progress() as progress:
                lines = after_profile_change(site, progress)
            for line in lines:
                self.complain(line)
        return site

    def keep_to_the_end(self) -> None:
        """What exists by now, such as modules and caches, the collector need never walk."""
        if self._is_whole_program:
            gc.freeze()

    def takes_over(self, records: int, leftovers: object) -> bool:
        """Whether an import should leave its change for `publish_afresh`."""
        if not self._is_whole_program or records <= _MOST_TO_PUBLISH:
            return False
        # Freeing them would take seconds, and the process is about to be replaced.
        self._never_freed = leftovers
        self.keep_to_the_end()
        return True

    def publish_afresh(self) -> NoReturn:
        """Go on as a new program, because Python never gives back the memory of a large import."""
        from legajo.store.loader import in_huge_pages

        sys.stdout.flush()
        sys.stderr.flush()
        options = ["-C", str(self.folder), "--lang", self.language]
        command = [sys.executable, "-P", "-m", "legajo", *options, "catch-up"]
        os.execve(sys.executable, command, in_huge_pages())

    @property
    def user(self) -> str:
        try:
            return getpass.getuser()
        except (KeyError, OSError):
            return f"uid {os.getuid()}"

    def words(self, text: Text) -> str:
        # Users' text must not steer the terminal.
        return re.sub(
            r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]", "\ufffd", render(text, self.language)
        )

    def say(self, text: Text = "") -> None:
        print(self.words(text))

    def complain(self, text: Text) -> None:
        print(self.words(text), file=sys.stderr)

    @contextmanager
    def progress(self) -> Iterator[Progress]:
        if not sys.stderr.isatty():
            yield _Lines(self)
            return
        from rich.console import Console
        from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
        from rich.progress import Progress as Bars

        columns = (
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
        )
        with Bars(*columns, console=Console(stderr=True), transient=True) as bars:
            yield _Bar(self, bars)


class _Bar(Progress):
    def __init__(self, shell: Shell, bars: "Bars") -> None:
        self._shell = shell
        self._bars = bars
        self._task = bars.add_task("", total=None)

    def stage(self, text: Text, total: int | None = None) -> None:
        self._bars.remove_task(self._task)
        self._task = self._bars.add_task(self._shell.words(text), total=total)

    def advance(self, count: int = 1) -> None:
        self._bars.advance(self._task, count)


class _Lines(Progress):
    """For logs: a line every few seconds, and none for quick work."""

    def __init__(self, shell: Shell) -> None:
        self._shell = shell
        self._started = self._spoke = time.monotonic()
        self._text, self._done, self._total = "", 0, 0

    def stage(self, text: Text, total: int | None = None) -> None:
        self._text, self._done, self._total = self._shell.words(text), 0, total or 0
        if time.monotonic() - self._started > _QUIET_SECONDS:
            self._speak()

    def advance(self, count: int = 1) -> None:
        self._done += count
        if time.monotonic() - self._spoke > _QUIET_SECONDS:
            self._speak()

    def _speak(self) -> None:
        self._spoke = time.monotonic()
        share = f" {100 * self._done // self._total}%" if self._done and self._total else "…"
        self._shell.complain(self._text + share)


@contextmanager
def output(path: Path | None) -> Iterator[BinaryIO]:
    """The file to write, or the standard output. A failure leaves an existing file as it was."""
    from legajo.store.files import replacing

    if path is not None and str(path) != "-" and (path.is_file() or not path.exists()):
        with replacing(path.resolve()) as file:
            yield file
        return
    # A workbook needs to seek, which a pipe cannot.
    with tempfile.TemporaryFile() as spool:
        yield spool
        spool.seek(0)
        if path is None or str(path) == "-":
            shutil.copyfileobj(spool, sys.stdout.buffer)
            sys.stdout.buffer.flush()
        else:
            with path.open("wb") as device:
                shutil.copyfileobj(spool, device)


app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    # Rich's help shows a flag as if it took a value.
    rich_markup_mode=None,
    context_settings={"max_content_width": 100},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"legajo {version('legajo')}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    folder: Annotated[
        Path,
        typer.Option(
            "-C", "--site", metavar="SITE", envvar="LEGAJO_SITE", help="The site’s folder."
        ),
    ] = Path(),
    language: Annotated[
        Language | None,
        typer.Option("--lang", help="The language of messages. Default: the system’s."),
    ] = None,
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Publish an archive’s catalogue as linked open data."""
    shell = shell_of(context)
    shell.folder = folder
    shell.language = str(language or shell.language)


def shell_of(context: typer.Context) -> Shell:
    return context.ensure_object(Shell)
