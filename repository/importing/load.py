"""Reads all the files, and writes them only if none has a problem."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sqlalchemy import Connection

from domain.rules import facility_faults
from repository.importing.files import ENDINGS, read_grids
from repository.importing.grids import Grid, Row
from repository.importing.headers import Layout, NotAnInputError, find_layout
from repository.importing.options import Options
from repository.importing.problems import Problems, UnreadableError
from repository.importing.records import Batch, RecordReader
from repository.importing.ship_plan import over_the_limits, remove_cancelled
from repository.importing.store import Counts, take_turn, upsert
from repository.inputs import read_terminal
from repository.tables import INPUTS

Found = tuple[Grid, Layout, Iterator[Row]]


@dataclass(frozen=True)
class Loaded:
    place: str
    table: str
    counts: Counts
    ignored_columns: Sequence[str]


@dataclass
class Summary:
    loaded: list[Loaded] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    removed: list[tuple[str, str, str]] = field(default_factory=list)
    """Each as terminal, arrival and vessel."""


def load_files(connection: Connection, paths: Sequence[Path], options: Options) -> Summary:
    """The caller's transaction makes it all or nothing."""
    problems, summary = Problems(), Summary()
    found: dict[str, list[Found]] = defaultdict(list)
    for path in dict.fromkeys(paths):
        for grid, layout, rows in _tables_in(path, options, problems, summary):
            found[layout.table].append((grid, layout, rows))
    take_turn(connection)
    reader = RecordReader(connection, options, problems)
    batches: list[Batch] = []
    for grid, layout, rows in (each for table in INPUTS for each in found[table]):
        try:
            batches.append(reader.read(grid, layout, rows))
        except UnreadableError as error:
            problems.add(grid.place, error)
    if options.replace and not found["arrival"] and not problems.count:
        problems.add("--replace", "needs a ship plan among the files")
    problems.refuse_if_any()
    for batch in batches:
        columns = list(batch.records[0]) if batch.records else []
        values = (tuple(record.values()) for record in batch.records)
        counts = upsert(connection, INPUTS[batch.layout.table], columns, values) if columns else Counts()
        summary.loaded.append(Loaded(batch.place, batch.layout.table, counts, batch.layout.ignored))
    arrivals = [record for batch in batches if batch.layout.table == "arrival" for record in batch.records]
    if options.replace:
        summary.removed = remove_cancelled(connection, arrivals, options)
    terminals = {record["terminal"] for batch in batches for record in batch.records}
    for terminal, message in over_the_limits(connection, terminals, arrivals):
        problems.add(f"Terminal {terminal}", message)
    for terminal in sorted({r["terminal"] for batch in batches if batch.layout.table == "tank" for r in batch.records}):
        for fault in facility_faults(read_terminal(connection, terminal)):
            problems.add(f"Terminal {terminal}", fault)
    problems.refuse_if_any()
    return summary


def _tables_in(path: Path, options: Options, problems: Problems, summary: Summary) -> list[Found]:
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
                layout, rows = find_layout(grid, options)
            except NotAnInputError as error:
                others.append((grid.place, error))
            except UnreadableError as error:
                problems.add(grid.place, error)
            else:
                complaints = [*layout.clashes, *(_missing(layout, name) for name in layout.missing(options))]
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


def _missing(layout: Layout, name: str) -> str:
    advice = f"name it with --map 'HEADER={name}'"
    if name == layout.table and name in ("arrival", "delivery"):
        advice += ", or use --make-keys to make keys from the name and the date"
    unknown = f" (not recognised: {', '.join(map(repr, layout.ignored[:12]))})" if layout.ignored else ""
    return f"has no column for {name} of the table {layout.table}{unknown}; {advice}"
