"""Reads all the files, and writes them only if none has a problem."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from pathlib import Path

from sqlalchemy import Connection, select

from domain.rules import facility_faults
from domain.terminal.units import to_instant
from repository.importing.contents.records import Batch, Record, RecordReader
from repository.importing.contents.review import doubts, ghosts
from repository.importing.contents.ship_plan import over_the_limits, remove_cancelled
from repository.importing.contents.transfers import complete_transfers
from repository.importing.formats.files import ENDINGS, read_grids
from repository.importing.formats.grids import Grid, Row
from repository.importing.layout.across import by_product, is_across, turned, turned_into_parcels
from repository.importing.layout.headers import Layout, NotAnInputError, find_layout
from repository.importing.layout.parcels import calls_of_two_vessels
from repository.importing.layout.shapes import _change_of_shape, _shape_of
from repository.importing.notation.vocabulary import squeeze
from repository.importing.options import Options, Shape
from repository.importing.problems import Problems, UnreadableError
from repository.orders.inputs import faults_between, read_terminal
from repository.orders.store import Counts, take_turn, upsert
from repository.server.tables import INPUTS, tank

Found = tuple[Grid, Layout, Iterator[Row]]
_ROWS_SHOWN = 5


@dataclass(frozen=True)
class Loaded:
    place: str
    table: str
    counts: Counts
    ignored_columns: Sequence[str]
    left_out: Sequence[str] = ()
    understood: Sequence[str] = ()
    first_rows: Sequence[Record] = ()
    """As they were understood, with times in their terminal's zone."""


@dataclass
class Summary:
    loaded: list[Loaded] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    removed: list[tuple[str, str, str]] = field(default_factory=list)
    """Each as terminal, arrival and vessel."""
    doubts: list[str] = field(default_factory=list)
    superseded: list[str] = field(default_factory=list)
    shapes: list[Shape] = field(default_factory=list)


def load_files(connection: Connection, paths: Sequence[Path], options: Options) -> Summary:
    """The caller's transaction makes it all or nothing."""
    problems, summary = Problems(), Summary()
    found: dict[str, list[Found]] = defaultdict(list)
    tanks = set(connection.scalars(select(tank.c.tank)))
    for path in dict.fromkeys(paths):
        for grid, layout, rows in _tables_in(path, options, problems, summary, tanks):
            found[layout.table].append((grid, layout, rows))
    if not problems.count:
        _require_options_used([layout for each in found.values() for _, layout, _ in each], options, problems)
    take_turn(connection)
    reader = RecordReader(connection, options, problems)
    batches: list[Batch] = []
    for grid, layout, rows in (each for table in INPUTS for each in found[table]):
        try:
            if by_product(layout, reader.products.names):
                layout, rows = turned_into_parcels(layout, rows, reader.products.names)
            elif layout.may_be_by_product(options):
                raise UnreadableError(_missing(layout, "volume_kl", options))
            batches.append(reader.read(grid, layout, rows))
        except UnreadableError as error:
            problems.add(grid.place, error)
        summary.shapes.append(_shape_of(layout))
        if (
            options.shapes
            and not options.confirms_shape
            and (change := _change_of_shape(options.shapes, summary.shapes[-1]))
        ):
            problems.add(grid.place, change)
    if options.replace and any(batch.is_partial for batch in batches if batch.layout.table == "arrival"):
        problems.add("--replace", "needs a whole ship plan, not a file of changes")
    if options.replace and not found["arrival"] and not problems.count:
        problems.add("--replace", "needs a ship plan among the files")
    problems.refuse_if_any()
    for batch in batches:
        for key, message in complete_transfers(connection, batch.records) if batch.layout.table == "transfer" else ():
            problems.add(batch.place, message, value=key)
        columns = list(batch.records[0]) if batch.records else []
        values = (tuple(record.values()) for record in batch.records)
        counts = upsert(connection, INPUTS[batch.layout.table], columns, values) if columns else Counts()
        first_rows = [_localised(record, reader.zones[record["terminal"]]) for record in batch.records[:_ROWS_SHOWN]]
        layout = batch.layout
        summary.loaded.append(
            Loaded(batch.place, layout.table, counts, layout.ignored, batch.left_out, batch.understood, first_rows)
        )
    arrivals = [record for batch in batches if batch.layout.table == "arrival" for record in batch.records]
    if options.replace:
        summary.removed = remove_cancelled(
            connection, arrivals, options, [r for batch in batches for r in batch.called_off]
        )
    terminals = {record["terminal"] for batch in batches for record in batch.records}
    for terminal, message in (
        *over_the_limits(connection, terminals, arrivals),
        *calls_of_two_vessels(connection, arrivals),
    ):
        problems.add(f"Terminal {terminal}", message)
    for terminal in sorted(
        {r["terminal"] for batch in batches if batch.layout.table in ("tank", "berth") for r in batch.records}
    ):
        for fault in facility_faults(read_terminal(connection, terminal)):
            problems.add(f"Terminal {terminal}", fault)
    moving = [
        r for b in batches for r in b.records if b.layout.table in ("batch", "transfer") or r.get("operation") == "load"
    ]
    for terminal in sorted({record["terminal"] for record in moving}):
        times = [to_instant(r[edge]) for r in moving if r["terminal"] == terminal for edge in ("starts_at", "ends_at")]
        for fault in faults_between(connection, terminal, min(times), max(times)):
            problems.add(f"Terminal {terminal}", fault)
    problems.refuse_if_any()
    summary.doubts = [
        *(doubt for batch in batches for doubt in batch.doubts),
        *doubts(connection, batches, reader.zones),
    ]
    summary.superseded = list(ghosts(connection, batches, reader.zones))
    return summary


