"""Finds the header row, the table that it belongs to, and what each of its cells stands for."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import NamedTuple

from repository.importing.formats.grids import Cell, Grid, Row
from repository.importing.layout.surroundings import _moment_in, _with_second_row, _without_rules
from repository.importing.notation import vocabulary as words
from repository.importing.notation.measures import is_no_volume
from repository.importing.notation.times import is_clock
from repository.importing.notation.vocabulary import plain, squeeze
from repository.importing.options import Options
from repository.importing.problems import UnreadableError
from repository.server.tables import INPUTS, MOMENT

_ROWS_SEARCHED = 40
_WIDEST = 1000
_BRACKETS = re.compile(r"[(\[{<【〔]([^)\]}>】〕]*)[)\]}>】〕]")
_TRAILING_NOTE = re.compile(r"(?i)(.+?)[\s_,/-]+(?:in\s+)?(\S+)")
COMPANIONS = ("unit", "zone", "date", "window")
"""Columns that complete others, and that --map may name too."""
_ZONES = ("utc", "gmt", "jst", "local", "lt")


class NotAnInputError(UnreadableError):
    """Nothing in it looks like one of our tables."""


class Heading(NamedTuple):
    position: int
    text: str
    note: str
    """What stood in brackets or after the name: a unit, a zone or a date format."""
    rank: int
    """Of two headings for one column, the lower wins."""
    part: str = ""
    """`date` or `time`, where a moment is spread over two cells."""
    named_at: int | None = None
    """Where a file has a column for each tank or product: the position of the cell that says which this one was."""


@dataclass
class Layout:
    table: str
    delimiter: str
    row: int
    cells: Sequence[Cell]
    titles: Sequence[str]
    columns: dict[str, list[Heading]] = field(default_factory=dict)
    clashes: list[str] = field(default_factory=list)
    dismissed: set[int] = field(default_factory=set)
    """The positions that --map ignores."""
    mapped: set[str] = field(default_factory=set)
    """The --map headers that it has."""
    is_keyed_by_call: bool = False
    """Its arrivals' key is a call's number, which repeats for each parcel."""
    supplied: dict[str, str] = field(default_factory=dict)
    """Columns that --set or a title gives, with their values. They stand before the file's own."""
    written: Sequence[Sequence[Cell]] = ()
    """The one or two rows of the header, as the file has them."""

    @property
    def used(self) -> set[int]:
        return {heading.position for headings in self.columns.values() for heading in headings}

    @property
    def unexplained(self) -> list[int]:
        """The positions that are neither read nor ignored on request."""
        return sorted(set(range(len(self.cells))) - self.used - self.dismissed)

    def positions(self, *names: str) -> list[int]:
        return [heading.position for name in names for heading in self.columns.get(name, ())]

    @property
    def ignored(self) -> list[str]:
        used = self.used
        return [
            " ".join(str(cell).split()) for index, cell in enumerate(self.cells) if cell != "" and index not in used
        ]

    def missing(self, options: Options) -> list[str]:
        excused = {"terminal"} - {self.table} | (
            {self.table} & {"arrival", "delivery", "batch", "transfer"} if options.make_keys else set()
        )
        required = [c.name for c in INPUTS[self.table].columns if not c.nullable and c.server_default is None]
        return [name for name in required if name not in self.columns and name not in excused]

    def may_hold_changes(self, options: Options) -> bool:
        """It has the key and something to change, but not all that a new row needs."""
        missing, key = self.missing(options), INPUTS[self.table].primary_key
        has_more = any(name in INPUTS[self.table].c and name not in key.columns for name in self.columns)
        return bool(missing) and has_more and not set(missing) & set(key.columns.keys())

    @property
    def unknown(self) -> list[str]:
        """The headers that might be columns which it lacks."""
        headers = (" ".join(str(self.cells[n]).split()) for n in self.unexplained)
        return [header for header in headers if header and squeeze(header) not in words._REMARKS]

    def holds_changes(self, options: Options) -> bool:
        return self.may_hold_changes(options) and not self.unknown

    def as_changes(self, options: Options) -> str:
        """The end of a complaint about what it lacks."""
        ignore = " ".join(f"--map '{header}=ignore'" for header in self.unknown[:12])
        is_apt = self.unknown and self.may_hold_changes(options)
        return f"; if it only changes stored rows, add {ignore}" if is_apt else ""

    def may_be_by_product(self, options: Options) -> bool:
        """A line-up that lacks only its volumes, which may stand under its products' names."""
        return self.table == "arrival" and self.missing(options) == ["volume_kl"] and not self.holds_changes(options)

    def fit(self, options: Options) -> tuple[int, int]:
        return sum(name in INPUTS[self.table].c for name in self.columns), -len(self.missing(options))


