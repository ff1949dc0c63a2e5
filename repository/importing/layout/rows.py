"""Decides which rows count, and what a ditto mark stands for."""

import re
from bisect import bisect
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from repository.importing.formats.grids import Cell, Grid, Row
from repository.importing.layout.headers import Layout
from repository.importing.notation.vocabulary import ANSWERS, _as_compared, _is_empty, plain, squeeze
from repository.importing.options import Options
from repository.importing.problems import Problems, UnreadableError

_DITTO = frozenset(
    ("〃", "″", '"', "”", "“", "''", '-"-', "同", "同上", "々", "仝", "ditto", "Ditto", "DITTO", "do.", "-do-", "idem")
)
_TOTAL = re.compile(r"(?i)(?:(?:grand |sub-? ?)?totals?|sum|総?合 ?計|[小総]?計)(?: ?\(.*\))? ?:?")
_CANCELLED = re.compile(
    r"(?i)\b(?:cancell?(?:ed)?|cxl|cxld|void(?:ed)?|deleted|withdrawn|called off|annul[ée]e?)\b"
    r"|取り?消|中止|キャンセル|欠航|削除"
)
_IS_PLAINLY_OFF = re.compile(
    rf"(?i)\W*(?:(?:call|voyage|ship|vessel|order|work|job|配船|入港) ?)?(?:{_CANCELLED.pattern.removeprefix('(?i)')})"
    r"(?:し|済み?)?(?:\W*|\W+(?:by|due to|on) .*|\W+\d\d?[-/. ].*)"
)
"""The cell is about the row itself, unlike 'replaces cancelled call C9'."""
_IS_OFF = re.compile(rf"{_IS_PLAINLY_OFF.pattern}(?: ?[-–:(,].*)?")
"""Under a status, a reason may follow."""
_OF_A_STATUS = ("status", "state", "状態", "状況", "ステータス")
_UNDONE = re.compile(r"(?i)\?|\b(?:not|reinstated|restored)\b|復活")
_ADVICE = "leave such rows out with --marked-rows skip, or load them with --marked-rows load"


@dataclass
class Sifted:
    rows: list[Row] = field(default_factory=list)
    totals: list[tuple[int, Row]] = field(default_factory=list)
    """Each with how many rows stand above it."""
    left_out: list[str] = field(default_factory=list)
    called_off: list[Row] = field(default_factory=list)
    """Those that were left out as cancelled or struck out."""


def sift(
    grid: Grid, layout: Layout, rows: Sequence[Row], notes: Mapping[int, str], options: Options, problems: Problems
) -> Sifted:
    sifted, wanted, marks = Sifted(), _wanted(layout, options), _Marks(grid, layout, rows, notes)
    marked, unwanted = [], 0
    for number, cells in _without_dittos(grid, rows, problems):
        if is_total(layout, cells):
            sifted.totals.append((len(sifted.rows), (number, cells)))
            if doubt := _doubt_of_total(layout, cells):
                problems.add(grid.place, doubt, number)
        elif wanted and not all(_as_compared(cells[index]) in values for index, values in wanted.items()):
            unwanted += 1
        elif options.marked_rows == "load" or not marks.are_any:
            sifted.rows.append((number, cells))
        elif not (mark := marks.of_row(number, cells)):
            sifted.rows.append((number, cells))
            for index, doubt in marks.doubts(number, cells):
                problems.add(grid.place, doubt, number, str(layout.cells[index]), cells[index] or None)
        elif options.marked_rows == "skip":
            marked.append(f"row {number}, which is {mark}")
            sifted.called_off += [(number, cells)] * (mark != "hidden")
        else:
            problems.add(grid.place, f"is {mark}; {_ADVICE}", number)
    if unwanted and not sifted.rows:
        raise UnreadableError(f"has no row that --where chooses, of {unwanted}")
    sifted.left_out = marked + [f"{unwanted} of its rows, by --where"] * bool(unwanted)
    return sifted


def _wanted(layout: Layout, options: Options) -> dict[int, set[str]]:
    """By position. Several values of one header are alternatives."""
    positions = {squeeze(str(cell)): index for index, cell in enumerate(layout.cells)}
    wanted: dict[int, set[str]] = {}
    for header, value in options.where:
        if squeeze(header) in positions:
            wanted.setdefault(positions[squeeze(header)], set()).add(_as_compared(value))
    return wanted


