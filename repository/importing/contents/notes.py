"""Tells section headings and footnotes from records, and takes from them what bears on the records."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from repository.importing.contents.amounts import _FEET
from repository.importing.formats.grids import Cell, Row
from repository.importing.layout.headers import Layout
from repository.importing.layout.rows import is_total
from repository.importing.layout.surroundings import _NAMES
from repository.importing.notation.measures import _names_another_unit
from repository.importing.notation.vocabulary import plain
from repository.importing.notation.zones import _zones_in

_OPENS_A_NOTE = re.compile(r"(?i)[*※†]|# |\(?\d\)|(?:notes?|n\.?b|remarks?|source)\b|注|備考")
_HEADING = re.compile(
    r"(?i)(?:(?:vessels?|ships?|at|in|on) )*(?:alongside|expected|due|anchor(?:age|ed)?|waiting|berth(?:ed)?|port"
    r"|sailed|departed|arriv(?:ed|als)|cancell?ed|loading|discharging|end of \w+|(?:jetty|berth|week|group) \w+)"
    r"|(?:subject to|page \d|printed|issued)\b.*|.*[:。]|[-=\[<【■●].*|着桟中|入港予定|沖待ち?|出港済み?|以上"
)
_CODE = re.compile(r"(?=\S*\d)\S+")
_FEWEST_WORDS_OF_PROSE = 5
_SAMPLE = 200


@dataclass
class _Parted:
    rows: list[Row] = field(default_factory=list)
    notes: dict[int, str] = field(default_factory=dict)
    """By row number."""

    @property
    def evidence(self) -> list[str]:
        """The notes that speak of a unit or a zone, and so count as a title does."""
        return list(filter(_is_evidence, self.notes.values()))


def _part_from_notes(layout: Layout, rows: Iterable[Row]) -> _Parted:
    """A row that might be a record with cells missing stays a record, and is refused as one."""
    parted, rows = _Parted(), list(rows)
    reader, width = _NoteReader(layout, rows[:_SAMPLE]), len(layout.cells)
    for number, cells in rows:
        if (len(cells) != width or "" in cells) and (note := reader.note_in(cells)):
            parted.notes[number] = note
        else:
            parted.rows.append((number, cells))
    return parted


class _NoteReader:
    def __init__(self, layout: Layout, sample: Sequence[Row]) -> None:
        self._layout, self._skip = layout, len(layout.supplied)
        names = set(layout.positions(*_NAMES))
        self._values = layout.used - names - set(range(self._skip))
        records = [row for _, row in sample if self._has_a_value(row)]
        self._codes = {
            n for n in names if _are_codes([str(row[n]) for row in records if n < len(row) and row[n] != ""])
        }

    def _has_a_value(self, cells: Sequence[Cell]) -> bool:
        return any(n < len(cells) and str(cells[n])[:1].isdigit() for n in self._values)

    def note_in(self, cells: Sequence[Cell]) -> str | None:
        if self._has_a_value(cells):
            return None
        filled = [n for n in range(self._skip, len(cells)) if cells[n] != ""]
        if not filled or not all(isinstance(cells[n], str) for n in filled) or is_total(self._layout, cells):
            return None
        first, text = filled[0], plain(", ".join(str(cells[n]) for n in filled))
        if len(filled) == 1:
            return text if self._is_a_note(first, text) else None
        # Unquoted, a note is split at its commas.
        is_split = len(cells) != len(self._layout.cells) and first in self._codes and _is_prose(text)
        return text if _OPENS_A_NOTE.match(text) or (is_split and " " in str(cells[first])) else None

    def _is_a_note(self, position: int, text: str) -> bool:
        """Of a cell that is alone in its row."""
        if position in self._layout.positions("berth", "tank_group") and re.match(r"(?i)jetty|berth|group", text):
            return False
        if position not in self._layout.used or (position in self._codes and not _CODE.fullmatch(text)):
            return True
        if position in self._values and not re.search(r"\d", text):
            return True
        return bool(_is_prose(text) or _OPENS_A_NOTE.match(text) or _HEADING.fullmatch(text) or _is_evidence(text))


def _is_prose(text: str) -> bool:
    return len(text.split()) >= _FEWEST_WORDS_OF_PROSE


def _is_evidence(text: str) -> bool:
    return bool(_names_another_unit(text) or _zones_in(text) or _FEET.search(text))


def _are_codes(names: Sequence[str]) -> bool:
    """Among keys such as C1 and C2, neither ALONGSIDE nor 'Page 1' is a key."""
    return bool(names) and all(map(_CODE.fullmatch, names))
