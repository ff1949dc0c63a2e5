"""Hard terminals with a best known plan, beside release 0.1.0, and what each stage of `best` adds on them."""

import csv
import json
import subprocess
import sys
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from unittest.mock import patch

from domain.planners import best
from domain.schedule import Request, schedule
from domain.units import KL, MINUTE
from repository.documents import to_document
from repository.importing.load import load_files
from repository.importing.options import Options
from repository.inputs import read_snapshot
from tests.benchmarks import generator
from tests.benchmarks.measure import SEED, database, table, timed
from tests.postgres import snapshot_of
from tests.release import check_out

CASES = Path(__file__).with_name("cases")
# The release plans a stored run's inputs, which it reads as JSON and which may have fields that it does not know.
_BY_THE_RELEASE = """
import gc, json, sys, time
from domain.planners.best import cost_of
from domain.schedule import Request, schedule
from domain.snapshot import Snapshot
from repository.documents import from_document
snapshot, request = (from_document(kind, part) for kind, part in zip((Snapshot, Request), json.load(sys.stdin)))
gc.freeze()
gc.set_threshold(50_000)
start = time.perf_counter()
print(*cost_of(schedule(snapshot, request))[:3], time.perf_counter() - start)
"""


def terminals(name):
    with database() as db, db.database.transaction() as connection, (CASES / name / "expected.tsv").open() as file:
        load_files(connection, [CASES / name], Options())
        found = {}
        for row in csv.DictReader(file, delimiter="\t"):
            request = Request(date.fromisoformat(row["first_date"]), int(row["days"]))
            snapshot = read_snapshot(connection, row["terminal"], request.first, request.days)
            found[row["terminal"]] = snapshot, request, tuple(map(int, row["known"].split("/")))
        return found


def figures(short, wait, changes):
    return round(short / KL), round(wait / MINUTE), round(changes)


def text(costs):
    return " / ".join(f"{cost:,}" for cost in costs)


def ours(snapshot, request):
    plans, seconds = timed(lambda: schedule(snapshot, request))
    return figures(*best.cost_of(plans)[:3]), seconds, round(sum(plan.wait_bound for plan in plans) / MINUTE)


@contextmanager
def release():
    """Plans by release 0.1.0, which is taken from git's history."""

    def plan(snapshot, request):
        given = json.dumps([to_document(snapshot), to_document(request)])
        *costs, seconds = subprocess.check_output(
            [sys.executable, "-c", _BY_THE_RELEASE], cwd=folder, input=given, text=True
        ).split()
        return figures(*map(int, costs)), float(seconds)

    with TemporaryDirectory() as folder:
        check_out(folder)
        yield plan


def load_the_core():
    case = generator.rough(1)
    schedule(snapshot_of(case), Request(case.days[0].date, len(case.days), effort=5000))


def tight():
    load_the_core()
    rows, totals = [], [0, 0]
    with release() as released:
        for name, (snapshot, request, known) in terminals("tight").items():
            (old, old_seconds), (new, seconds, bound) = released(snapshot, request), ours(snapshot, request)
            rows.append((name, text(known), text(old), text(new), f"{bound:,}", f"{old_seconds:.1f}", f"{seconds:.1f}"))
            totals = [totals[0] + old_seconds, totals[1] + seconds]
    table(("Terminal", "Known", "0.1.0", "`best`", "Days' wait bounds", "0.1.0 s", "`best` s"), rows)
    print(f"best takes {totals[1] / totals[0]:.2f} of the release's time.")


def rules():
    load_the_core()
    found = ((name, known, *ours(snapshot, request)) for name, (snapshot, request, known) in terminals("rules").items())
    rows = [(name, text(known), text(new), f"{seconds:.1f}") for name, known, new, seconds, _ in found]
    table(("Terminal", "Known", "`best`", "`best` s"), rows)


def large():
    load_the_core()
    problem = snapshot_of(generator.large(SEED)), Request(generator.FIRST, 7)
    with release() as released:
        rows = [
            (name, text(costs), f"{seconds:.1f}")
            for name, (costs, seconds, *_) in (("0.1.0", released(*problem)), ("`best`", ours(*problem)))
        ]
    table(("Planner", "Short kL / wait min / changes", "Planning s"), rows)


def stages():
    """On generated terminals: what the best plan costs in all after each stage, and the time that the stage took."""
    load_the_core()
    cases = [*(generator.rough(f"{SEED}{letter}") for letter in "abcdef"), generator.month(SEED, 6, 22)]
    after = {name: [0, 0, 0, 0, 0.0] for name in ("paper", *best._STAGES)}

    def note(name, planner, seconds):
        after[name] = [total + own for total, own in zip(after[name], (*planner._best.cost, seconds), strict=True)]

    def measured(name):
        def stage(self, percent):
            if name == next(iter(best._STAGES)):
                note("paper", self, 0)
            start = perf_counter()
            try:
                getattr(original, f"_{name}")(self, percent)
            finally:
                note(name, self, perf_counter() - start)

        return stage

    original = best.BestPlanner
    Measured = type("Measured", (original,), {f"_{name}": measured(name) for name in best._STAGES})
    with patch("domain.planning.BestPlanner", Measured):
        for case in cases:
            schedule(snapshot_of(case), Request(case.days[0].date, len(case.days)))
    rows = [(f"`{name}`", text((*figures(*costs[:3]), costs[3])), f"{costs[4]:.1f}") for name, costs in after.items()]
    table(("After", "Short kL / wait min / changes / in mid-unloading", "s"), rows)
