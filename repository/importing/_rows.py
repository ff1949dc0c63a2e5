"""Decides which rows count, and what a ditto mark stands for."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from repository.importing.grids import Cell, Grid, Row
from repository.importing.headers import Layout
from repository.importing.options import Options
from repository.importing.problems import Problems, UnreadableError
from repository.importing.vocabulary import ANSWERS, squeeze

_DITTO = frozenset(
    ("〃", "″", '"', "”", "“", "''", '-"-', "同", "同上", "々", "仝", "ditto", "Ditto", "DITTO", "do.", "-do-", "idem")
)
_TOTAL = re.compile(r"(?i)(?:(?:grand |sub-? ?)?totals?|sum|総?合 ?計|[小総]?計)(?: ?\(.*\))? ?:?")
_CANCELLED = re.compile(
    r"(?i)\b(?:cancell?(?:ed)?|cxl|cxld|void(?:ed)?|deleted|withdrawn|called off|annul[ée]e?)\b"
    r"|取り?消|中止|キャンセル|欠航|削除"
)
_ADVICE = "leave such rows out with --marked-rows skip, or load them with --marked-rows load"


@dataclass
class Sifted:
    rows: list[Row] = field(default_factory=list)
    totals: list[tuple[int, Row]] = field(default_factory=list)
    """Each with how many rows stand above it."""
    left_out: list[str] = field(default_factory=list)


def sift(grid: Grid, layout: Layout, rows: Sequence[Row], options: Options, problems: Problems) -> Sifted:
    sifted = Sifted()
    wanted = _wanted(layout, options)
    names = [heading.position for name in ("vessel", "pipeline") for heading in layout.columns.get(name, ())]
    watched = [*sorted(set(range(len(layout.cells))) - layout.used), *names] if layout.table != "outage" else []
    # Most files have none of these, and their distinct values say so quickly.
    cancelling = {index: _cancelling(layout.cells[index], {cells[index] for _, cells in rows}) for index in watched}
    cancelling = {index: values for index, values in cancelling.items() if values}
    marked, unwanted = [], 0
    for number, cells in _without_dittos(grid, rows, problems):
        if "" in cells and is_total(cells):
            sifted.totals.append((len(sifted.rows), (number, cells)))
        elif wanted and not all(squeeze(str(cells[index])) in values for index, values in wanted.items()):
            unwanted += 1
        elif options.marked_rows == "load" or not (
            mark := (grid.marks or cancelling) and _mark(grid, number, cells, cancelling)
        ):
            sifted.rows.append((number, cells))
        elif options.marked_rows == "skip":
            marked.append(f"row {number}, which is {mark}")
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
            wanted.setdefault(positions[squeeze(header)], set()).add(squeeze(value))
    return wanted


def _cancelling(header: Cell, values: set[Cell]) -> dict[Cell, str]:
    if _CANCELLED.fullmatch(str(header).rstrip("?？")):
        return {value: str(header) for value in values if value != "" and ANSWERS.get(squeeze(str(value))) != "false"}
    texts = [value for value in values if isinstance(value, str)]
    return {text: text for text in texts if _CANCELLED.search(text)} if _CANCELLED.search("\n".join(texts)) else {}


def _mark(grid: Grid, number: int, cells: Sequence[Cell], cancelling: dict[int, dict[Cell, str]]) -> str | None:
    said = (values[cells[index]] for index, values in cancelling.items() if cells[index] in values)
    return grid.marks.get(number) or next((f"marked {text[:60]!r}" for text in said), None)


def is_total(cells: Sequence[Cell]) -> bool:
    texts = [cell for cell in cells if cell != ""]
    return bool(texts and _TOTAL.fullmatch(str(texts[0])))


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
