"""Invented records for trying a site out, made from each profile's `demo.jinja`.

A recipe calls `record(slug, field=value, ...)`, which returns a code for other records to link
to. The result is a sheet for each type, which goes through the ordinary import.
"""

import random
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from jinja2 import StrictUndefined, TemplateError
from jinja2.sandbox import SandboxedEnvironment

from legajo.errors import ProfileError
from legajo.formats.tables import delimited
from legajo.importing.cells import has_short_values
from legajo.model.namespaces import LG
from legajo.model.schema import Model
from legajo.values.text import join_values


class _Recipe:
    def __init__(self, model: Model, seed: int) -> None:
        self._model = model
        self._seed = seed
        self._random = random.Random(seed)
        self.rows: dict[str, list[dict[str, str]]] = {}

    def record(self, slug: str, /, **values: object) -> str:
        fields = self._model.types[slug].by_key
        rows = self.rows.setdefault(slug, [])
        row = {"identifier": f"{slug}-{self._seed}-{len(rows) + 1}"}
        for key, value in values.items():
            if isinstance(value, list) and value:
                row[key] = join_values(list(map(str, value)), short=has_short_values(fields[key]))
            elif value or value == 0:
                row[fields[key].key] = str(value)
        rows.append(row)
        return row["identifier"]

    def pick(self, options: list[Any] | dict[Any, float]) -> Any:
        """One of a list, or one of a dictionary's keys, weighted by its values."""
        if isinstance(options, dict):
            return self._random.choices(list(options), list(options.values()))[0]
        return self._random.choice(options)

    def favourite(self, options: list[Any]) -> Any:
        """One of a list, its first members far more often, as with real authors."""
        return options[int(len(options) * self._random.random() ** 2.2)]

    def chance(self, probability: float) -> bool:
        return self._random.random() < probability

    def between(self, low: int, high: int) -> int:
        return self._random.randint(low, high)

    def day_in(self, year: int) -> date:
        return date(year, 1, 1) + timedelta(days=self._random.randrange(365))

    def after(self, day: date, fewest: int, most: int) -> date:
        return day + timedelta(days=self._random.randint(fewest, most))


class _Environment(SandboxedEnvironment):
    def __init__(self) -> None:
        super().__init__(
            extensions=["jinja2.ext.do"], undefined=StrictUndefined, line_comment_prefix="##"
        )
        # The sandbox's own range stops at 100,000.
        self.globals["range"] = range


def write_demo_sheets(model: Model, files: int, seed: int, folder: Path) -> list[Path]:
    recipe = _Recipe(model, seed)
    names = ("record", "pick", "favourite", "chance", "between", "day_in", "after")
    for path in model.profiles.files("mappings", "demo.jinja"):
        try:
            template = _Environment().from_string(path.read_text(encoding="utf-8"))
            for _text in template.generate(
                files=files, seed=seed, **{n: getattr(recipe, n) for n in names}
            ):
                pass
        except (TemplateError, KeyError) as error:
            raise ProfileError(f"{path}: {error}") from None
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for slug, rows in recipe.rows.items():
        used = {key for row in rows for key in row}
        record_type = model.types[slug]
        fields = [field for field in record_type.fields.values() if field.key in used]
        headings = [field.labels.primary for field in (*fields, record_type.fields[LG.invented])]
        paths.append(folder / f"{slug}.csv")
        with paths[-1].open("wb") as file:
            file.writelines(
                delimited(
                    [headings, *([*(row.get(f.key, "") for f in fields), "Sí"] for row in rows)]
                )
            )
    return paths
