"""Reads a terminal's gaugings, and its feed, which may have a sample for every tank and minute."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise

from sqlalchemy import Connection, text

from domain.gauges.thinning import thinned
from domain.terminal.model import Reading, Terminal
from domain.terminal.units import HOUR, Instant, Litres, to_datetime, to_instant
from repository.server import tables
from repository.server.rows import record_of

_NEWEST = text("""
    SELECT s.* FROM ullage.tank t, LATERAL (
        SELECT * FROM ullage.tank_state
        WHERE terminal = t.terminal AND tank = t.tank AND as_of <= :until ORDER BY as_of DESC LIMIT :count) s
    WHERE t.terminal = :terminal ORDER BY as_of
""")
# These say their own phase, so the last of each half hour, counted from the run's start, is enough. From more than a
# day before it, the last of each six hours is.
_GAUGINGS = text("""
    SELECT s.* FROM ullage.tank t, LATERAL (
        SELECT DISTINCT ON (is_old, slot) * FROM (
            SELECT *, as_of < :lately AS is_old,
                   ceil(date_part('epoch', as_of - :start) / CASE WHEN as_of < :lately THEN 21600 ELSE 1800 END) AS slot
            FROM ullage.tank_state WHERE terminal = t.terminal AND tank = t.tank AND as_of BETWEEN :since AND :until
              AND (phase IS NOT NULL OR since IS NOT NULL)) own
        ORDER BY is_old, slot, as_of DESC) s
    WHERE t.terminal = :terminal
""")
# A row for each tank is far quicker to read than one for each sample.
_SAMPLES = text("""
    SELECT t.tank, s.* FROM ullage.tank t, LATERAL (
        SELECT array_agg((date_part('epoch', as_of) * 1e6)::bigint) AS times,
               array_agg((volume_kl * 1000)::bigint) AS levels
        FROM (SELECT as_of, volume_kl FROM ullage.tank_state
              WHERE terminal = t.terminal AND tank = t.tank AND as_of BETWEEN :fed_from AND :until
                AND phase IS NULL AND since IS NULL ORDER BY as_of) own) s
    WHERE t.terminal = :terminal AND s.times IS NOT NULL
""")


def newest_readings(connection: Connection, terminal: str, until: Instant, count: int) -> list[Reading]:
    values = {"terminal": terminal, "until": to_datetime(until), "count": count}
    return [record_of(Reading, tables.tank_state, row) for row in connection.execute(_NEWEST, values)]


def first_gauged_by(connection: Connection, terminal: str, tanks: Sequence[str]) -> Instant:
    """When the last of those tanks had its first reading, or 0."""
    query = text("""
        SELECT max((SELECT min(as_of) FROM ullage.tank_state s WHERE s.terminal = :terminal AND s.tank = name))
        FROM unnest(CAST(:tanks AS text[])) name
    """)
    found = connection.scalar(query, {"terminal": terminal, "tanks": list(tanks)})
    return to_instant(found) if found else 0


def readings_between(
    connection: Connection,
    terminal: Terminal,
    since: tuple[Instant, Instant],
    openings: Sequence[Instant],
    tolerance: Litres,
) -> Iterator[Reading]:
    """The gaugings `since` the first instant and the feed since the second, up to the last of the `openings`.

    The feed is thinned, but keeps its newest sample before each opening and each gauging.
    """
    times = {
        "start": openings[0],
        "lately": openings[0] - 24 * HOUR,
        "since": since[0],
        "fed_from": since[1],
        "until": openings[-1],
    }
    values = {"terminal": terminal.name} | {name: to_datetime(instant) for name, instant in times.items()}
    cuts = {tank.name: list(openings) for tank in terminal.tanks}
    for row in connection.execute(_GAUGINGS, values):
        yield (gauging := record_of(Reading, tables.tank_state, row))
        cuts[gauging.tank].append(gauging.at)
    tolerances = {tank.name: tank.tolerance_at(tolerance) for tank in terminal.tanks}
    for tank, instants, levels in connection.execute(_SAMPLES, values):
        for first, stop in pairwise([0, *sorted(bisect_right(instants, cut) for cut in cuts[tank])]):
            yield from thinned(tank, instants[first:stop], levels[first:stop], tolerances[tank])
