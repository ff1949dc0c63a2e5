"""Turns a grid's rows into records, and checks each against its table's rules and the other records."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import Connection, select

from domain.orders.snapshot import MAX_ARRIVALS_A_DAY, MAX_BERTHS, MAX_TANKS
from repository.importing.contents.cells import CellReaders
from repository.importing.contents.notes import _part_from_notes
from repository.importing.contents.products import _Products
from repository.importing.formats.grids import Cell, Grid, Reader, Row
from repository.importing.layout.companions import adopt_companions
from repository.importing.layout.headers import Layout
from repository.importing.layout.parcels import Line, join_parcels, lines_of
from repository.importing.layout.questions import (
    _adopt_direction,
    _questions,
    _rivals,
    _telling_headings,
    tell_status_from_phase,
)
from repository.importing.layout.rows import Sifted, sift
from repository.importing.layout.rules_in_use import RulesInUse
from repository.importing.notation.times import known_zones
from repository.importing.notation.vocabulary import _as_compared
from repository.importing.options import Options
from repository.importing.problems import Problems, UnreadableError
from repository.server import tables

Record = dict[str, Any]

_PARTY = {"arrival": "vessel", "delivery": "pipeline", "batch": "pipeline", "transfer": "from_tank"}
_REFERENCES = {
    "tank_state": ("tank",),
    "tank_release": ("tank",),
    "transfer": ("from_tank", "to_tank"),
    "outage": ("berth", "tank", "tank_group"),
    "pin": ("arrival", "berth", "tank"),
    "valve_tag": ("berth", "tank_group"),
    "berth_link": ("berth", "tank_group"),
}
# A date in UTC can touch three plan dates.
_HOPELESS = {
    "berth": (MAX_BERTHS, f"the limit of {MAX_BERTHS} berths"),
    "tank": (MAX_TANKS, f"the limit of {MAX_TANKS} tanks"),
    "arrival": (3 * MAX_ARRIVALS_A_DAY, f"the limit of {MAX_ARRIVALS_A_DAY} arrivals a day"),
}
_DEFINED_IN = {"berth": tables.berth, "tank": tables.tank, "tank_group": tables.tank, "arrival": tables.arrival}


@dataclass
class Batch:
    """One grid's records. All have the same columns."""

    place: str
    layout: Layout
    records: list[Record] = field(default_factory=list)
    is_partial: bool = False
    """It holds only changes to stored rows."""
    left_out: list[str] = field(default_factory=list)
    understood: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    called_off: list[Record] = field(default_factory=list)
    """The terminal and start of each ship that it marks as off. They show which dates the plan covers."""


