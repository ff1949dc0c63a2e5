"""Hard terminals with a best known plan, beside the last release, and what each stage of `best` adds on them."""

import csv
import json
import subprocess
import sys
from collections import Counter
from contextlib import contextmanager
from datetime import date
from operator import add
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from domain.planners.best import cost_of, planner
from domain.planners.best.stages import STAGES
from domain.planners.machine_code import compile_all
from domain.scheduling import Request, schedule
from domain.terminal.units import KL, MINUTE
from repository.importing.load import load_files
from repository.importing.options import Options
from repository.orders.inputs import read_snapshot
from repository.server.documents import to_document
from tests.benchmarks import generator, weeks
from tests.benchmarks.measure import SEED, database, table, timed
from tests.postgres import snapshot_of
from tests.release import RELEASES, check_out

CASES = Path(__file__).with_name("cases")
LAST_RELEASE = max(RELEASES)
# The release plans a stored run's inputs, which it reads as JSON and which may have fields that it does not know.
_BY_THE_RELEASE = """
import dataclasses, gc, json, sys, time
from domain.planners.best import cost_of
from domain.schedule import Request, schedule
from domain.snapshot import Snapshot
from repository.documents import from_document
snapshot, request = (from_document(kind, part) for kind, part in zip((Snapshot, Request), json.load(sys.stdin)))
schedule(snapshot, dataclasses.replace(request, effort=5000))  # loads its compiled search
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
    return figures(*cost_of(plans)[:3]), seconds, round(sum(plan.wait_bound for plan in plans) / MINUTE)


@contextmanager
def release():
    """Plans by the last release, which is taken from git's history."""

    def plan(snapshot, request):
        given = json.dumps([to_document(snapshot), to_document(request)])
        *costs, seconds = subprocess.check_output(
            [sys.executable, "-c", _BY_THE_RELEASE], cwd=folder, input=given, text=True
        ).split()
        return figures(*map(int, costs)), float(seconds)

    with TemporaryDirectory() as folder:
        check_out(folder, LAST_RELEASE)
        compiles = generator.rough(1)
        plan(snapshot_of(compiles), Request(compiles.days[0].date, len(compiles.days)))
        yield plan


def beside_the_release(problems):
    compile_all()
    rows, verdicts, totals = [], Counter(), [0, 0]
    with release() as released:
        for name, (snapshot, request, *_) in problems.items():
            (old, old_seconds), (new, seconds, bound) = released(snapshot, request), ours(snapshot, request)
            rows.append((name, text(new), f"{bound:,}", f"{seconds:.1f}", text(old), f"{old_seconds:.1f}"))
            verdicts[(new > old) - (new < old)] += 1
            totals = [totals[0] + old_seconds, totals[1] + seconds]
    table(("Terminal", "`best`", "Days' wait bounds", "s", LAST_RELEASE, "s"), rows)
    print(f"Better {verdicts[-1]}, equal {verdicts[0]}, worse {verdicts[1]}.")
    print(f"`best` takes {totals[1] / totals[0]:.2f} of the release's time.")


def tight():
    beside_the_release(terminals("tight"))


def rules():
    beside_the_release(terminals("rules"))


def product_terminals():
    """No release can plan them, so they stand beside their best known plans."""
    compile_all()
    rows = []
    for kind in ("tanks", "movements"):
        for name, (snapshot, request, known) in terminals(kind).items():
            plans, seconds = timed(lambda given=(snapshot, request): schedule(*given))
            short, wait, changes = figures(*cost_of(plans)[:3])
            demurrage = [round(sum(plan.demurrage for plan in plans) / 10_000) * 100] * (len(known) == 4)
            rows.append((f"{kind}/{name}", text(known), text((short, *demurrage, wait, changes)), f"{seconds:.1f}"))
    table(("Terminal", "Known", "`best`", "s"), rows)


def fresh():
    drawn = (weeks.all_rules(f"{SEED}.{number}") for number in range(24))
    beside_the_release({week.terminal.name: (week, Request(generator.FIRST, 7)) for week in drawn})


def large():
    beside_the_release({"large": (snapshot_of(generator.large(SEED)), Request(generator.FIRST, 7))})


def stages():
    """On generated terminals: what the best plan costs in all after each stage, and the time that the stage took."""
    compile_all()
    cases = [*(generator.rough(f"{SEED}{letter}") for letter in "abcdef"), generator.month(SEED, 6, 22)]

    def paper(run, share):
        pass

    shares = {paper: None, **STAGES}
    after = {stage.__name__: [0, 0, 0, 0, 0.0] for stage in shares}

    def measured(stage):
        def noted(run, share):
            _, seconds = timed(lambda: stage(run, share))
            after[stage.__name__] = list(map(add, after[stage.__name__], (*run.best.aims, seconds)))

        return noted

    with patch.object(planner, "STAGES", {measured(stage): share for stage, share in shares.items()}):
        for case in cases:
            schedule(snapshot_of(case), Request(case.days[0].date, len(case.days)))
    rows = [(f"`{name}`", text((*figures(*costs[:3]), costs[3])), f"{costs[4]:.1f}") for name, costs in after.items()]
    table(("After", "Short kL / wait min / changes / in mid-unloading", "s"), rows)
