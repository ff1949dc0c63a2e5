"""The demo's terminal: the paper's six berths and six tank groups, with an invented week of work."""

from datetime import date, datetime, time, timedelta
from itertools import cycle
from zoneinfo import ZoneInfo

from sqlalchemy import exists, select, text

from domain.calendar import ONE_DAY
from repository import tables
from repository.database import Database, database_time
from repository.importing.store import take_turn, upsert

TERMINAL = "Sample Bay"
TIMEZONE = "Asia/Tokyo"

_BERTHS = {"B1": 2000, "B2": 2000, "B3": 4000, "B4": 4000, "B5": 8000, "B6": 8000}
_LARGE_GROUPS = "36"
_FULL_IN_ORDER = ("T6A", "T5A", "T3A", "T1A", "T4C", "T5C", "T1C", "T2B", "T1B", "T2A", "T4A", "T5B", "T4B")
_EMPTY = ("T2C", "T3B", "T6B")
_VESSELS = (
    "Albatross",
    "Cormorant",
    "Dunlin",
    "Egret",
    "Fulmar",
    "Gannet",
    "Heron",
    "Kittiwake",
    "Osprey",
    "Petrel",
    "Tern",
)
# Each day: the kL that the pipelines draw, and the ships as {hour of arrival: cargoes in kL}.
_WEEK: tuple[tuple[int, dict[float, tuple[int, ...]]], ...] = (
    (22000, {3: (3000,), 3.5: (2000,), 4: (2000,), 6.5: (2000, 3000), 7.5: (4000,), 9: (2000,),
             10.5: (3000,), 19: (3000,)}),
    (19000, {7.5: (4000,), 8.5: (8000,), 11: (2000,), 13: (3000,), 15.5: (3000,), 21: (2000,)}),
    (19000, {7: (4000,), 9.5: (3000,), 10.5: (4000,), 12: (3000, 4000), 16.5: (3000,)}),
    (18000, {8.5: (4000,), 10: (3000,), 13.5: (2000,), 16.5: (2000, 4000), 20: (2000, 3000)}),
    (21000, {10.5: (8000,), 16.5: (3000,), 19.5: (2000,), 20: (4000,), 21.5: (2000,)}),
    (18000, {4: (3000,), 6: (3000,), 10: (3000,), 10.5: (8000,), 15: (2000,)}),
    (18000, {3.5: (4000,), 5: (2000,), 7.5: (2000,), 9: (3000,), 12: (3000,), 18.5: (2000,),
             19: (2000,), 19.5: (2000,)}),
)  # fmt: skip
_SHIP_KL_AN_HOUR = 1200
_PIPELINES_KL_AN_HOUR = 2400


def load(database: Database, first: date | None = None) -> date:
    """Lays the week out from `first`, or from tomorrow, and undoes any edits. Returns the first date."""
    zone = ZoneInfo(TIMEZONE)
    with database.transaction() as connection:
        take_turn(connection)
        first = first or database_time(connection).astimezone(zone).date() + ONE_DAY
        start = datetime.combine(first, time(0), zone)
        same_week = connection.scalar(select(exists().where(tables.tank_state.c.as_of == start)))
        if not same_week:
            connection.execute(text("TRUNCATE ullage.run RESTART IDENTITY CASCADE"))
        for table in reversed(tables.INPUTS.values()):
            connection.execute(table.delete())
        for name, rows in _rows(start).items():
            table = tables.INPUTS[name]
            upsert(
                connection,
                table,
                table.columns.keys()[: 1 + len(rows[0])],
                [(TERMINAL, *row) for row in rows],
            )
    return first


def _rows(start: datetime) -> dict[str, list[tuple[object, ...]]]:
    capacity = {tank: 9000 if tank[1] in _LARGE_GROUPS else 3000 for tank in (*_FULL_IN_ORDER, *_EMPTY)}
    rows: dict[str, list[tuple[object, ...]]] = {
        "terminal": [(TIMEZONE,)],
        "berth": list(_BERTHS.items()),
        "tank": [(tank, f"G{tank[1]}", kl) for tank, kl in capacity.items()],
        "tank_state": [(tank, start, 0, "empty", start - timedelta(hours=10)) for tank in _EMPTY],
        "arrival": [],
        "delivery": [],
        "valve_tag": [(b, f"G{g}", tag) for b in _BERTHS for g in range(1, 7) for tag in (f"MV-{b[1]}{g}", f"XV-{g}0")],
    }
    for rank, tank in enumerate(_FULL_IN_ORDER):
        rows["tank_state"].append((tank, start, capacity[tank], "full", start - timedelta(hours=48 - rank)))
    vessels = cycle(_VESSELS)
    for day, (drawn, ships) in enumerate(_WEEK, 1):
        midnight = start + (day - 1) * ONE_DAY
        calls = [(midnight + timedelta(hours=hour), kl) for hour, cargoes in ships.items() for kl in cargoes]
        for number, (begins, kl) in enumerate(calls, 1):
            ends = begins + timedelta(hours=kl / _SHIP_KL_AN_HOUR)
            rows["arrival"].append((f"A{day}{number:02}", next(vessels), begins, ends, kl))
        ends = midnight + timedelta(hours=drawn / _PIPELINES_KL_AN_HOUR)
        for line, share in ((1, drawn * 3 // 5), (2, drawn * 2 // 5)):
            rows["delivery"].append((f"D{day}{line}", f"P{line}", midnight, ends, share))
    return rows
