"""Pages and saves in a compound unit of thousands of items, beside one of fifty."""

import argparse
import csv
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from fastapi.testclient import TestClient

from harness import legajo, print_table
from legajo.catalogue.site import Site
from legajo.model.terms import literal
from legajo.web.app import create_app

EXAMPLES = Path(__file__).parent.parent / "examples" / "archivo"
SET = "ES.99999.L09999999//90-3.1-7"


def median(action: Callable[[int], object]) -> float:
    times = []
    for turn in range(9):
        started = time.perf_counter()
        action(turn)
        times.append(time.perf_counter() - started)
    return statistics.median(times) * 1000


def measure(folder: Path, items: int) -> dict[str, float]:
    legajo("init", folder, "--profile", "archive")
    with (sheet := folder / "map.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(
            ["Código", "Título", "Unidad superior", "Fecha", "Escala", "Autor", "Materias"]
        )
        writer.writerows(
            [
                f"{SET}-GE-MC{n:06}",
                f"Hoja {n}",
                SET,
                1900 + n % 80,
                "1:500",
                f"Ficticio, Autor {n % 20}",
                f"tema {n % 40}",
            ]
            for n in range(items)
        )
    legajo("-C", folder, "import", *EXAMPLES.iterdir(), sheet)
    site = Site(folder)
    with site.journal() as journal:
        compound, item = (next(journal.records(f"<id/{s}/")).id for s in ("compound-map", "map"))
    fields = site.model.types["map"].by_key

    def save(key: str, turn: int) -> None:
        with site.journal() as journal:
            change = site.change(journal)
            change.edit(item).put(fields[key].path, (literal(f"Versión {turn}"),))
            change.commit("benchmark", key)

    with TestClient(create_app(site)) as client:
        times = {
            name: median(lambda _turn, path=path: client.get(f"/doc/{path}").raise_for_status())  # type: ignore[misc]
            for name, path in (
                ("The compound unit’s last page", f"{compound[4:-1]}?contents={items // 25}"),
                ("An item’s page", item[4:-1]),
            )
        }
    times["Committing an item’s note"] = median(lambda turn: save("note", turn))
    times["Committing a value that rolls up"] = median(lambda turn: save("annex", turn))
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, default=5000)
    items = parser.parse_args().items
    with tempfile.TemporaryDirectory() as scratch:
        few, many = (measure(Path(scratch) / str(count), count) for count in (50, items))
    print_table(
        [
            ("", "50 items", f"{items:,} items", "Ratio"),
            *(
                (
                    name,
                    f"{few[name]:.0f} ms",
                    f"{many[name]:.0f} ms",
                    f"{many[name] / few[name]:.1f}",
                )
                for name in few
            ),
        ]
    )


if __name__ == "__main__":
    main()
