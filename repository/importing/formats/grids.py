"""A grid of cells: what every kind of file is read into."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta, tzinfo
from decimal import Decimal

Cell = str | int | float | datetime | date | time | timedelta
"""An empty one is ''."""
Row = tuple[int, Sequence[Cell]]
"""With its number as a spreadsheet shows it."""
Value = str | int | Decimal | datetime | time | None
Reader = Callable[[Sequence[Cell], tzinfo], Value]
"""From a row and its terminal's zone."""

MAX_BYTES = 50_000_000
EXCELS_EPOCH = datetime.fromisoformat("1899-12-30")


@dataclass(frozen=True)
class Grid:
    place: str
    names: Sequence[str]
    """What it is called, the most telling first."""
    readings: dict[str, Callable[[], Iterator[Row]]]
    """Its rows that are not empty, by delimiter. A sheet has one reading, under ''."""
    epoch: datetime = EXCELS_EPOCH
    marks: Mapping[int, str] = field(default_factory=dict)
    """Rows that are hidden or struck out, by number. It is whole once the rows have been read."""
    struck: Mapping[int, Mapping[int, bool]] = field(default_factory=dict)
    """Cells that are struck out, by row number and position: whether all of the cell's text is."""
    hidden_columns: Collection[int] = ()
