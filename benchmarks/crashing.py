"""Kill Legajo at random moments of imports, edits over HTTP, merges and recovery. After each kill,
every acknowledged change must be there, the one under way must be whole or absent, and the stores
and the index must equal those made afresh from the journal.

    python benchmarks/crashing.py --rounds 200 --seed 1

The seed fixes the work and how far into it each kill is aimed; the scheduler has the last word.
"""

import argparse
import os
import pickle
import random
import select
import shutil
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import crash_work as work
from harness import legajo, print_table
from legajo.catalogue.site import Site

KINDS = ("import", "edit", "merge", "recovery")
MOMENTS = ("before the commit", "before it was shown", "once it was shown")
STEPS = 4
ROUNDS_PER_SITE = 20
# The commit is a few milliseconds of each step, and chance alone would seldom hit it.
AIMED_AT_THE_COMMIT = 0.3
COMMIT_SECONDS = 0.02
Signal = Callable[[], object]


@contextmanager
def forked(task: Callable[[int], object]) -> Iterator[tuple[int, int]]:
    """A child with everything loaded. This process never opens a store: threads do not fork."""
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        try:
            task(writing)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    os.close(writing)
    try:
        yield child, reading
    finally:
        os.close(reading)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if status not in (0, -signal.SIGKILL, -signal.SIGALRM):
        sys.exit(f"failed with status {status}")


def apart(task: Callable[[], object]) -> Any:
    def report(pipe: int) -> None:
        with open(pipe, "wb") as file:
            pickle.dump(task(), file)

    with forked(report) as (_child, pipe), open(pipe, "rb", closefd=False) as file:
        data = file.read()
    return pickle.loads(data)


def kill(task: Callable[[Signal], object], share: float, skip: int, pace: float) -> list[float]:
    """Kill a task after `skip` of its steps and a share of the next. It signals when it is ready
    and after each step; the result is how long each acknowledged step took."""
    with forked(lambda pipe: task(lambda: os.write(pipe, b"."))) as (child, pipe):
        times: list[float] = []
        while len(times) <= skip and os.read(pipe, 1):
            times.append(time.monotonic())
        if select.select([pipe], [], [], share * pace)[0] == []:
            os.kill(child, signal.SIGKILL)
        while os.read(pipe, 1):
            times.append(time.monotonic())
            os.kill(child, signal.SIGKILL)
    return [later - earlier for earlier, later in pairwise(times)]


class Trial:
    def __init__(self, folder: Path, seed: int) -> None:
        self.site = Site(folder)
        self.random = random.Random(seed)
        self.files: work.Files = {}
        self.pace = dict.fromkeys(KINDS, 0.2)
        self.kills: Counter[tuple[str, str]] = Counter()

    def start_again(self, empty: Path) -> None:
        shutil.rmtree(self.site.folder)
        shutil.copytree(empty, self.site.folder)
        step = work.plan("import", {}, self.random, size=12)
        apart(partial(work.perform, self.site, [step], lambda: None))
        self.files = step.files

    def round(self, kind: str) -> None:
        steps = [work.plan(kind, self.files, self.random)]
        while len(steps) < (1 if kind == "recovery" else STEPS):
            steps.append(work.plan(kind, steps[-1].files, self.random))
        share, skip = self.random.random(), self.random.randrange(2)
        first = apart(partial(work.progress, self.site))[0]
        if kind == "recovery":
            apart(partial(work.fall_behind, self.site, steps[0], lose_stores=bool(skip)))
            took = kill(partial(work.recover, self.site), share, 0, self.pace[kind])
            acknowledged = 1
        elif self.random.random() < AIMED_AT_THE_COMMIT:
            task = partial(work.perform, self.site, steps, fuse=COMMIT_SECONDS * share**2)
            skip, took = 0, kill(task, 1, 0, 3600)
            acknowledged = len(took)
        else:
            took = kill(partial(work.perform, self.site, steps), share, skip, self.pace[kind])
            acknowledged = len(took)
        # A kill that came in time says only that the step takes longer than that.
        self.pace[kind] = took[-1] if took else 1.1 * self.pace[kind]
        last, was_shown = apart(partial(work.progress, self.site))
        done = last - first
        states = [self.files, *(step.files for step in steps)]
        assert done - acknowledged in (0, 1), f"{acknowledged} acknowledged, {done} in the journal"
        self.files = apart(partial(work.inspect, self.site))
        assert self.files == states[done], "the catalogue is not what those changes give"
        if kind == "recovery" and not took:
            self.kills[kind, MOMENTS[1 + was_shown]] += 1
        # A kill that only followed an acknowledgement was not at a random moment.
        elif kind != "recovery" and acknowledged == skip:
            self.kills[kind, MOMENTS[(done > acknowledged) * (1 + was_shown)]] += 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=200, help="kills that land inside the work")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        empty, folder = Path(scratch) / "empty", Path(scratch) / "site"
        legajo("init", empty, "--profile", "censorship")
        trial = Trial(shutil.copytree(empty, folder), arguments.seed)
        work.warm_up(trial.site)
        attempts = 0
        while (landed := trial.kills.total()) < arguments.rounds:
            if attempts % ROUNDS_PER_SITE == 0:
                trial.start_again(empty)
            attempts += 1
            trial.round(KINDS[landed % len(KINDS)])
    rows = [(kind, *(str(trial.kills[kind, moment]) for moment in MOMENTS)) for kind in KINDS]
    print_table([("Killed during", *MOMENTS), *rows])
    print(f"\n{landed} kills in {attempts} attempts, seed {arguments.seed}: nothing was lost.")


if __name__ == "__main__":
    main()
