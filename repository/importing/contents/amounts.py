"""Reads the figures that are no volumes: sizes, spans of time, money and counts."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import tzinfo
from decimal import Decimal

from sqlalchemy import Column, Integer

from repository.importing.formats.grids import Cell, Reader
from repository.importing.layout.headers import Heading
from repository.importing.notation.numbers import NumberReader
from repository.importing.notation.vocabulary import _SIZES, _SPANS, _is_empty, plain, squeeze
from repository.importing.options import Options
from repository.importing.problems import UnreadableError

_RANGES = {
    "settle_full_hours": (0, 8760),
    "settle_empty_hours": (0, 8760),
    "horizon_days": (1, 92),
    "replan_minutes": (0, 1440),
    "change_minutes": (0, 10080),
    "change_worth_minutes": (1, 10080),
    "turnaround_minutes": (0, 10080),
    **dict.fromkeys(("length_m", "max_length_m"), (1, 999)),
    **dict.fromkeys(("draft_m", "max_draft_m"), (1, 99)),
    "position": (0, 10**6),
    "lines": (1, 8),
    "demurrage_per_day": (0, 10**9),
    "laytime_hours": (0, 8760),
    "hours": (-720, 720),
    "share": (0, 10**6),
}
_WORTH: dict[str, Decimal | int] = {
    "metres": Decimal(1),
    "feet": Decimal("0.3048"),
    "minutes": 1,
    "hours": 60,
    "days": 1440,
}
"""In metres or in minutes."""
_AN_HOUR = re.compile(r"(?i)(?:/|per[ _])\s*(?:h|hr|hour)\b|hourly|時")
_FEET = re.compile(r"(?i)\b(?:feet|foot|ft)\b|フィート")
_FEET_AND_INCHES = re.compile(r"(\d+) ?['’′] ?-? ?(?:(\d\d?) ?(?:\"|”|′′|''))?")
_CALLED = {"length": r"\b(?:lengths?|loa)\b|全長", "draft": r"\b(?:drafts?|draughts?)\b|喫水"}
_ALL_SIZES = r"\b(?:dimensions|sizes|measurements)\b|寸法"


class _AmountReaders:
    def __init__(self, numbers: NumberReader, titles: Sequence[str], options: Options) -> None:
        self._numbers, self._titles, self._options = numbers, titles, options
        self._taken: dict[str, dict[str, None]] = defaultdict(dict)

    def account(self) -> Iterator[str]:
        return (f"{header}: {', '.join(taken)}" for header, taken in self._taken.items())

    def reader(self, column: Column[object], heading: Heading) -> Reader:
        ending = column.name.rpartition("_")[2]
        units = _SIZES if ending == "m" else _SPANS if ending in ("minutes", "hours", "days") else {}
        own = units.get(ending, "")
        default, why = self._unit_of_column(column.name, heading, units) if own else ("", "")
        low, high = _RANGES[column.name]
        is_whole = isinstance(column.type, Integer)

        def read(cells: Sequence[Cell], zone: tzinfo) -> int | Decimal | None:
            if _is_empty(cell := cells[heading.position], not column.primary_key):
                return None
            figure, written = self._figure(column.name, cell)
            if own:
                unit = _unit_among(units, written, own) if written else default or own
                self._taken[heading.text][f"{unit} ({'the cell says so' if written else why})"] = None
                figure = figure if unit == own else round(figure * _WORTH[unit] / _WORTH[own], 3)
            elif column.name == "demurrage_per_day":
                if _AN_HOUR.search(f"{written} {heading.text}"):
                    raise UnreadableError("is a rate for an hour; give the rate for a day")
                is_said = re.search(r"(?i)day|daily|pdpr|日", f"{written} {heading.text}")
                self._taken[heading.text][f"money a day ({'the file says so' if is_said else 'assumed'})"] = None
            elif squeeze(said := written or heading.note):
                raise UnreadableError(f"is in {said!r}, and {column.name} has no unit")
            if not low <= figure <= high or (is_whole and figure % 1):
                raise UnreadableError(f"is not a {'whole ' * is_whole}number from {low} to {high} {own}".strip())
            return int(figure) if is_whole else round(figure, 3) if column.name == "hours" else figure

        return read

    def _figure(self, name: str, cell: Cell) -> tuple[Decimal, str]:
        if name.endswith("_m") and (found := _FEET_AND_INCHES.fullmatch(plain(str(cell)))):
            return int(found[1]) + Decimal(found[2] or 0) / 12, "ft"
        return self._numbers.signed(cell) if name in ("hours", "share") else self._numbers.number(cell)

    def _unit_of_column(self, name: str, heading: Heading, units: dict[str, str]) -> tuple[str, str]:
        """For the figures that give none, with the reason. No unit means the column's own."""
        if heading.note:
            return _unit_among(units, heading.note, units[name.rpartition("_")[2]]), "the header says so"
        words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain(heading.text)).casefold())
        if named := [units[word] for word in words if word in units]:
            return named[-1], "the header says so"
        if units is _SIZES and self._options.size_unit:
            return units[self._options.size_unit], "--size-unit"
        for title in self._titles if units is _SIZES else ():
            if _FEET.search(title):
                subject = _CALLED["length" if "length" in name else "draft"]
                is_mixed = any(_SIZES.get(word) == "metres" for word in re.findall(r"\w+", title.casefold()))
                if is_mixed or re.search(r"\d", title) or not re.search(f"(?i){subject}|{_ALL_SIZES}", title):
                    raise UnreadableError(f"gives no unit, but the file says {title!r}; add --size-unit m or ft")
                return "feet", "a title says so"
        return "", "assumed"


def _unit_among(units: dict[str, str], said: str, own: str) -> str:
    if (unit := units.get(squeeze(said.removeprefix("in ")))) is None:
        raise UnreadableError(f"is in {said!r}, not in {own}")
    return unit
