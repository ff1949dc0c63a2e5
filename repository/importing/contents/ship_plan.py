"""What concerns a ship plan as a whole: replacing the old one, and the limits on a terminal."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from sqlalchemy import Connection, text

from domain.orders.snapshot import MAX_ARRIVALS_A_DAY, MAX_BERTHS, MAX_TANKS
from domain.terminal.calendar import ONE_DAY, wall_clock
from domain.terminal.errors import InputError
from domain.terminal.units import to_datetime, to_instant
from repository.importing.contents.records import Record
from repository.importing.options import Options
from repository.orders.inputs import timetables

_REMOVE = text("""
    DELETE FROM ullage.arrival
    WHERE terminal = :terminal AND starts_at >= :since AND starts_at < :until
      AND operation = ANY (:ways) AND arrival NOT IN (SELECT unnest(CAST(:kept AS text[])))
    RETURNING terminal, arrival, vessel
""")
_CROWDED_DAYS = text("""
    SELECT terminal, CAST((starts_at AT TIME ZONE timezone) - CAST(day_starts_at AS interval) AS date), count(*)
    FROM ullage.arrival JOIN ullage.terminal USING (terminal)
    WHERE terminal = ANY (:terminals) AND starts_at BETWEEN :since AND :until
    GROUP BY 1, 2 HAVING count(*) > :limit ORDER BY 1, 2
""")


def ways_of(records: Sequence[Record]) -> list[str]:
    """A plan of only discharges says nothing of the loadings, and one of only loadings nothing of the discharges."""
    return sorted({each.get("operation") or "discharge" for each in records if "vessel" in each} or {"discharge"})


def remove_cancelled(
    connection: Connection, arrivals: Sequence[Record], options: Options, called_off: Sequence[Record] = ()
) -> list[tuple[str, str, str]]:
    """Deletes the arrivals that start within the new plan's dates and are not in it.

    A ship that the plan marks as off counts towards its dates.
    """
    by_terminal: dict[str, list[Record]] = defaultdict(list)
    for record in (*arrivals, *called_off):
        by_terminal[record["terminal"]].append(record)
    known = timetables(connection, options.terminal)
    if not by_terminal and not (len(known) == 1 and options.replace_from and options.replace_to):
        raise InputError("An empty ship plan replaces nothing without --terminal, --replace-from and --replace-to.")
    removed: list[tuple[str, str, str]] = []
    for timetable in (each for each in known if each.terminal in by_terminal or not by_terminal):
        own = by_terminal[timetable.terminal]
        starts = [to_instant(record["starts_at"]) for record in own]
        first = options.replace_from or timetable.date_at(min(starts))
        last = options.replace_to or timetable.date_at(max(starts))
        since, until = (
            to_datetime(wall_clock(d, timetable.day_starts_at, timetable.timezone)) for d in (first, last + ONE_DAY)
        )
        kept = [record["arrival"] for record in own if "arrival" in record]
        values = {"terminal": timetable.terminal, "since": since, "until": until, "kept": kept, "ways": ways_of(own)}
        removed += sorted((row.terminal, row.arrival, row.vessel) for row in connection.execute(_REMOVE, values))
    return removed


def over_the_limits(
    connection: Connection, terminals: Iterable[str], arrivals: Sequence[Record]
) -> Iterator[tuple[str, str]]:
    names = {"terminals": sorted(terminals)}
    for table, limit in (("berth", MAX_BERTHS), ("tank", MAX_TANKS)):
        query = f"SELECT terminal, count(*) FROM ullage.{table} WHERE terminal = ANY (:terminals) GROUP BY 1 ORDER BY 1"
        for terminal, count in connection.execute(text(query), names):
            if count > limit:
                yield terminal, f"would have {count} {table}s; the limit is {limit}"
    if starts := [record["starts_at"] for record in arrivals]:
        span = {"since": min(starts) - 2 * ONE_DAY, "until": max(starts) + 2 * ONE_DAY, "limit": MAX_ARRIVALS_A_DAY}
        for terminal, day, count in connection.execute(_CROWDED_DAYS, names | span):
            yield terminal, f"would have {count} arrivals on {day}; the limit is {MAX_ARRIVALS_A_DAY} a day"
