"""Numbers as people write them. What could be read in two ways is refused."""

import re
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache
from math import isfinite

from repository.importing.formats.grids import Cell
from repository.importing.notation.measures import ONLY_BY_OPTION
from repository.importing.notation.vocabulary import KL_IN, UNITS, plain, squeeze
from repository.importing.options import Options
from repository.importing.problems import UnreadableError

_FIGURE = re.compile(r"\+?([0-9.,](?:[0-9.,'’ ]*[0-9])?)[ ]*([^\W\d].*)?")
_SCIENTIFIC = re.compile(r"[0-9](?:[.,][0-9]{1,20})?[eE][+-]?[0-9]{1,2}")
_TWO_WAY = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_FORMS = {
    mark: re.compile(rf"(?:[1-9][0-9]{{0,2}}([{other}'’ ])[0-9]{{3}}(?:\1[0-9]{{3}})*|[0-9]*)(?:[{mark}][0-9]+)?")
    for mark, other in (".,", ",.")
}
_TO_PLAIN = {".": str.maketrans("", "", ",'’ "), ",": str.maketrans(",", ".", ".'’ ")}
_TO_SHAPE = str.maketrans("23456789", "1" * 8)
_MARKS = {"point": ".", "comma": ","}
_LITRE = Decimal("0.001")
_TOO_LARGE = 10**9
_SMALLEST_LIKELY_CARGO = 100
_LARGEST_LIKELY_VOLUME = 250_000


def _not_a_number(cell: str) -> UnreadableError:
    if plain(cell).endswith("%"):
        return UnreadableError("is a per cent, not a volume")
    if re.fullmatch(r"[-−][\d.,]+.*", plain(cell)):
        return UnreadableError("is negative")
    if re.search(r"\d[^\d.,]+\d", cell):
        return UnreadableError("is not one number; a cell holds one figure, so add up any parcels")
    return UnreadableError("is not a number")


@lru_cache(maxsize=4096)
def _possible_marks(shape: str) -> tuple[str, ...]:
    return tuple(mark for mark, form in _FORMS.items() if form.fullmatch(shape))


@lru_cache(maxsize=256)
def unit_named(text: str) -> str:
    if (unit := UNITS.get(squeeze(text))) is None:
        raise UnreadableError(f"has the unit {text!r}, which is not kL, m3, L, bbl or tonnes")
    return unit


def unit_of_option(text: str) -> str:
    return ONLY_BY_OPTION.get(squeeze(text)) or unit_named(text)