class _Marks:
    """What says that a row is off, and what only might."""

    def __init__(self, grid: Grid, layout: Layout, rows: Sequence[Row], notes: Mapping[int, str]) -> None:
        self._grid, self._layout, self._notes, self._note_rows = grid, layout, notes, sorted(notes)
        self._names = layout.positions("vessel", "pipeline")
        self._identity = {*self._names, *layout.positions(layout.table, "tank", "arrival")}
        self._spare = {index for index, cell in enumerate(layout.cells) if cell != ""} - layout.used
        self._off: dict[int, dict[Cell, str]] = {}
        self._remarks: dict[int, set[Cell]] = {}
        for index in (*sorted(set(range(len(layout.cells))) - layout.used), *self._names, *layout.positions("note")):
            self._look_at(index, {cells[index] for _, cells in rows})
        self.are_any = bool(grid.marks or grid.struck or self._off or self._remarks or notes)

    def _look_at(self, index: int, values: set[Cell]) -> None:
        header, texts = str(self._layout.cells[index]), [value for value in values if isinstance(value, str)]
        if _CANCELLED.fullmatch(header.rstrip("?？")):
            said = (value for value in values if not _is_empty(value) and plain(str(value)).strip("-–—ー_. "))
            self._off[index] = {value: header for value in said if ANSWERS.get(squeeze(str(value))) != "false"}
        elif _CANCELLED.search("\n".join(texts)):
            found = [text for text in texts if _CANCELLED.search(text)]
            is_off = _IS_OFF if squeeze(header) in _OF_A_STATUS or index in self._layout.used else _IS_PLAINLY_OFF
            sure = (text for text in found if index in self._names or not _UNDONE.search(plain(text)))
            self._off[index] = {text: text for text in sure if index in self._names or is_off.fullmatch(plain(text))}
            if index in self._layout.unexplained:
                self._remarks[index] = set(found)

    def of_row(self, number: int, cells: Sequence[Cell]) -> str | None:
        if mark := self._grid.marks.get(number):
            return mark
        if any(is_whole and index in self._identity for index, is_whole in self._struck(number)):
            return "struck out"
        if (above := bisect(self._note_rows, number)) and _CANCELLED.search(
            heading := self._notes[self._note_rows[above - 1]]
        ):
            is_a_heading = _IS_PLAINLY_OFF.fullmatch(re.sub(r"(?i) (?:calls|ships|vessels|orders)\b", "", heading))
            if is_a_heading:
                return f"under the heading {heading[:60]!r}"
        said = (values[cells[index]] for index, values in self._off.items() if cells[index] in values)
        return next((f"marked {text[:60]!r}" for text in said), None)

    def doubts(self, number: int, cells: Sequence[Cell]) -> Iterator[tuple[int, str]]:
        """Of a row that is not marked as a whole, by position."""
        for index, is_whole in self._struck(number):
            if index not in self._spare and index < len(self._layout.cells):
                what = "is struck out, and the rest of its row is not" if is_whole else "is partly struck out"
                yield index, f"{what}; delete what no longer holds, or read it as it stands with --marked-rows load"
        for index, remarks in self._remarks.items():
            if cells[index] in remarks:
                advice = (
                    f"if it is, write only 'cancelled' there; if not, add --map '{self._layout.cells[index]}=ignore'"
                )
                yield index, f"may or may not mean that this row is off; {advice}"

    def _struck(self, number: int) -> list[tuple[int, bool]]:
        shift = len(self._layout.supplied)
        return [(index + shift, is_whole) for index, is_whole in self._grid.struck.get(number, {}).items()]


def is_total(layout: Layout, cells: Sequence[Cell]) -> bool:
    """It opens with a word such as Total, and is no record: a supplier called Total has a ship and times beside it."""
    skip = len(layout.supplied)
    label = skip
    while label < len(cells) and cells[label] == "":
        label += 1
    if label >= len(cells) or not isinstance(text := cells[label], str) or not _TOTAL.fullmatch(text):
        return False
    telling = layout.positions("starts_at", "ends_at") or layout.positions("arrival", "delivery", "tank", "berth")
    if label in layout.dismissed:
        telling += layout.positions("product")
    return all(_is_empty(cells[n]) for n in telling if skip <= n < len(cells) and n != label)


def _doubt_of_total(layout: Layout, cells: Sequence[Cell]) -> str | None:
    """A further parcel has no ship and no times either."""
    label = next(n for n in range(len(layout.supplied), len(cells)) if cells[n] != "")
    is_like_a_parcel = layout.table == "arrival" and any(cells[n] != "" for n in layout.positions("product"))
    if is_like_a_parcel and label not in layout.used and (header := layout.cells[label]):
        advice = f"delete a total; for a parcel, add --map '{header}=ignore'"
        return f"may be a total, or a parcel with {cells[label]!r} under {header!r}; {advice}"
    return None


def _without_dittos(grid: Grid, rows: Sequence[Row], problems: Problems) -> Iterator[Row]:
    above: Sequence[Cell] = ()
    for number, cells in rows:
        if not _DITTO.isdisjoint(cells):
            if not above:
                problems.add(grid.place, "has a ditto mark with no row above it", number)
                continue
            cells = [
                above[index] if cell in _DITTO and index < len(above) else cell for index, cell in enumerate(cells)
            ]
        yield number, (above := cells)
