"""Whether ten years of history slow the nightly run or a report's query."""

from statistics import median

from domain.orders.snapshot import Snapshot
from domain.terminal.calendar import ONE_DAY, dates_from
from domain.terminal.model import Reading
from jobs.host.settings import Settings
from jobs.night.due import latest_night, should_run
from jobs.night.run import Runner, make_request
from repository.orders.inputs import timetables
from repository.published.plans import VIEWS
from repository.server import tables
from tests.benchmarks import generator
from tests.benchmarks.measure import SEED, database, table, timed
from tests.postgres import snapshot_of

WEEKS = 521
SETTINGS = Settings(search_effort=5000)
"""A slight search, which would otherwise hide the time of the queries."""


def _night(db, case, on, trigger="nightly"):
    """Runs one night, and gauges the tanks as the plan closes them."""
    name = case.terminal.name
    result, seconds = timed(lambda: Runner(db.database, SETTINGS).run(name, make_request(SETTINGS, on, 7), trigger))
    assert result.outcome == "published", result
    day = result.plans[0]
    readings = tuple(Reading(t.tank, day.end, t.level, t.phase, t.since) for t in day.closing.tanks)
    db.load(Snapshot(case.terminal, readings))
    return seconds


def _repeat_first_week(db):
    """Copies the week's rows, with all their superseded revisions, into each of the 521 weeks before it."""
    week = "'2027-03-08 00:00+09'"
    limits = {"tank_state": f"as_of < {week}", "arrival": f"starts_at < {week}", "delivery": f"starts_at < {week}"}
    for each in (tables.tank_state, tables.arrival, tables.delivery, tables.run, tables.run_input, tables.revision,
                 tables.receipt, tables.dispatch, tables.valve, tables.tank_day, tables.alert, tables.reason,
                 tables.risk, tables.slack, tables.stock, tables.night, tables.night_call):  # fmt: skip
        shifted = {
            "run_id": "run_id + 1000 * n",
            "plan_date": "plan_date - 7 * n",
            "first_date": "first_date - 7 * n",
            "is_current": "is_current AND plan_date < '2027-03-08'",
            "arrival": "arrival || '-' || n",
            "revision": "revision + CASE WHEN plan_date < '2027-03-08' THEN 0 ELSE 100 END",
            each.name if each.name in limits else "": f"{each.name} || '-' || n",
        } | {c.name: f"{c.name} - n * interval '7 days'" for c in each.columns if c.type is tables.MOMENT}
        names = each.columns.keys()
        db.sql(
            f"INSERT INTO {each.name} ({', '.join(names)}) OVERRIDING SYSTEM VALUE "
            f"SELECT {', '.join(shifted.get(name, name) for name in names)} "
            f"FROM generate_series({WEEKS}, 1, -1) n, {each.name} WHERE {limits.get(each.name, 'true')} ORDER BY n DESC"
        )


def _wake(db, now):
    with db.database.transaction(read_only=True) as connection:
        return should_run(connection, latest_night(connection, timetables(connection)[0], now), now, 60)


def ten_years():
    case = generator.month(SEED, 6, 18)
    today = generator.FIRST + 6 * ONE_DAY
    times = {}
    with database() as short, database() as long:
        for db in (short, long):
            db.load(snapshot_of(case))
            for on in dates_from(generator.FIRST, 7):
                _night(db, case, on)
        _repeat_first_week(long)
        for db in (short, long):
            db.sql("VACUUM ANALYZE")
        with short.connect() as one, long.connect() as other:
            wanted = dict.fromkeys([*(f"plan_{view}" for view in VIEWS), "night_plan"], f"plan_date = '{today}'")
            wanted["call_log"] = f"arrived_at >= '{today}' AND arrived_at < '{today + ONE_DAY}'"
            for view, which in wanted.items():
                query = f"SELECT * FROM {view} WHERE terminal = '{case.terminal.name}' AND {which}"
                times[f"`{view}`"] = [
                    [timed(lambda c=c, q=query: c.execute(q).fetchall())[1] for c in (one, other)] for _ in range(100)
                ]
        now = case.days[7].start
        times["A scheduler's wake"] = [
            [timed(lambda db=db: _wake(db, now))[1] for db in (short, long)] for _ in range(50)
        ]
        times["A nightly run"] = [
            [_night(db, case, on) for db in (short, long)] for on in dates_from(today + ONE_DAY, 9)
        ]
        print(f"{long.one('SELECT count(*) FROM revision'):,} revisions, "
              f"{long.one('SELECT pg_size_pretty(pg_database_size(current_database()))')}.\n")  # fmt: skip
    medians = {name: [median(column) * 1000 for column in zip(*pairs, strict=True)] for name, pairs in times.items()}
    table(
        ("Median of", "One week, ms", "Ten years, ms", "Ratio"),
        [(k, f"{a:.2f}", f"{b:.2f}", f"{b / a:.2f}") for k, (a, b) in medians.items()],
    )