class NumberReader:
    """Decides the decimal mark once, from all of a file's numbers."""

    def __init__(self, cells: Iterable[Cell], delimiter: str, options: Options) -> None:
        self._options, self._delimiter = options, delimiter
        self._shown: set[str] = set()
        self.mark_taken = ""
        """How a figure that could be read in two ways was read, and why."""
        for cell in {cell.translate(_TO_SHAPE) for cell in cells if isinstance(cell, str)}:
            if not cell.isdigit() and (found := _FIGURE.fullmatch(plain(cell))):
                possible = _possible_marks(found[1])
                if len(possible) == 1 and not _SCIENTIFIC.match(cell):
                    self._shown.add(possible[0])

    def number(self, cell: Cell, is_ours: bool = False, is_cargo: bool = False) -> tuple[Decimal, str]:
        """The figure and the unit written after it. `is_ours` says that the header is exactly our column's name."""
        if isinstance(cell, int | float) and isfinite(cell):
            if cell < 0:
                raise UnreadableError("is negative")
            return Decimal(repr(cell)), ""
        if not isinstance(cell, str):
            raise UnreadableError("is not a number")
        # A spreadsheet that shortens 123456 to 1.23E+05 has lost digits, which shows in the exponent.
        if _SCIENTIFIC.fullmatch(cell) and int((exact := Decimal(cell.replace(",", "."))).as_tuple().exponent) <= 0:
            return exact, ""
        found = _FIGURE.fullmatch(plain(cell))
        if found is None or len(found[1]) > 40 or _SCIENTIFIC.fullmatch(cell):
            raise _not_a_number(cell)
        digits, unit = found[1], found[2] or ""
        if digits.isdigit():
            return Decimal(digits), unit
        if not (marks := _possible_marks(digits.translate(_TO_SHAPE))):
            raise _not_a_number(cell)
        if self._options.decimal and _MARKS[self._options.decimal] not in marks:
            raise UnreadableError(f"cannot be read with a decimal {self._options.decimal}")
        if not _TWO_WAY.fullmatch(digits):
            return Decimal(digits.translate(_TO_PLAIN[marks[0]])), unit
        figure = Decimal(digits.translate(_TO_PLAIN[self._mark(digits, unit, is_ours, is_cargo)]))
        if not self.mark_taken:
            why = "--decimal" if self._options.decimal else "other figures show the mark" if self._shown else "assumed"
            self.mark_taken = f"{digits} is {figure.normalize():f} ({why})"
        return figure, unit

    def signed(self, cell: Cell) -> tuple[Decimal, str]:
        """The same for a figure that is no volume, and may be negative or a per cent."""
        if not isinstance(cell, str):
            is_negative = isinstance(cell, int | float) and cell < 0
            return (-self.number(-cell)[0], "") if is_negative else self.number(cell)  # type: ignore[operator]
        text = plain(cell)
        figure, unit = self.number(text.removeprefix("-").removeprefix("−").removesuffix("%").strip(), is_ours=True)
        return (-figure if text[0] in "-−" else figure) / (100 if text.endswith("%") else 1), unit

    def _mark(self, digits: str, unit: str, is_ours: bool, is_cargo: bool) -> str:
        if self._options.decimal:
            return _MARKS[self._options.decimal]
        written, small, large = digits[-4], Decimal(digits.replace(",", ".")), int(digits[:-4] + digits[-3:])
        clean = is_ours and written == "." and self._delimiter == ","
        if len(self._shown) == 1:
            (mark,) = self._shown
            # Other numbers may have been typed by another hand, so they do not make 8.000 a ship of 8 kL.
            if clean or mark != written or not (is_cargo and small < _SMALLEST_LIKELY_CARGO):
                return mark
        elif not self._shown:
            in_small_units = UNITS.get(squeeze(unit)) in ("l", "bbl")
            is_likelier_large = small < _SMALLEST_LIKELY_CARGO or large % 100 == 0 or in_small_units
            if written == "," and self._delimiter != ";" and is_likelier_large:
                return "."
            if clean and large > _LARGEST_LIKELY_VOLUME and large % 100:
                return "."
        raise UnreadableError(
            f"could be {large} or {small.normalize():f}; give the decimal mark with --decimal point or --decimal comma"
        )


def density_of(figure: Decimal) -> Decimal:
    """In t/m3. No oil's density in one of the two usual units looks like one in the other."""
    for scaled in (figure, figure / 1000):
        if Decimal("0.5") <= scaled <= Decimal("1.2"):
            return scaled
    raise UnreadableError("is not a density from 0.5 to 1.2 t/m3, or from 500 to 1200 kg/m3")


def to_kilolitres(figure: Decimal, unit: str, density: Decimal | None) -> Decimal:
    if unit == "kg" or unit.startswith("1000 "):
        figure, unit = (figure / 1000, "t") if unit == "kg" else (figure * 1000, unit[5:])
    if unit != "t":
        volume = figure * KL_IN[unit]
    elif density is None:
        raise UnreadableError("is in tonnes; give the oil's density with --density, such as 0.85")
    else:
        volume = figure / density
    if volume >= _TOO_LARGE - 1:
        raise UnreadableError(f"is not below {_TOO_LARGE:,} kL")
    return volume.quantize(_LITRE, ROUND_HALF_UP)
