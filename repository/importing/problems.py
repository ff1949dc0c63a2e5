"""Everything that is wrong with the files, gathered so that it can be told at once."""

from dataclasses import dataclass, field

from domain.terminal.errors import InputError
from domain.terminal.units import count_text

_MOST_KEPT = 10_000
_LONGEST_VALUE = 80


class UnreadableError(Exception):
    """One value, or one file, cannot be read. The caller adds where."""


class ImportRefusedError(InputError):
    def __init__(self, details: list[str], count: int) -> None:
        listed = f"; the first {len(details):,} are listed" if count > len(details) else ""
        super().__init__(f"Nothing was imported: {count_text(count, 'problem')}{listed}.")
        self.details = details


@dataclass
class Problems:
    count: int = 0
    _found: list[tuple[str, int, str]] = field(default_factory=list)

    def add(self, place: str, message: object, row: int = 0, column: str = "", value: object = None) -> None:
        self.count += 1
        if len(self._found) < _MOST_KEPT:
            where = place + (f", row {row}" if row else "") + (f", column {column!r}" if column else "")
            text = "" if value is None else str(value)
            shown = "" if value is None else f"{text[:_LONGEST_VALUE] + '…' * (len(text) > _LONGEST_VALUE)!r} "
            self._found.append((place, row, f"{where}: {shown}{message}."))

    def refuse_if_any(self) -> None:
        if self.count:
            raise ImportRefusedError([text for *_, text in sorted(self._found, key=lambda p: p[:2])], self.count)
