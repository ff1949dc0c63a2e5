"""Seeded questions on the product terminals: whether an answer does no harm, and one just beyond it does."""

import csv
import json
import random
import shlex
from datetime import date, datetime, timedelta
from itertools import cycle
from subprocess import check_output

from domain.advice.harm import toll_of
from domain.scheduling import Request, schedule
from domain.terminal.units import HOUR, KL, to_datetime
from repository.orders.inputs import read_snapshot
from tests.benchmarks.known import CASES
from tests.benchmarks.measure import SEED, database, table, timed
from tests.postgres import ULLAGE, environment

DAYS = 14
HALF_A_DAY = timedelta(hours=12)
HEADERS = ("Terminal", "Question", "Answer", "Does harm", "Beyond it does", "s")


class Desk:
    """One terminal with a published fortnight, worked through the commands. Each question gives a row of the table."""

    def __init__(self, url, database, name, first):
        self.url, self.database, self.name, self.first = url, database, name, first
        self.days, self.rng = ("--date", first, "--days", DAYS), random.Random(f"{name} {SEED}")
        self.ullage("run", *self.days)
        self.published = self.snapshot()
        self.start = self.published.start_of(first)

    def ullage(self, *arguments):
        command = [ULLAGE, *map(str, arguments), "--terminal", self.name]
        return check_output(command, env=environment(database_url=self.url, log_level="error"), text=True)

    def snapshot(self):
        with self.database.transaction() as connection:
            return read_snapshot(connection, self.name, self.first, DAYS)

    def toll(self, plans):
        return toll_of(self.published.terminal, [plan for plan in plans if plan.date >= self.first])

    def toll_with(self, entries):
        for entry in entries:
            self.ullage("record", *entry)
        plans = schedule(self.snapshot(), Request(self.first, DAYS))
        for _ in entries:
            self.ullage("record", "undo")
        return self.toll(plans)

    def does_harm(self, *entries):
        return bool(entries) and self.toll_with(entries).exceeds(self.toll(self.published.published).allowing(HOUR))

    def ask(self, *question):
        """The answer, the entries that it offers, and the seconds."""
        told, seconds = timed(lambda: json.loads(self.ullage("ask", *question, *self.days, "--format", "json")))
        return told["answer"], [shlex.split(command)[2:] for command in told["commands"]], f"{seconds:.0f}"

    def ship(self):
        ships = [a for a in self.published.arrivals if not a.lapses and 0 < a.start - self.start < 120 * HOUR]
        return self.rng.choice(ships)

    def room(self):
        """Beyond it is at least 50 kL more, which is the step that answers go by."""
        ship, at = self.ship(), to_datetime(self.start + self.rng.randrange(12, 200) * HOUR)
        rate, way = ship.volume * HOUR // (ship.end - ship.start) // KL, ["--load"] * ship.loads
        answer, entries, seconds = self.ask("room", ship.product, "--at", at.isoformat(), "--rate", rate, *way)
        more = max(round((answer or 0) * 1.15), (answer or 0) + 50)
        window = at.isoformat(), (at + timedelta(hours=more / rate)).isoformat()
        beyond = "ship", "Cargo 1", *window, more, "--product", ship.product, *way
        return answer, self.does_harm(*entries), self.does_harm(beyond), seconds

    def latest(self):
        """Where there is none, the ship is put off until after the fortnight."""
        ship = self.ship()
        call = ship.port_call or ship.name
        answer, entries, seconds = self.ask("latest", call)
        if answer is None:
            return answer, self.does_harm(("delay", call, f"{24 * DAYS}h")), "", seconds
        beyond = "delay", call, "--to", (datetime.fromisoformat(answer) + HALF_A_DAY).isoformat()
        return answer, self.does_harm(*entries), self.does_harm(beyond), seconds

    def outage(self):
        """Beyond the first time is half a day sooner, if that is within the fortnight."""
        tank = self.rng.choice(self.published.terminal.tanks).name
        answer, entries, seconds = self.ask("outage", tank, "--hours", 24)
        if answer is None:
            return answer, "", "", seconds
        sooner = datetime.fromisoformat(answer[0]) - HALF_A_DAY
        beyond = "outage", f"tank:{tank}", sooner.isoformat(), (sooner + 2 * HALF_A_DAY).isoformat(), "--needs-empty"
        return (
            answer[0],
            self.does_harm(*entries),
            self.does_harm(beyond) if sooner >= to_datetime(self.start) else "",
            seconds,
        )

    def orders(self):
        """The second week's cargoes are cancelled first. Harm is any time under a minimum, or any more oil short."""
        late = [a for a in self.published.arrivals if a.operation == "discharge" and a.start > self.start + 168 * HOUR]
        for call in dict.fromkeys(ship.port_call or ship.name for ship in late if not ship.lapses):
            self.ullage("record", "cancellation", call)
        self.ullage("run", *self.days)
        answer, entries, seconds = self.ask("orders")
        toll, limit = self.toll_with(entries), self.toll(self.published.published).allowing(0)
        return f"{len(answer or ())} cargoes", bool(toll.under) or toll.unmoved > limit.unmoved, "", seconds

    def rows(self, *kinds):
        return [(self.name, kind, *getattr(self, kind)()) for kind in kinds]


def answers():
    others = cycle(("latest", "outage", "orders"))
    for kind in ("tanks", "movements"):
        with database() as db, (CASES / kind / "expected.tsv").open() as file:
            check_output([ULLAGE, "import", CASES / kind], env=environment(database_url=db.url))
            cases = csv.DictReader(file, delimiter="\t")
            desks = (Desk(db.url, db.database, c["terminal"], date.fromisoformat(c["first_date"])) for c in cases)
            table(
                HEADERS, (row for desk, other in zip(desks, others, strict=False) for row in desk.rows("room", other))
            )
