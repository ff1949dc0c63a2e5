"""Real databases for tests and benchmarks, and ways to fill them."""

import os
import shutil
import sys
import tempfile
import time
import uuid
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import psycopg
from sqlalchemy import make_url

from domain.orders.snapshot import Snapshot
from domain.terminal.model import Reading
from domain.terminal.units import HOUR, MINUTE, to_datetime, to_kl
from repository.orders.store import upsert
from repository.server import tables
from repository.server.database import Database
from repository.server.embedded import embedded_server

ULLAGE = str(Path(sys.executable).with_name("ullage"))


@contextmanager
def open_folder():
    """A scratch folder that the server's own user can pass through, as pytest's is not."""
    folder = Path(tempfile.mkdtemp(prefix="ullage test "))
    folder.chmod(0o755)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def server():
    if url := os.environ.get("ULLAGE_TEST_DATABASE_URL"):
        yield Db(url)
        return
    with open_folder() as folder, embedded_server(folder) as url:
        yield Db(url)


def environment(**settings):
    """The process's environment, with these as its only Ullage settings."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("ULLAGE_")}
    return kept | {f"ULLAGE_{name.upper()}": str(value) for name, value in settings.items() if value is not None}


def wait_until(condition, seconds=60):
    """The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return found


@dataclass(frozen=True)
class Db:
    url: str

    @property
    def database(self):
        return Database(self.url)

    @property
    def name(self):
        return make_url(self.url).database

    def but(self, **parts):
        return Db(make_url(self.url).set(**parts).render_as_string(hide_password=False))

    def connect(self, autocommit=True):
        connection = psycopg.connect(self.url.replace("+psycopg", ""), autocommit=True, prepare_threshold=None)
        connection.execute("SET search_path = ullage; SET timezone = 'UTC'")
        connection.autocommit = autocommit
        return connection

    def sql(self, statement, *values):
        with self.connect() as connection:
            cursor = connection.execute(statement, values or None)
            return cursor.fetchall() if cursor.description else None

    def column(self, statement, *values):
        return [row[0] for row in self.sql(statement, *values)]

    def one(self, statement, *values):
        (value,) = self.column(statement, *values)
        return value

    @contextmanager
    def scratch(self, template=None):
        name = f"ullage_test_{uuid.uuid4().hex}"
        self.sql(f"CREATE DATABASE {name} TEMPLATE {template.name if template else 'template0'}")
        try:
            yield self.but(database=name)
        finally:
            self.sql(f"DROP DATABASE {name} WITH (FORCE)")

    def load(self, snapshot, name=None, run_at=None):
        name = name or snapshot.terminal.name
        with self.database.transaction() as connection:
            for table, rows in rows_of(snapshot).items():
                if rows:
                    columns = tables.INPUTS[table].columns.keys()[: 1 + len(rows[0])]
                    upsert(connection, tables.INPUTS[table], columns, [(name, *row) for row in rows])
            if run_at:
                connection.execute(tables.terminal.update().filter_by(terminal=name).values(run_at=run_at))


def rows_of(snapshot):
    terminal = snapshot.terminal

    def thousandths(value):
        return value and to_kl(value)

    def flow(row):
        return to_datetime(row.start), to_datetime(row.end), to_kl(row.volume)

    return {
        "terminal": [
            (
                terminal.timezone,
                terminal.day_starts_at,
                terminal.settle_full / HOUR,
                terminal.settle_empty / HOUR,
                "22:00",
                7,
                None,
                terminal.change_time // MINUTE or None,
                thousandths(terminal.change_worth),
                terminal.tank_use,
                terminal.wait_worth and terminal.wait_worth // MINUTE,
            )
        ],
        "berth": [
            (
                b.name,
                to_kl(b.max_cargo),
                b.turnaround // MINUTE or None,
                b.berthing_from,
                b.berthing_until,
                thousandths(b.max_length),
                thousandths(b.max_draft),
                b.lines if b.lines > 1 else None,
            )
            for b in terminal.berths
        ],
        "tank": [
            (
                t.name,
                t.group,
                to_kl(t.capacity),
                to_kl(t.heel),
                t.product,
                thousandths(t.full_from),
                thousandths(t.refill_below),
                thousandths(t.tolerance),
                t.settle_full and t.settle_full / HOUR,
                t.settle_empty and t.settle_empty / HOUR,
                t.running,
            )
            for t in terminal.tanks
        ],
        "tank_state": [
            (r.tank, to_datetime(r.at), to_kl(r.level), r.phase and r.phase.value, r.since and to_datetime(r.since))
            for r in snapshot.readings
        ],
        "arrival": [
            (
                a.name,
                a.vessel,
                *flow(a),
                a.product,
                thousandths(a.length),
                thousandths(a.draft),
                a.port_call,
                a.demurrage_per_day and a.demurrage_per_day / 100,
                a.laytime and a.laytime / HOUR,
            )
            for a in snapshot.arrivals
        ],
        "delivery": [(d.name, d.pipeline, *flow(d), d.product) for d in snapshot.deliveries],
        "outage": [
            (o.name, o.berth, o.tank, o.group, to_datetime(o.start), to_datetime(o.end), None, o.stops)
            for o in snapshot.outages
        ],
        "pin": [(p.arrival, p.berth, p.group, p.tank) for p in snapshot.pins],
        "lateness": [(each.delay / HOUR, each.share) for each in terminal.lateness],
        "product": [
            (p.name, thousandths(p.minimum), p.settle_full and p.settle_full / HOUR, p.needs_release)
            for p in terminal.products
        ],
        "tank_release": [(each.tank, to_datetime(each.at)) for each in snapshot.releases],
        "berth_link": [(b.name, group) for b in terminal.berths for group in b.links],
        "arrival_state": [
            (r.arrival, to_datetime(r.at), to_kl(r.landed), r.berth, r.tank, r.finished) for r in snapshot.reports
        ],
    }


def snapshot_of(case):
    """A generated case as the inputs that would give it."""
    readings = [Reading(t.tank, case.days[0].start, t.level, t.phase, t.since) for t in case.opening.tanks]
    arrivals = [arrival for day in case.days for arrival in day.arrivals]
    deliveries = dict.fromkeys(delivery for day in case.days for delivery in day.deliveries)
    return Snapshot(case.terminal, tuple(readings), tuple(arrivals), tuple(deliveries))
