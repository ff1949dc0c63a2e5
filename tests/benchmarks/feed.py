"""What a gauge feed adds to the time of a run."""

import random
from dataclasses import replace
from statistics import median

from domain.orders.snapshot import Snapshot
from domain.rules.projection import Levels
from domain.terminal.model import Reading
from domain.terminal.units import MINUTE, to_datetime, to_kl
from jobs.host.settings import Settings
from jobs.night.run import Runner, make_request
from tests.benchmarks import generator
from tests.benchmarks.measure import SEED, database, process, table
from tests.postgres import snapshot_of

_SLIGHT = 5000
_PASSES = 3


def _work_a_week(db, case):
    settings = Settings(search_effort=_SLIGHT)
    db.load(snapshot_of(case))
    return Runner(db.database, settings).run(case.terminal.name, make_request(settings, generator.FIRST, 7)).plans


def _feed(db, terminal, plans):
    rng = random.Random(SEED)
    with db.connect() as connection:
        with connection.cursor().copy("COPY tank_state (terminal, tank, as_of, volume_kl) FROM STDIN") as copy:
            for levels in map(Levels, plans):
                for at in range(levels.plan.start + 5 * MINUTE, levels.plan.end + 1, 5 * MINUTE):
                    for tank in terminal.tanks:
                        error = rng.uniform(0.999, 1.001) * (rng.random() > 1 / 300)
                        level = round(levels.state(tank, at).level * error)
                        copy.write_row((terminal.name, tank.name, to_datetime(at), to_kl(level)))
        connection.execute("VACUUM ANALYZE")


def a_week_of_samples():
    """200 tanks and 130 ships a day. The first week is worked as planned, and the run plans the second."""
    case = generator.large(SEED, 14, groups=(3, 9, 9, 9) * 22 + (9,))
    rows, run = [], ("run", "--date", case.days[7].date, "--days", 7, "--dry-run")
    with database() as gauged, database() as fed:
        last = _work_a_week(gauged, case)[-1]
        round_ = tuple(Reading(t.tank, last.end, t.level, t.phase, t.since) for t in last.closing.tanks)
        gauged.load(replace(Snapshot(case.terminal), readings=round_))
        _feed(fed, case.terminal, _work_a_week(fed, case))
        for search, effort in (("Slight", _SLIGHT), ("Default", None)):
            passes = [
                [process(*run, database_url=db.url, search_effort=effort).seconds for db in (gauged, fed)]
                for _ in range(_PASSES)
            ]
            one, many = map(median, zip(*passes, strict=True))
            rows.append((search, f"{one:.1f}", f"{many:.1f}", f"{many / one:.2f}"))
    table(("Search", "One gauging, s", "A week of samples, s", "Ratio"), rows)
