"""Whole runs of the installed command on a real database."""

import os
import subprocess
from itertools import product
from statistics import median
from time import perf_counter, sleep

from domain.terminal.calendar import dates_from
from jobs.host.settings import Settings
from jobs.night.run import Runner, make_request
from repository.server.embedded import embedded_server
from tests.benchmarks import generator
from tests.benchmarks.measure import SEED, database, process, table
from tests.jobs.night.test_faults import due_now
from tests.postgres import ULLAGE, Db, environment, open_folder, snapshot_of

COSTS = "short kL / wait min / changes"


def _costs(db, terminal, last):
    query = """SELECT sum(undelivered_kl), sum(wait_minutes), sum(changes) FROM plan_day
               WHERE terminal = %s AND plan_date <= %s"""
    return " / ".join(f"{total:,.0f}" for total in db.sql(query, terminal, last)[0])


def _both_methods(db, case):
    """Each method gets a terminal of its own, so that neither sees the other's plan."""
    row = [case.terminal.name]
    for method in ("paper", "best"):
        name = f"{case.terminal.name} {method}"
        db.load(snapshot_of(case), name)
        span = ("--date", case.days[0].date, "--days", len(case.days))
        usage = process("run", *span, "--terminal", name, "--method", method, database_url=db.url)
        row.append(_costs(db, name, case.days[-1].date))
    return [*row, f"{usage.seconds:.1f}", f"{usage.megabytes:.0f}"]


def nightly(db, case):
    name, settings = f"{case.terminal.name} nightly", Settings()
    db.load(snapshot_of(case), name)
    for on in dates_from(case.days[0].date, len(case.days)):
        assert not Runner(db.database, settings).run(name, make_request(settings, on, 7)).error
    return _costs(db, name, case.days[-1].date)


def _headers(first):
    return first, f"`paper`: {COSTS}", "`best`", "`best` s", "`best` MB"


def months():
    with database() as db:
        rows = [[*_both_methods(db, case), nightly(db, case)] for case in generator.months(SEED)]
    table((*_headers("Month"), "30 nightly runs"), rows)


def rough():
    with database() as db:
        table(_headers("Terminal"), [_both_methods(db, generator.rough(f"{SEED}{letter}")) for letter in "abcdef"])


def scale():
    with database() as db:
        table(_headers("Terminal"), [_both_methods(db, generator.large(SEED))])


def one_run():
    """The first run of each of five days of the paper's largest size."""
    rows = []
    cases = [generator.paper_day(f"{SEED}{n}", 6, 4, 24, 36) for n in range(5)]
    with database() as db, open_folder() as folder:
        process("migrate", data_dir=folder)
        with embedded_server(folder / "main") as url:
            for target, method, number in product((db, Db(url)), ("paper", "best"), range(5)):
                target.load(snapshot_of(cases[number]), f"{method}{number}")
        for where, settings in (("a running server", {"database_url": db.url}), ("embedded", {"data_dir": folder})):
            for method in ("paper", "best"):
                span = ("--date", generator.FIRST, "--days", 1, "--method", method)
                usages = [process("run", *span, "--terminal", f"{method}{n}", **settings) for n in range(5)]
                rows.append(
                    (
                        f"`{method}`",
                        where,
                        f"{median(u.seconds for u in usages):.2f}",
                        f"{max(u.megabytes for u in usages):.0f}",
                    )
                )
    table(("Method", "Database", "Median s", "Peak MB"), rows)


def cores():
    """From the start of `serve` until 50 terminals have their week. The database server is not held to those cores."""
    rows = []
    for count in (1, 2):
        with database() as db:
            for number in range(50):
                due_now(db, f"T{number}", snapshot_of(generator.month(f"{SEED} {number}", 6, 18, 7)))
            command = ["taskset", "-c", ",".join(map(str, sorted(os.sched_getaffinity(0))[:count])), ULLAGE, "serve"]
            start = perf_counter()
            with subprocess.Popen(command, env=environment(database_url=db.url, log_level="error")) as scheduler:
                with db.connect() as watcher:
                    while watcher.execute("SELECT count(*) FROM run WHERE outcome = 'published'").fetchone()[0] < 50:
                        sleep(0.2)
                rows.append((count, perf_counter() - start))
                scheduler.terminate()
    table(("Cores", "s", "Of the time on one"), [(n, f"{s:.1f}", f"{s / rows[0][1]:.2f}") for n, s in rows])