def _localised(record: Record, zone: tzinfo) -> Record:
    return {name: value.astimezone(zone) if isinstance(value, datetime) else value for name, value in record.items()}


def _require_options_used(layouts: Sequence[Layout], options: Options, problems: Problems) -> None:
    """An option that is mistyped would otherwise do nothing, in silence."""
    headers = list(dict.fromkeys(str(cell) for layout in layouts for cell in layout.cells if cell != ""))
    mapped = {key for layout in layouts for key in layout.mapped}
    mapped |= set(map(squeeze, options.saved_headers))
    unused = [("--map", header) for header in options.mapping if squeeze(header) not in mapped]
    unused += [("--where", header) for header, _ in options.where if squeeze(header) not in map(squeeze, headers)]
    for option, header in unused:
        message = (
            "is a header, but not of a table with that column"
            if squeeze(header) in map(squeeze, headers)
            else "matches no header"
        )
        problems.add(option, f"{message}; the headers are {', '.join(headers[:20])}", value=header)
    for name in options.fixed:
        if not any(name.partition(".")[0] in layout.columns for layout in layouts):
            problems.add("--set", "is no column of these files' tables", value=name)


def _tables_in(path: Path, options: Options, problems: Problems, summary: Summary, tanks: set[str]) -> list[Found]:
    """A folder or a workbook may hold other things too, but not only other things."""
    before = problems.count
    found: list[Found] = []
    others: list[tuple[str, Exception]] = []
    for file in _files(path, problems):
        try:
            grids = read_grids(file, options.encoding)
        except UnreadableError as error:
            problems.add(str(file), error)
            continue
        for grid in grids:
            try:
                layout, rows = find_layout(grid, options, lambda layout: is_across(layout, tanks))
                layout, rows = turned(layout, rows) if is_across(layout, tanks) else (layout, rows)
            except NotAnInputError as error:
                others.append((grid.place, error))
            except UnreadableError as error:
                problems.add(grid.place, error)
            else:
                missing = (
                    []
                    if layout.holds_changes(options) or layout.may_be_by_product(options)
                    else layout.missing(options)
                )
                complaints = [*layout.clashes, *(_missing(layout, name, options) for name in missing)]
                for complaint in complaints:
                    problems.add(grid.place, complaint, layout.row)
                found += [] if complaints else [(grid, layout, rows)]
    if found or problems.count > before:
        summary.skipped += [f"{place}, which {why}" for place, why in others]
    else:
        for place, why in others or [(str(path), NotAnInputError("holds no input files"))]:
            problems.add(place, why)
    return found


def _files(path: Path, problems: Problems) -> list[Path]:
    try:
        if not path.is_dir():
            return [path]
        # A spreadsheet program keeps a lock file beside each open workbook.
        inside = (file for file in path.iterdir() if file.is_file() and not file.name.startswith((".", "~$")))
        return sorted(file for file in inside if file.suffix.lower() in ENDINGS)
    except OSError as error:
        problems.add(str(path), f"cannot be opened: {error.strerror}")
        return []


def _missing(layout: Layout, name: str, options: Options) -> str:
    advice = f"name it with --map 'HEADER={name}'"
    if name == layout.table and name in ("arrival", "delivery", "batch", "transfer"):
        advice += ", or use --make-keys to make keys from the name and the date"
    elif name in ("tank", "berth", "pipeline", "tank_group"):
        advice += f", or give one for every row with --set {name}=NAME"
    elif name == "as_of":
        advice += ", or give one for every row as in --set 'as_of=2027-03-01 06:00'"
    unknown = f" (not recognised: {', '.join(map(repr, layout.ignored[:12]))})" if layout.ignored else ""
    return f"has no column for {name} of the table {layout.table}{unknown}; {advice}{layout.as_changes(options)}"