def find_layout(
    grid: Grid, options: Options, is_fit: Callable[[Layout], bool] = lambda _: False
) -> tuple[Layout, Iterator[Row]]:
    """The layout, and the rows below its header. `is_fit` accepts one that the caller knows how to complete."""
    named, exactly = _named_table(grid.names)
    # In a workbook of several sheets, a sheet that bears a table's name is that table whatever --table says.
    is_one_of_several = "" in grid.readings and len(grid.names) == 1
    told = named if exactly and (is_one_of_several or not options.table) else options.table
    found: list[tuple[Layout, Iterator[Row]]] = []
    failure, likeliest = None, list[str]()
    for delimiter, read in grid.readings.items():
        rows = _without_rules(read())
        top: list[Row] = []
        try:
            top += islice(rows, _ROWS_SEARCHED)
        except UnreadableError as error:
            failure, rows = error, _failing(error)
        for position, (number, cells) in enumerate(top):
            texts = [cell for cell in cells[:_WIDEST] if isinstance(cell, str) and cell[:1].isalpha()]
            likeliest = max(likeliest, texts, key=len)
            titles = [str(cell) for _, above in top[:position] for cell in above[:_WIDEST] if cell != ""]
            below = [row for _, row in top[position + 1 : position + 3]]
            joined = _with_second_row(cells, below[0]) if below else None
            written, below = ([cells, below[0]], below[1:]) if joined else ([cells], below)
            layouts = [
                _read_with_supplied(
                    Layout(table, delimiter, number, joined or cells, titles, written=written), below, options
                )
                for table in ([told] if told else INPUTS)
            ]
            layouts = [layout for layout in layouts if told or _is_telling(layout) or layout.table == named == "batch"]
            for layout in (layout for layout in layouts if layout.columns):
                found.append((layout, _with_supplied(chain(top[position + 1 :], rows), layout)))
                if is_fit(layout):
                    return found[-1]
            if any(not layout.missing(options) and len(layout.columns) > 2 for layout in layouts):
                break
    if failure and not found:
        raise failure
    found.sort(key=lambda pair: (*pair[0].fit(options), pair[0].table == named), reverse=True)
    _require_a_clear_fit([layout for layout, _ in found], options, told or named, likeliest)
    return found[0]


def _read_with_supplied(bare: Layout, below: Sequence[Sequence[Cell]], options: Options) -> Layout:
    """With the columns that --set gives, and for a list of readings with no date, the one in its title."""

    def read(supplied: dict[str, str]) -> Layout:
        own = replace(bare, cells=[*supplied, *bare.cells], supplied=supplied, columns={}, clashes=[])
        return _read_header(replace(own, dismissed=set(), mapped=set()), options)

    columns, fixed = INPUTS[bare.table].c, {}
    for name, value in options.fixed.items():
        if name.partition(".")[0] in columns:
            fixed[f"{name}.time" if name in columns and columns[name].type is MOMENT and is_clock(value) else name] = (
                value
            )
    layout = read(fixed)
    if not layout.columns.keys() & {"volume_kl", "landed_kl"} or "as_of" not in columns:
        return layout
    first = [*fixed.values(), *(below[0] if below else ())]
    times = layout.positions("as_of")
    if not all(n < len(first) and is_clock(first[n]) for n in times) or not (titled := _moment_in(bare.titles)):
        return layout
    if times:
        return read(fixed | {"as_of.date": titled[0]})
    return read(fixed | {"as_of": " ".join(titled).strip()})


def _with_supplied(rows: Iterator[Row], layout: Layout) -> Iterator[Row]:
    """Without the header, wherever it is repeated."""
    values, header = list(layout.supplied.values()), [list(row) for row in layout.written]
    return ((number, [*values, *cells] if values else cells) for number, cells in rows if cells not in header)


