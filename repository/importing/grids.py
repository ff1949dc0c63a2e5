"""A grid of cells: what every kind of file is read into."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta

Cell = str | int | float | datetime | date | time | timedelta
"""An empty one is ''."""
Row = tuple[int, Sequence[Cell]]
"""With its number as a spreadsheet shows it."""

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
