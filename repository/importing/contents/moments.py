"""Reads columns of dates and times, and keeps account of the zone that each was taken to be in."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta, tzinfo

from repository.importing.formats.grids import Cell, Grid, Reader, Row
from repository.importing.layout.headers import Heading, Layout
from repository.importing.notation.times import TimeReader, is_clock
from repository.importing.notation.vocabulary import _is_empty, plain
from repository.importing.notation.zones import _Said, _zone_in_cell, _zone_of_file, _zone_of_headers
from repository.importing.options import Options
from repository.importing.problems import UnreadableError
from repository.server.tables import INPUTS, MOMENT

_MomentReader = Callable[[Sequence[Cell], tzinfo], datetime | None]
_CLOCK = r"(?:\d\d?:?\d\d|\d\d?時(?:\d\d?分)?)(?: ?[ap]m)?"
_WINDOW = re.compile(rf"(?i)(.*?{_CLOCK})\s*(?:[-–—−ー~〜∼/→]|\bto\b|から)\s*((?:\S+ )?{_CLOCK})")
_LAST_HOUR = 24


def _ends_of_window(cell: Cell) -> tuple[str, str]:
    if not (found := _WINDOW.fullmatch(plain(str(cell)))):
        raise UnreadableError("is not a window such as 06:00-10:00")
    return found[1], found[2]


class _MomentReaders:
    def __init__(self, grid: Grid, layout: Layout, rows: Sequence[Row], options: Options) -> None:
        self._layout, self._options = layout, options
        self._names = [c.name for c in INPUTS[layout.table].columns if c.type is MOMENT and c.name in layout.columns]
        headings = [heading for name in (*self._names, "date") for heading in layout.columns.get(name, ())]
        self._cells = [cells[heading.position] for _, cells in rows for heading in headings]
        self._times = TimeReader(self._cells, [heading.note for heading in headings], grid.epoch, options)
        self._taken: dict[str, dict[_Said, None]] = defaultdict(dict)
        self._has_hhmm: bool | None = None
        self._padded = ""

    def account(self) -> Iterator[str]:
        for header, taken in self._taken.items():
            each = (f"{zone or 'local time'} ({why})" if why else "the zone in each cell" for zone, why in taken)
            yield f"{header}: {', '.join(each)}"
        if self._times.order_taken:
            yield f"Dates: {self._times.order_taken}"
        if self._padded:
            yield f"Times: {self._padded} (written as hours and minutes with no colon)"

    def reader(self, name: str, is_optional: bool) -> Reader:
        """A cell's own zone comes first, then the header's or a column's, then `--zone`, then a title's."""
        layout, given = self._layout, self._options.zone
        headings, zones = layout.columns[name], layout.columns.get("zone")
        label = " + ".join(heading.text for heading in headings)
        own = _zone_of_headers([heading.text for heading in headings], given)
        stated = own or _zone_of_file(layout.titles, given)
        neighbour = None if stated else self._zoned_neighbour()
        is_window = headings[0].part == "window"
        parse = self._window_reader(name, headings[0]) if is_window else self._time_reader(headings, is_optional)
        usual, in_the_cell = stated or _Said(None, "assumed"), _Said(None, "")

        def read(cells: Sequence[Cell], local: tzinfo) -> datetime | None:
            said, beside = usual, cells[zones[0].position] if zones else ""
            if zones and beside != "":
                said = _Said(_zone_in_cell(beside), f"{zones[0].text!r} says so")
            if (moment := parse(cells, said.zone or local)) is None:
                return None
            self._taken[label][in_the_cell if self._times.had_own_zone else said] = None
            if zones and own and said is not own and parse(cells, own.zone or local) != moment:
                raise UnreadableError(
                    f"has one zone in its header and {beside!r} beside it; "
                    f"if the header is right, add --map '{zones[0].text}=ignore'"
                )
            if neighbour and said is usual and parse(cells, neighbour[1]) != moment:
                raise UnreadableError(
                    f"gives no zone, but {neighbour[0]!r} does; say which it is in, as in --zone UTC or --zone local"
                )
            return moment

        return read

    def _zoned_neighbour(self) -> tuple[str, tzinfo] | None:
        """'ETA (UTC)' may or may not speak for a plain 'ETD' too."""
        for heading in (heading for name in self._names for heading in self._layout.columns[name]):
            if (said := _zone_of_headers([heading.text], "local")) and said.zone:
                return heading.text, said.zone
        return None

    def _with_its_zeros(self, cell: Cell) -> Cell:
        """A spreadsheet holds 0030 as 30. A number that could be an hour needs others such as 1830 beside it."""
        if isinstance(cell, datetime) or len(text := str(cell)) > 2 or not text.isdecimal():
            return cell
        if self._has_hhmm is None:
            self._has_hhmm = any(re.fullmatch(r"\d{3,4}", str(other)) for other in self._cells)
        if _LAST_HOUR < int(text) < 60 or (self._has_hhmm and int(text) in range(0, _LAST_HOUR, 5)):
            self._padded = f"{text} is 00:{int(text):02}"
            return f"00:{int(text):02}"
        return cell

    def _window_reader(self, name: str, heading: Heading) -> _MomentReader:
        """An end that is a bare time is the first such time after the start."""
        shared = self._layout.columns.get("date")

        def read(cells: Sequence[Cell], zone: tzinfo) -> datetime:
            first, last = _ends_of_window(cells[heading.position])
            dated, clock = (cells[shared[0].position], first) if shared and is_clock(first) else (first, "")
            start = self._times.moment(dated, clock, zone)
            if name == "starts_at" or not is_clock(last):
                return start if name == "starts_at" else self._times.moment(last, "", zone)
            end = self._times.moment(day := start.astimezone(zone).date(), last, zone)
            return end if end >= start else self._times.moment(day + timedelta(days=1), last, zone)

        return read

    def _time_reader(self, headings: Sequence[Heading], is_optional: bool) -> _MomentReader:
        parts = {heading.part: heading for heading in headings}
        main = parts.get("date") if "" not in parts or "time" in parts else None
        main = main or parts.get("") or parts["time"]
        second = next((parts[p] for p in ("time", "") if p in parts and parts[p] is not main), None)
        if "" in parts and "date" in parts and "time" not in parts:
            main, second = parts["date"], parts[""]
        shared = self._layout.columns.get("date")

        def read(cells: Sequence[Cell], zone: tzinfo) -> datetime | None:
            cell, clock = cells[main.position], cells[second.position] if second else ""
            if _is_empty(cell, is_optional) and _is_empty(clock, is_optional):
                return None
            cell, clock = self._with_its_zeros(cell), self._with_its_zeros(clock)
            if clock != "" and not is_clock(clock) and second and second.part == "":
                cell, clock = clock, ""
            elif shared and not second and is_clock(cell):
                cell, clock = cells[shared[0].position], cell
            return self._times.moment(cell, clock, zone)

        return read