def _is_telling(layout: Layout) -> bool:
    """Many a file names a berth, a tank and a group. That alone makes it neither reports nor links."""
    if layout.table == "arrival_state":
        return "landed_kl" in layout.columns
    if layout.table == "batch":
        # Deliveries have the same columns. Only the word "batch" or "receipt", and no word for out, leaves that open.
        text = " ".join(squeeze(str(cell)) for cell in layout.cells)
        return bool(re.search("batch|receipt|受入", text)) and not re.search("deliver|order|送油|払出|出荷", text)
    if layout.table == "outage" and "outage" not in layout.columns:
        # One column of times is a window only beside an outage's key. Gaugings have such a column too.
        return all(heading.part != "window" for heading in layout.columns.get("starts_at", ()))
    if layout.table == "transfer":
        return {"from_tank", "to_tank"} <= layout.columns.keys()
    if layout.table == "lateness":
        return {"hours", "share"} <= layout.columns.keys()
    if layout.table == "product":
        return not layout.ignored or "minimum_kl" in layout.columns
    if layout.table == "tank_release":
        return any(word in squeeze(str(cell)) for cell in layout.cells for word in ("release", "判定"))
    return layout.table != "berth_link" or not layout.ignored


def _failing(error: UnreadableError) -> Iterator[Row]:
    yield from ()
    raise error


def _require_a_clear_fit(layouts: Sequence[Layout], options: Options, expected: str | None, headers: list[str]) -> None:
    best = layouts[0] if layouts else None
    if best and {"plandate", "runid"} <= {squeeze(str(cell)) for cell in best.cells}:
        raise NotAnInputError("is a published plan, not an input")
    least = 2 if best and (best.table == expected or best.holds_changes(options)) else 3
    if best is None or (best.missing(options) and best.fit(options)[0] < least):
        if best and best.missing(options) == ["as_of"] and expected in (None, best.table):
            advice = "name its column with --map 'HEADER=as_of', or give it as in --set 'as_of=2027-03-01 06:00'"
            raise (UnreadableError if expected else NotAnInputError)(f"gives no time for its readings; {advice}")
        seen = f"; its headers seem to be {', '.join(repr(text[:40]) for text in headers[:20])}" * bool(headers)
        if best and best.fit(options)[0] > 1:
            seen += f"; as the table {best.table} it lacks {', '.join(best.missing(options))}{best.as_changes(options)}"
        if expected:
            names = ", ".join(INPUTS[expected].columns.keys())
            raise UnreadableError(f"has no header row that fits the table {expected} ({names}){seen}; see --map")
        raise NotAnInputError(f"has no header row that fits an input table{seen}; see --table and --map")
    rivals = sorted({layout.table for layout in layouts if layout.fit(options) == best.fit(options)})
    if rivals == ["batch", "delivery"] and best.table != expected:
        raise UnreadableError(
            "does not say which way its oil goes; add --table batch for in, or --table delivery for out"
        )
    if len(rivals) > 1 and best.table != expected:
        raise UnreadableError(f"could be the table {' or '.join(rivals)}; say which with --table")


def _named_table(names: Sequence[str]) -> tuple[str | None, bool]:
    """The table that a sheet's or file's name suggests, and whether the name says nothing else."""
    for name in map(squeeze, names):
        if name in words.TABLES:
            return words.TABLES[name], True
    inside = [alias for name in map(squeeze, names) for alias in words.TABLES if alias in name and alias != "pin"]
    return (words.TABLES[max(inside, key=len)] if inside else None), False


