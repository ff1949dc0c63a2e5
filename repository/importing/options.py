"""What the user has said to settle what a file leaves open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]


class Shape(NamedTuple):
    """What a file or a sheet says about itself, apart from its rows."""

    table: str
    headers: Sequence[str]
    titles: Sequence[str]


@dataclass(frozen=True)
class Options:
    table: str | None = None
    terminal: str | None = None
    mapping: Mapping[str, str] = field(default_factory=dict)
    """From a header to a column's name, or to `ignore`."""
    encoding: str | None = None
    decimal: DecimalMark | None = None
    unit: str | None = None
    density: Decimal | None = None
    date_order: DateOrder | None = None
    year: int | None = None
    make_keys: bool = False
    replace: bool = False
    replace_from: date | None = None
    replace_to: date | None = None
    is_across_new_year: bool = False
    """`year` is then that of the dates before New Year."""
    zone: str | None = None
    marked_rows: Literal["skip", "load"] | None = None
    where: Sequence[tuple[str, str]] = ()
    """A header, and a value that a row must have under it."""
    fixed: Mapping[str, str] = field(default_factory=dict)
    """A column that the file lacks, and its value for every row."""
    size_unit: Literal["m", "ft"] | None = None
    shapes: Sequence[Shape] | None = None
    """Those that the options were saved for. None with no file of options, and empty if that file has none."""
    confirms_shape: bool = False
    saved_headers: Sequence[str] = ()
    """Those of `mapping` that come from a file of options which knows its shape, and so are not mistyped."""
