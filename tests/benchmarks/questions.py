"""Seeded questions on the product terminals: whether an answer does no harm, and one just beyond it does."""

import csv
import json
import random
import shlex
from datetime import date, datetime, timedelta
from subprocess import check_output

from domain.advice.harm import toll_of
from domain.scheduling import Request, schedule
from domain.terminal.units import HOUR, KL, to_datetime
from repository.orders.inputs import read_snapshot
from tests.benchmarks.known import CASES
from tests.benchmarks.measure import SEED, database, table, timed
from tests.postgres import ULLAGE, environment

DAYS = 14


class Desk:
    """One terminal with a published fortnight, worked through the commands."""

    def __init__(self, db, name, first):
        self.db, self.name, self.first, self.days = db, name, first, ("--date", first, "--days", DAYS)
        self.ullage("run", *self.days)
        self.published = self.snapshot()

    def ullage(self, *arguments):
        command = [ULLAGE, *map(str, arguments), "--terminal", self.name]
        return check_output(command, env=environment(database_url=self.db.url, log_level="error"), text=True)

    def snapshot(self):
        with self.db.database.transaction() as connection:
            return read_snapshot(connection, self.name, self.first, DAYS)

    def toll(self, plans):
        return toll_of(self.published.terminal, [plan for plan in plans if plan.date >= self.first])

    def does_harm(self, *entry):
        self.ullage("record", *entry)
        plans = schedule(self.snapshot(), Request(self.first, DAYS))
        self.ullage("record", "undo")
        return self.toll(plans).exceeds(self.toll(self.published.published).allowing(HOUR))

    def question(self, rng, kind):
        """The question, its answer, whether that does harm, whether one beyond it does, and the seconds."""
        start = self.published.start_of(self.first)
        ship = rng.choice([a for a in self.published.arrivals if not a.lapses and 0 < a.start - start < 200 * HOUR])
        at, rate = (
            to_datetime(start + rng.randrange(12, 200) * HOUR),
            ship.volume * HOUR // (ship.end - ship.start) // KL,
        )
        call, way = ship.port_call or ship.name, ["--load"] * ship.loads
        asked = [call] if kind == "latest" else [ship.product, "--at", at.isoformat(), "--rate", rate, *way]
        told, seconds = timed(lambda: json.loads(self.ullage("ask", kind, *asked, *self.days, "--format", "json")))
        if (answer := told["answer"]) is None:
            return kind, "none", "", "", f"{seconds:.0f}"
        if kind == "latest":
            beyond = "delay", call, "--to", (datetime.fromisoformat(answer) + timedelta(hours=12)).isoformat()
        else:
            window = at.isoformat(), (at + timedelta(hours=answer * 1.15 / rate)).isoformat()
            beyond = "ship", "Cargo 1", *window, round(answer * 1.15), "--product", ship.product, *way
        harms = any(self.does_harm(*shlex.split(command)[2:]) for command in told["commands"])
        return kind, answer, harms, self.does_harm(*beyond), f"{seconds:.0f}"


def answers():
    rng, rows = random.Random(SEED), []
    for kind in ("tanks", "movements"):
        with database() as db, (CASES / kind / "expected.tsv").open() as file:
            check_output([ULLAGE, "import", CASES / kind], env=environment(database_url=db.url))
            for case in csv.DictReader(file, delimiter="\t"):
                desk = Desk(db, case["terminal"], date.fromisoformat(case["first_date"]))
                rows += [(f"{kind}/{desk.name}", *desk.question(rng, each)) for each in ("room", "latest")]
    table(("Terminal", "Question", "Answer", "Does harm", "Beyond it does", "s"), rows)