def _read_header(layout: Layout, options: Options) -> Layout:
    table = INPUTS[layout.table]
    moments = [column.name for column in table.columns if column.type is MOMENT]
    mapping = {squeeze(header): name for header, name in options.mapping.items()}
    claims: dict[tuple[str, str], list[Heading]] = defaultdict(list)
    last_moment = None
    for index, cell in enumerate(layout.cells[:_WIDEST]):
        if not isinstance(cell, str) or not cell or len(cell) > 200:
            continue
        name, heading = _recognise(layout.table, moments, mapping, Heading(index, " ".join(cell.split()), "", 0))
        if keys := {squeeze(cell), squeeze(_BRACKETS.sub(" ", plain(cell)))} & mapping.keys():
            layout.mapped |= keys if name is None or heading.rank == 0 else set()
            layout.dismissed |= {index} if name is None else set()
        if name and name.endswith("_kl") and heading.rank and is_no_volume(cell):
            heading = heading._replace(rank=5)
        if name == "product" and (name, "") in claims and heading.rank > 1:
            continue
        if name == "time" and last_moment and last_moment[1] == index - 1:
            name, heading = last_moment[0], heading._replace(part="time")
        elif name in ("date", "time") and "as_of" in moments:
            name, heading = "as_of", heading._replace(part=name, rank=4)
        elif name == "time" and "ends_at" in moments:
            name, heading = "window", heading._replace(rank=4 + index)
        if name and name != "time":
            claims[name, heading.part].append(heading)
        last_moment = (name, index) if name in moments else None
    for (name, _), headings in claims.items():
        first, *rest = sorted(headings, key=lambda heading: heading.rank)
        layout.columns.setdefault(name, []).append(first)
        if rest and rest[0].rank == first.rank:
            layout.clashes.append(
                f"has both {first.text!r} and {rest[0].text!r} for {name}; choose one with --map, as in "
                f"--map '{rest[0].text}=ignore'"
            )
    _choose_the_key(layout, options)
    if not moments:
        layout.columns.pop("date", None)
        layout.columns.pop("zone", None)
    window = layout.columns.pop("window", None)
    if window and "ends_at" in moments and not {"starts_at", "ends_at"} & layout.columns.keys():
        layout.columns |= dict.fromkeys(("starts_at", "ends_at"), [window[0]._replace(part="window")])  # noqa: RUF024
    is_of_berthing = (
        window and layout.table == "berth" and not (window[0].rank and squeeze(window[0].text) in words.HELPERS)
    )
    if window and is_of_berthing and not {"berthing_from", "berthing_until"} & layout.columns.keys():
        layout.columns |= {name: [window[0]._replace(part="window")] for name in ("berthing_from", "berthing_until")}
    return layout


def _choose_the_key(layout: Layout, options: Options) -> None:
    """A call's number is the arrival's key, unless there is a better one."""
    (call,), (key,) = layout.columns.get("port_call", [None]), layout.columns.get("arrival", [None])
    if call is None:
        return
    is_a_voyage = squeeze(call.text) in words.VOYAGES
    if (key is None and not (is_a_voyage and options.make_keys)) or (
        key and key.rank == 3 and not is_a_voyage and call.rank
    ):
        layout.columns["arrival"], layout.is_keyed_by_call = layout.columns.pop("port_call"), True


def _recognise(
    table: str, moments: Sequence[str], mapping: dict[str, str], heading: Heading
) -> tuple[str | None, Heading]:
    text = plain(heading.text)
    note, bare = " ".join(_BRACKETS.findall(text)).strip(), _BRACKETS.sub(" ", text).strip()
    aliases = words.COLUMNS[table]
    forms = [(squeeze(bare), note)]
    trailing = _TRAILING_NOTE.fullmatch(bare)
    if trailing and (squeeze(trailing[2]) in words.UNITS or squeeze(trailing[2]) in _ZONES):
        forms.append((squeeze(trailing[1]), note or trailing[2]))
    elif trailing and aliases.get(squeeze(trailing[1]), "").endswith(("_m", "_minutes", "_hours", "_days")):
        forms += [(squeeze(trailing[1]), note or trailing[2])] * (squeeze(trailing[2]) in words._SIZES | words._SPANS)
    forms += [
        (forms[0][0].removesuffix(unit), note or unit)
        for unit in words.UNITS
        if len(unit) > 1 and forms[0][0].endswith(unit)
    ]
    if target := mapping.get(squeeze(text)) or mapping.get(forms[0][0]):
        mapped, _, part = target.partition(".")
        if mapped in (*aliases.values(), *COMPANIONS, "ignore"):
            return (None if mapped == "ignore" else mapped), heading._replace(note=note, part=part)
    if forms[0][0] in words.UNITS and "volume_kl" in aliases.values():
        return "volume_kl", heading._replace(note=bare, rank=3)
    for key, said_beside in forms:
        if name := aliases.get(key):
            rank = 3 if key in words.WEAK else 1 if key == squeeze(name) else 2
            part = words.HELPERS.get(squeeze(note), "") if name in moments else ""
            return name, heading._replace(note="" if part else said_beside, rank=rank, part=part)
        for part, endings in (("time", words.TIME_WORDS), ("date", words.DATE_WORDS)):
            for stem in (key.removesuffix(ending) for ending in endings if key.endswith(ending)):
                name = "starts_at" if stem == "arrival" else aliases.get(stem)
                if name in moments:
                    return name, heading._replace(note=said_beside, rank=2, part=part)
    return words.HELPERS.get(forms[0][0]), heading._replace(note=note, rank=2)
