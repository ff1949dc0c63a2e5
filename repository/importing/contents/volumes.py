"""Reads columns of volumes as kL, and keeps account of the unit that each was taken to be in."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import tzinfo
from decimal import Decimal

from sqlalchemy import Column

from repository.importing.formats.grids import Cell, Reader, Row
from repository.importing.layout.headers import Heading, Layout
from repository.importing.notation.measures import ONLY_BY_OPTION, _titles_say_kilolitres, unit_of_header
from repository.importing.notation.numbers import NumberReader, density_of, to_kilolitres, unit_named
from repository.importing.notation.vocabulary import _is_empty, squeeze
from repository.importing.options import Options
from repository.importing.problems import UnreadableError

_UNIT_TEXT = {"kl": "kL", "l": "litres", "t": "tonnes", "1000 kl": "1000 kL"}
_WEIGHTS = ("t", "kg", "1000 t")
_HIGHEST_PER_CENT = 100
EVERYTHING = Decimal(-1)
"""In place of the volume of a transfer that is to empty its source."""
_MAY_BE_NOTHING = "heel_kl", "landed_kl", "refill_below_kl", "tolerance_kl", "minimum_kl"


class _VolumeReaders:
    def __init__(self, layout: Layout, rows: Sequence[Row], options: Options) -> None:
        self._layout, self._options = layout, options
        volumes = [own[0] for name, own in layout.columns.items() if name.endswith("_kl")]
        self._figures = {cells[heading.position] for _, cells in rows for heading in volumes}
        self.numbers = NumberReader(self._figures, layout.delimiter, options)
        self._taken: dict[str, dict[tuple[str, str], None]] = defaultdict(dict)
        """By header: each unit that was used, with the reason."""

    def account(self) -> Iterator[str]:
        density = [f"the density in {heading.text!r}" for heading in self._layout.columns.get("density", ())]
        density += [f"{self._options.density} t/m3"] * bool(self._options.density)
        for header, taken in self._taken.items():
            weighed = f", at {' or else '.join(density)}" * any(unit in _WEIGHTS for unit, _ in taken)
            yield f"{header}: {', '.join(f'{_UNIT_TEXT.get(unit, unit)} ({why})' for unit, why in taken)}{weighed}"
        if self.numbers.mark_taken:
            yield f"Figures: {self.numbers.mark_taken}"

    def reader(self, column: Column[object], heading: Heading) -> Reader:
        options, columns = self._options, self._layout.columns
        is_ours = heading.text == column.name
        is_cargo = self._layout.table != "tank_state" and column.name not in _MAY_BE_NOTHING
        is_optional = column.server_default is not None or column.nullable is True
        default, why = self._unit_of_column(heading, is_ours)
        why_beside = f"{columns['unit'][0].text!r} says so" if "unit" in columns else ""

        def beside(name: str, cells: Sequence[Cell]) -> Cell:
            return cells[columns[name][0].position] if name in columns else ""

        def read(cells: Sequence[Cell], zone: tzinfo) -> Decimal | None:
            if _is_empty(cells[heading.position], is_optional):
                return None
            if self._layout.table == "transfer" and squeeze(str(cells[heading.position])) in ("all", "全量"):
                self._taken[heading.text]["all that its source can hold", "the cell says so"] = None
                return EVERYTHING
            self._refuse_if_split(cells, heading.position)
            figure, written = self.numbers.number(cells[heading.position], is_ours, is_cargo)
            said = written or str(beside("unit", cells))
            unit = default if not said or ONLY_BY_OPTION.get(squeeze(said)) == default else unit_named(said)
            if not said and why == "assumed" and why_beside:
                _titles_say_kilolitres(self._layout.titles)
            self._taken[heading.text][unit, "the cell says so" if written else why_beside if said else why] = None
            density = options.density
            if unit in _WEIGHTS and (given := beside("density", cells)) != "":
                density = density_of(self.numbers.number(given)[0])
            volume = to_kilolitres(figure, unit, density)
            if is_cargo and not volume:
                raise UnreadableError("is not above 0")
            return volume

        return read

    def _unit_of_column(self, heading: Heading, is_ours: bool) -> tuple[str, str]:
        """For the figures that give none, with the reason."""
        given = self._options.unit
        if stated := unit_of_header("kl" if is_ours else heading.text, heading.note, given):
            return stated, "--unit" if given else "the header says so"
        if given:
            return given, "--unit"
        if "unit" in self._layout.columns:
            return "kl", "assumed"
        if _titles_say_kilolitres(self._layout.titles):
            return "kl", "a title says so"
        self._require_no_height(heading)
        return "kl", "assumed"

    def _require_no_height(self, heading: Heading) -> None:
        if squeeze(heading.text) in ("level", "dip", "液量") and heading.rank:
            figures = []
            for cell in self._figures:
                with suppress(UnreadableError):
                    figures.append(self.numbers.number(cell))
            if figures and not any(unit for _, unit in figures) and 0 < max(figures)[0] <= _HIGHEST_PER_CENT:
                raise UnreadableError(
                    "has no figure over 100, so it may be a height or a per cent; if not, add --unit kL"
                )

    def _refuse_if_split(self, cells: Sequence[Cell], index: int) -> None:
        """Unquoted in a comma-separated file, 8,000 is the two cells 8 and 000."""
        if self._layout.delimiter == "," and len(str(cells[index])) <= 3 and index + 1 < len(cells):
            rest = str(cells[index + 1])
            if re.fullmatch(r"\d{3}(\.\d+)?", rest) and (rest[0] == "0" or index + 1 not in self._layout.used):
                raise UnreadableError(f"and the {rest!r} after it may be one number, split at its comma; quote it")