class RecordReader:
    """Must be given the tables in an order in which they can be loaded."""

    def __init__(self, connection: Connection, options: Options, problems: Problems) -> None:
        self._connection, self._options, self._problems = connection, options, problems
        self.zones: dict[str, tzinfo] = {}
        for name, zone in connection.execute(select(tables.terminal.c.terminal, tables.terminal.c.timezone)):
            self._note_terminal(name, zone)
        self._incoming: dict[str, set[tuple[str, str]]] = defaultdict(set)
        self._stored: dict[str, set[tuple[str, str]]] = {}
        self._first: dict[tuple[Any, ...], tuple[str, int, Record, Sequence[Cell]]] = {}
        self._counts: Counter[tuple[Any, ...]] = Counter()
        self._new_terminals: set[str] = set()
        self._calls: dict[tuple[Any, ...], list[tuple[Any, Any]]] = defaultdict(list)
        piped = select(tables.berth.c.terminal, tables.berth.c.berth).where(tables.berth.c.is_pipeline)
        self._pipelines = {(terminal, _as_compared(name)): name for terminal, name in connection.execute(piped)}
        self._rules = RulesInUse(connection, options)
        self.products = _Products(connection, options.terminal)

    def _note_terminal(self, name: str, zone: str | None) -> None:
        self.zones[name] = ZoneInfo(zone) if zone and zone.casefold() in known_zones() else UTC

    def read(self, grid: Grid, layout: Layout, below_header: Iterable[Row]) -> Batch:
        batch = Batch(grid.place, layout, is_partial=bool(layout.missing(self._options)))
        self._rules.set_aside(layout)
        sifted = self._sifted(grid, batch, below_header)
        rows = sifted.rows
        table, cells_of = tables.INPUTS[layout.table], CellReaders(grid, layout, rows, self._options)
        readers: list[tuple[str, Reader, bool]] = []
        for column in (column for column in table.columns if column.name in layout.columns):
            try:
                required = not column.nullable and column.server_default is None
                readers.append((column.name, cells_of.reader(column), required))
            except UnreadableError as error:
                self._problems.add(grid.place, error, layout.row, layout.columns[column.name][0].text)
        volumes: list[Any] = []
        is_complete = len(readers) == sum(name in table.c for name in layout.columns)
        readers += [("rate", cells_of.rate, False)] * ("rate" in layout.columns)
        key_names = [column.name for column in table.primary_key]
        defines = [name for name, source in _DEFINED_IN.items() if source is table]
        unused = sorted(set(range(len(layout.cells))) - layout.used)
        sound, respelt = [], dict[str, str]()
        for line in lines_of(layout, rows) if layout.table == "arrival" else (Line(*row, {}) for row in rows):
            before, record = self._problems.count, line.record
            record |= self._record(batch, readers, line.number, line.cells)
            volumes.append(record.get("volume_kl"))
            if record.get("product") and layout.table != "tank":
                respelt |= self.products.respell(record)
            if batch.is_partial and self._problems.count == before:
                self._complete(batch, record, line.number)
            for name in defines:
                if name in record:
                    self._incoming[name].add((record.get("terminal", ""), record[name]))
            if layout.table == "batch" and "pipeline" in record:
                # Spelled another way, it would be a second pipeline, with none of the first's links and outages.
                key = record.get("terminal", ""), _as_compared(record["pipeline"])
                record["pipeline"] = self._pipelines.setdefault(key, record["pipeline"])
                self._incoming["berth"].add((key[0], record["pipeline"]))
            if is_complete and self._problems.count == before:
                sound.append(line)
                self._give_up_if_far_over_a_limit(layout.table, record)
        batch.understood += cells_of.understood
        batch.understood += [f"Product: {old!r} is {new} (as the tanks spell it)" for old, new in respelt.items()]
        if layout.table == "arrival" and len(sound) == len(rows):
            batch.called_off = list(self._starts(readers, sifted.called_off))
            batch.understood += join_parcels(layout, sound)
            self._incoming["arrival"] |= {(line.record["terminal"], line.record["arrival"]) for line in sound}
        for number, cells, record, goes_on, _ in sound:
            for name, message in self._faults(layout.table, record):
                self._complain(batch, number, cells, name, message)
            is_unjoined = goes_on and len(sound) < len(rows)
            if not is_unjoined and self._is_new(batch, key_names, record, number, [cells[index] for index in unused]):
                batch.records.append(record)
        if not sifted.left_out and None not in volumes:
            self._check_totals(batch, readers, sifted.totals, volumes)
        self._rules.note(layout.table, batch.records)
        self.products.note(batch.records if layout.table == "tank" else ())
        return batch

    def _sifted(self, grid: Grid, batch: Batch, below_header: Iterable[Row]) -> Sifted:
        """The rows that count, once all that stands around and beside them has been looked at."""
        layout, options, problems = batch.layout, self._options, self._problems
        parted = _part_from_notes(layout, below_header)
        layout.titles = [*layout.titles, *parted.evidence]
        sifted = sift(grid, layout, list(self._aligned(batch, parted.rows)), parted.notes, options, problems)
        batch.left_out = [*sifted.left_out, *(f"row {n}, a note: {text[:60]!r}" for n, text in parted.notes.items())]
        for name, value in layout.supplied.items():
            is_set = name in options.fixed or name.removesuffix(".time") in options.fixed
            batch.understood.append(f"{name}: {value} ({'--set' if is_set else 'a title says so'})")
        adopt_companions(layout, sifted.rows)
        tell_status_from_phase(layout, sifted.rows)
        batch.understood += _adopt_direction(layout, sifted.rows)
        for number, question in _telling_headings(layout, parted.notes, self.products.names):
            problems.add(grid.place, question, number, value=parted.notes[number])
        for question in _questions(grid, layout, sifted.rows, self.products.names, options):
            problems.add(grid.place, question, layout.row)
        for question in _rivals(layout, sifted.rows):
            # A file of options with no shape may be older than the question, and its feed must go on loading.
            if options.shapes is not None and not options.shapes and not options.confirms_shape:
                batch.doubts.append(f"{grid.place} {question}.")
            else:
                problems.add(grid.place, question, layout.row)
        return sifted

    def _starts(self, readers: Sequence[tuple[str, Reader, bool]], rows: Sequence[Row]) -> Iterator[Record]:
        """As far as they can be read: a cancelled ship may have lost its time."""
        read = {name: reader for name, reader, _ in readers}
        for _, cells in rows if "starts_at" in read else ():
            with suppress(UnreadableError):
                terminal = self._terminal(read["terminal"](cells, UTC) if "terminal" in read else None)
                if start := read["starts_at"](cells, self.zones[terminal]):
                    yield {"terminal": terminal, "starts_at": start}

    def _complete(self, batch: Batch, record: Record, number: int) -> None:
        """A row of changes takes the rest from the stored row, so that it is checked whole."""
        table, missing = tables.INPUTS[batch.layout.table], batch.layout.missing(self._options)
        key = {column.name: record[column.name] for column in table.primary_key}
        if stored := self._connection.execute(select(*(table.c[name] for name in missing)).filter_by(**key)).first():
            record |= stored._asdict()
        else:
            message = (
                f"is not stored yet, and the file has no column for {', '.join(missing)} of the table {table.name}"
            )
            self._problems.add(batch.place, message, number, value=list(key.values())[-1])

    def _check_totals(
        self,
        batch: Batch,
        readers: Sequence[tuple[str, Reader, bool]],
        totals: Sequence[tuple[int, Row]],
        volumes: Sequence[Any],
    ) -> None:
        """A total that adds up the rows since the last one, or all of them, is no record. Any other shows a slip."""
        read, since = next((read for name, read, _ in readers if name == "volume_kl"), None), 0
        for above, (number, cells) in totals if read else ():
            sums, since = (sum(volumes[since:above]), sum(volumes[:above])), above
            try:
                total: Any = read(cells, UTC) if read else None
                if total is not None and all(abs(total - each) > 1 for each in sums):
                    raise UnreadableError(f"is a total, but the rows above it add up to {sums[0] or sums[1]:,} kL")
            except UnreadableError as error:
                self._complain(batch, number, cells, "volume_kl", error)

    def _made_key(self, table: str, record: Record, zone: tzinfo) -> str:
        """A second call of a day, at another time, is numbered. One that overlaps the first keeps its key."""
        key = f"{record[_PARTY[table]]} {record['starts_at'].astimezone(zone).date()}"
        start, end = record["starts_at"], record.get("ends_at", record["starts_at"])
        calls = self._calls[table, record.get("terminal"), key]
        number = next((n for n, (a, z) in enumerate(calls) if a == start or (a < end and start < z)), len(calls))
        calls += [(start, end)] * (number == len(calls))
        return f"{key} #{number + 1}" if number else key

    def _give_up_if_far_over_a_limit(self, table: str, record: Record) -> None:
        """Spares reading the rest. The exact count comes later, with the rows that are already stored."""
        if table in _HOPELESS:
            most, what = _HOPELESS[table]
            key = table, record["terminal"], record["starts_at"].date() if table == "arrival" else None
            self._counts[key] += 1
            if self._counts[key] > most:
                raise UnreadableError(
                    f"gives terminal {key[1]} more than {what}" + (f", around {key[2]}" if key[2] else "")
                )

    def _aligned(self, batch: Batch, rows: Iterable[Row]) -> Iterator[Row]:
        """The rows, each as wide as the header, without a header that is repeated."""
        layout = batch.layout
        width, header = len(layout.cells), list(layout.cells)
        named = max(index for index, cell in enumerate(header) if cell != "") + 1
        for number, cells in rows:
            if len(cells) > width and layout.delimiter and (extra := [cell for cell in cells[width:] if cell != ""]):
                message = "stands beyond the last header; quote any value that holds the delimiter"
                self._problems.add(batch.place, message, number, value=extra[0])
            elif len(cells) < named and layout.delimiter == "\t" and layout.ignored:
                message = f"has {len(cells)} cells under {named} headers; is there a tab inside a header cell?"
                self._problems.add(batch.place, message, number)
            elif cells != header:
                yield number, cells if len(cells) >= width else [*cells, *[""] * (width - len(cells))]

    def _record(
        self, batch: Batch, readers: Sequence[tuple[str, Reader, bool]], number: int, cells: Sequence[Cell]
    ) -> Record:
        table = batch.layout.table
        record: Record = {}
        zone: tzinfo = UTC
        if "terminal" not in batch.layout.columns:
            readers = [("terminal", lambda cells, zone: None, True), *readers]
        for name, read, required in readers:
            try:
                value = read(cells, zone)
                if name == "terminal" and table != "terminal":
                    value = self._terminal(value)
                    zone = self.zones[value]
                elif value is None and required:
                    raise UnreadableError("is empty, and every row needs a value here")
                record[name] = value
            except UnreadableError as error:
                self._complain(batch, number, cells, name, error)
        if table == "terminal" and "terminal" in record:
            self._note_terminal(record["terminal"], record.get("timezone"))
            self._new_terminals.add(record["terminal"])
        if table in _PARTY and table not in batch.layout.columns and {"starts_at", _PARTY[table]} <= record.keys():
            record[table] = self._made_key(table, record, zone)
        return record

    def _terminal(self, written: object) -> str:
        chosen, candidates = self._options.terminal, self._new_terminals or self.zones.keys()
        if written and chosen and written != chosen:
            raise UnreadableError(f"is not the {chosen!r} that --terminal names")
        if not (written or chosen) and len(candidates) > 1:
            raise UnreadableError("names no terminal, and there are several; give one with --terminal")
        name = str(written or chosen or next(iter(candidates), ""))
        if name not in self.zones:
            subject = "is not a known terminal" if written else f"belongs to no known terminal {name}".strip()
            raise UnreadableError(f"{subject}; import a terminal table first, or with it")
        return name

    def _faults(self, table: str, record: Record) -> Iterator[tuple[str, str]]:
        if "ends_at" in record and record["ends_at"] <= record["starts_at"]:
            yield "ends_at", "is not after the start"
        for name in ("heel_kl", "tolerance_kl"):
            if record.get(name) and record[name] >= record["capacity_kl"]:
                yield name, "is not below the capacity"
        heel = record.get("heel_kl") or 0
        if (mark := record.get("full_from_kl")) and not heel <= mark <= record["capacity_kl"]:
            yield "full_from_kl", "is not between the heel and the capacity"
        if (mark := record.get("refill_below_kl")) is not None and not heel <= mark < record["capacity_kl"]:
            yield "refill_below_kl", "is not from the heel to under the capacity"
        if record.get("stops") == ("drawing" if record.get("berth") else "berthing"):
            yield "stops", "must be all, or berthing for a berth, or drawing for a tank or group"
        if record.get("since") and record["since"] > record["as_of"]:
            yield "since", "is later than the reading"
        if table not in _REFERENCES:
            return
        targets = sum(record.get(name) is not None for name in ("berth", "tank", "tank_group"))
        if table == "outage" and targets != 1:
            yield "outage", "must name exactly one of a berth, a tank and a group"
        if table == "pin" and not targets:
            yield "arrival", "must be given a berth, a group or a tank"
        if table == "transfer" and record["from_tank"] == record["to_tank"]:
            yield "to_tank", f"is also the source of the transfer {record['transfer']}"
        if record.get("needs_empty") and (record.get("berth") or record.get("stops") not in (None, "all")):
            yield "needs_empty", "is only for a tank or a group that is wholly out of service"
        for name in _REFERENCES[table]:
            kind = "tank" if table == "transfer" else name
            if record.get(name) is not None and not self._exists(kind, (record["terminal"], record[name])):
                yield name, f"is not a known {kind.replace('_', ' ')} of terminal {record['terminal']}"

    def _exists(self, name: str, key: tuple[str, str]) -> bool:
        if name not in self._stored:
            columns = _DEFINED_IN[name].c
            self._stored[name] = {
                (row[0], row[1]) for row in self._connection.execute(select(columns.terminal, columns[name]))
            }
        return key in self._incoming[name] or key in self._stored[name]

    def _is_new(self, batch: Batch, key_names: Sequence[str], record: Record, number: int, unused: list[Cell]) -> bool:
        """A row that is repeated whole counts once. Rows that differ only in an ignored cell may be two parcels."""
        key = (batch.layout.table, *(record[name] for name in key_names))
        place, row, first, first_unused = self._first.setdefault(key, (batch.place, number, record, unused))
        if first is not record and (first != record or (place == batch.place and first_unused != unused)):
            where = f"row {row}" if place == batch.place else f"{place}, row {row}"
            advice = (
                "; if they are parcels of one ship, give each its own key or product"
                if batch.layout.table == "arrival"
                else ""
            )
            heading = batch.layout.columns.get(key_names[-1])
            message = f"is also the key of {where}, which differs{advice}"
            self._problems.add(batch.place, message, number, heading[0].text if heading else "", key[-1])
        return first is record

    def _complain(self, batch: Batch, number: int, cells: Sequence[Cell], name: str, message: object) -> None:
        headings = batch.layout.columns.get(name, [])
        value = " ".join(str(cells[heading.position]) for heading in headings).strip()
        column = " + ".join(h.text if h.named_at is None else str(cells[h.named_at]) for h in headings)
        self._problems.add(batch.place, message, number, column, value or None)
