"""The demo's terminal: the paper's six berths and six tank groups, with three products and an invented week."""

from datetime import date, datetime, time, timedelta
from itertools import cycle
from zoneinfo import ZoneInfo

from sqlalchemy import exists, select, text

from domain.terminal.calendar import ONE_DAY
from jobs.samples import product_terminal
from repository.orders.store import take_turn, upsert
from repository.server import tables
from repository.server.database import Database, database_time

TERMINAL = "Sample Bay"
TIMEZONE = "Asia/Tokyo"

# Each with its largest cargo in kL, and its turnaround in minutes.
_BERTHS = {"B1": (2000, 45), "B2": (2000, 45), "B3": (4000, 60), "B4": (4000, 60), "B5": (8000, 120), "B6": (8000, 120)}
_DAYLIGHT = {"B6": (time(6), time(18))}
_PRODUCTS = {"D": "diesel", "P": "petrol", "J": "jet"}
_PRODUCT_OF_GROUP = dict(zip("123456", "JPDJPD", strict=True))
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
# Each day, in thousands of kL: what the pipelines draw of each product, and the ships as hour:product and cargo.
# A ship with two products lands them in turn.
_WEEK = (
    ((10, 6, 6), "3:D3 3.5:P2 4:D2 6.5:D2 6.5:D3 7.5:P4 9:D2 10.5:D3 19:D3"),
    ((8, 6, 4), "7.5:P2 8.5:D6 11:J2 13:D3+P4 21:D4"),
    ((6, 4, 4), "7:P2 9.5:J2 10.5:P2 12:D2 12:J3 16.5:P2"),
    ((8, 5, 3), "8.5:D2 10:D3 13.5:J3 16.5:J3 16.5:P2 20:D2 20:P3"),
    ((6, 3, 5), "10.5:D2 16.5:D3 19.5:P2 20:J4 21.5:J3"),
    ((7, 5, 3), "4:D3 6:P2 10:J3 10.5:P3 15:D4"),
    ((9, 5, 6), "3.5:D4 5:P2 7.5:J3 9:D3 12:P2 18.5:P2 19:J3 19.5:D3"),
)
_CHANGE_WORTH_KL = 25
_SHIP_KL_AN_HOUR = 1200
_PIPELINES_RUN = timedelta(hours=10)


def load(database: Database, first: date | None = None, of_products: bool = False) -> date:
    """Lays the week out from `first`, or from tomorrow, and undoes any edits. Returns the first date.

    With `of_products` it is that of the product terminal, in place of this one.
    """
    name, zone = (product_terminal.TERMINAL, product_terminal.TIMEZONE) if of_products else (TERMINAL, TIMEZONE)
    with database.transaction() as connection:
        take_turn(connection)
        first = first or database_time(connection).astimezone(ZoneInfo(zone)).date() + ONE_DAY
        start = datetime.combine(first, time(0), ZoneInfo(zone))
        same_week = connection.scalar(select(exists().where(tables.tank_state.c.as_of == start)))
        if not same_week:
            connection.execute(text("TRUNCATE ullage.run RESTART IDENTITY CASCADE"))
        for table in (*reversed(tables.INPUTS.values()), tables.tank_oil):
            connection.execute(table.delete())
        for key, rows in (product_terminal.rows_from(start) if of_products else _named(_rows(start))).items():
            upsert(connection, tables.INPUTS[key], ["terminal", *rows[0]], [(name, *row.values()) for row in rows])
    return first


def _named(rows: dict[str, list[tuple[object, ...]]]) -> dict[str, list[dict[str, object]]]:
    """Each row has its table's first columns after the terminal."""
    names = {key: tables.INPUTS[key].columns.keys()[1:] for key in rows}
    return {key: [dict(zip(names[key], row, strict=False)) for row in own] for key, own in rows.items()}


def _rows(start: datetime) -> dict[str, list[tuple[object, ...]]]:
    capacity = {tank: 9000 if tank[1] in _LARGE_GROUPS else 3000 for tank in (*_FULL_IN_ORDER, *_EMPTY)}
    rows: dict[str, list[tuple[object, ...]]] = {
        "terminal": [(TIMEZONE, *[None] * 7, _CHANGE_WORTH_KL)],
        "berth": [(name, *figures, *_DAYLIGHT.get(name, (None, None))) for name, figures in _BERTHS.items()],
        "tank": [(tank, f"G{tank[1]}", kl, 0, _PRODUCTS[_PRODUCT_OF_GROUP[tank[1]]]) for tank, kl in capacity.items()],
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
        for number, call in enumerate(ships.split(), 1):
            hour, cargoes = call.split(":")
            name, vessel, ends = f"A{day}{number:02}", next(vessels), midnight + timedelta(hours=float(hour))
            for cargo in cargoes.split("+"):
                kl, port_call = int(cargo[1:]) * 1000, name if "+" in cargoes else None
                begins, ends = ends, ends + timedelta(hours=kl / _SHIP_KL_AN_HOUR)
                key = f"{name}{cargo[0]}" if port_call else name
                rows["arrival"].append((key, vessel, begins, ends, kl, _PRODUCTS[cargo[0]], None, None, port_call))
        for line, (product, thousands) in enumerate(zip(_PRODUCTS.values(), drawn, strict=True), 1):
            window = midnight, midnight + _PIPELINES_RUN
            rows["delivery"].append((f"D{day}{line}", f"P{line}", *window, thousands * 1000, product))
    return rows
