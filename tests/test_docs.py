"""The docs' commands run, their links lead somewhere, and they leave no option out."""

import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import fields

import pytest
import typer

from legajo.cli import app
from legajo.store.settings import Settings
from support import EXAMPLES, ROOT, Workshop, free_port, legajo

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
TEXT = "\n".join(page.read_text() for page in PAGES)
# These need a package index, and are run by test_install.py.
INSTALLING = ("make run", "pip install --constraint requirements.lock .")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_of_a_page_run_in_order(page, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    port = free_port()
    with ExitStack() as servers:
        for language, block in re.findall(r"```(\w*)\n(.*?)```", page.read_text(), re.DOTALL):
            assert language in (
                "sh",
                "python",
                "sparql",
                "text",
                "toml",
                "turtle",
                "ini",
                "nginx",
                "json",
                "xml",
                "http",
            )
            if language == "python":
                subprocess.run([sys.executable, "-c", block.replace("8000", str(port))], check=True)
            elif language == "sparql":
                assert Workshop(tmp_path, "my-site").select(block)
            for line in block.replace("8000", str(port)).splitlines() if language == "sh" else ():
                program, *arguments = shlex.split(line)
                if "serve" in arguments:
                    site = Workshop(tmp_path, arguments[1])
                    command = site.command(*arguments[2:], "--port", port)
                    servers.enter_context(site.serving_apart(port, command))
                elif program == "legajo":
                    result = legajo(*arguments)
                    assert result.code == 0, line + result.out + result.err
                elif line not in INSTALLING:
                    subprocess.run([program, *arguments], check=True, capture_output=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in target.read_text().lower()


def test_every_command_option_and_setting_is_documented():
    commands = dict(typer.main.get_command(app).commands)
    for name, group in list(commands.items()):
        commands |= {f"{name} {own}": c for own, c in getattr(group, "commands", {}).items()}
    words = [*commands, *(f"`{setting.name}`" for setting in fields(Settings))]
    words += [p.opts[0] for c in commands.values() for p in c.params if p.opts[0].startswith("--")]
    assert [word for word in words if word not in TEXT] == []
