"""What the user has said to settle what a file leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]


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
