"""What the benchmarks share: generated sites, timed processes and the table of results."""

import csv
import os
import platform
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

# A process inherits its parent's peak memory, so a small one starts whatever is measured. Linux
# keeps only the highest peak of any one process, so their sum is sampled too.
_LAUNCHER = """
import glob, resource, subprocess, sys, threading, time

def kilobytes(pid):
    try:
        own = int(open(f"/proc/{pid}/statm").read().split()[1]) * resource.getpagesize() >> 10
        lists = [open(name).read() for name in glob.glob(f"/proc/{pid}/task/*/children")]
    except OSError:
        return 0
    return own + sum(map(kilobytes, " ".join(lists).split()))

def sample():
    while True:
        sums.append(kilobytes(process.pid))
        time.sleep(0.2)

started, sums = time.perf_counter(), []
process = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
threading.Thread(target=sample, daemon=True).start()
status, seconds = process.wait(), time.perf_counter() - started
print(seconds, max([resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, *sums]))
sys.exit(status)
"""


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: int


def run(*command: object) -> Run:
    """Time a whole process, start-up included, and take its peak memory with its children's."""
    launcher = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    result = subprocess.run(launcher, stdout=subprocess.PIPE, text=True)
    if result.returncode:
        sys.exit(f"failed: {command}")
    seconds, kilobytes = result.stdout.split()
    return Run(float(seconds), int(kilobytes) >> 10)


def median_pair(pairs: list[tuple[Run, Run]]) -> tuple[Run, Run]:
    """Of several runs side by side, the two whose ratio is in the middle."""
    return sorted(pairs, key=lambda pair: pair[0].seconds / pair[1].seconds)[len(pairs) // 2]


def legajo(*arguments: object) -> Run:
    return run(sys.executable, "-m", "legajo", *arguments)


def demo_sheets(folder: Path, files: int) -> list[Path]:
    """Censorship files alone, made once for each folder."""
    if not (folder / "sheets").exists():
        legajo("init", folder / "empty", "--profile", "censorship")
        legajo("-C", folder / "empty", "demo", "--files", files, "-o", folder / "sheets")
    return sorted((folder / "sheets").glob("*.csv"))


def flatten(sheets: list[Path], target: Path) -> None:
    """Join the sheets for each type into one with a row for each reader's report."""
    records: dict[str, dict[str, str]] = {}
    for sheet in sheets:
        with sheet.open(encoding="utf-8-sig", newline="") as file:
            for row in csv.DictReader(file):
                code = row.pop(next(iter(row)))
                records[code] = row | {"type": sheet.stem}

    def name(code: str) -> str:
        if code not in records:
            return code
        agent = records[code]
        years = [agent.get(f"Año de {event}") for event in ("nacimiento", "muerte")]
        return next(iter(agent.values())) + (f" ({years[0]}-{years[1]})" if all(years) else "")

    def cells(record: dict[str, str], prefix: str) -> dict[str, str]:
        found = {}
        for heading, cell in record.items():
            codes = cell.replace("Traductor: ", "").split("; ")
            if heading in ("type", "Datos inventados", "Contribuidor") or not cell:
                continue
            if codes[0].startswith(("author-", "reader-", "publisher-", "importer-", "paper-")):
                found[prefix + heading] = "; ".join(map(name, codes))
            elif codes[0].split(" || ")[0] not in records:
                found[prefix + heading] = cell
        return found

    rows = []
    for file in (record for record in records.values() if record["type"] == "censorship-file"):
        application = next(records[c] for h, c in file.items() if "la solicitud" in h and c)
        shared = {
            **cells({h: c for h, c in file.items() if "informe" not in h}, ""),
            **cells(records[file["Tiene como objeto de censura"]], "Libro: "),
            **cells(application, "Solicitud: "),
            "Tipo de solicitud": application["type"],
        }
        for code in file["Contiene el informe del lector"].split("; "):
            form = records.get(records[code]["Ha sido elaborado mediante el formulario"], {})
            row = shared | cells(records[code], "Informe: ") | cells(form, "Formulario: ")
            rows.append(row | {"Formulario": form.get("type", "")})
    with target.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(h for row in rows for h in row)))
        writer.writeheader()
        writer.writerows(rows)


def print_table(rows: list[tuple[str, ...]]) -> None:
    print(f"\n{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    for index, row in enumerate(rows):
        print("| " + " | ".join(row) + " |")
        if index == 0:
            print("|" + "---|" * len(row))
