"""Tells section headings and footnotes from records, and takes from them what bears on the records."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from repository.importing._amounts import _FEET
from repository.importing._measures import _names_another_unit
from repository.importing._rows import is_total
from repository.importing._surroundings import _NAMES
from repository.importing._zones import _zones_in
from repository.importing.grids import Cell, Row
from repository.importing.headers import Layout
from repository.importing.vocabulary import plain

_OPENS_A_NOTE = re.compile(r"(?i)[*※†]|# |\(?\d\)|(?:notes?|n\.?b|remarks?|source)\b|注|備考")
_HEADING = re.compile(
    r"(?i)(?:(?:vessels?|ships?|at|in|on) )*(?:alongside|expected|due|anchor(?:age|ed)?|waiting|berth(?:ed)?|port"
    r"|sailed|departed|arriv(?:ed|als)|cancell?ed|loading|discharging|end of \w+|(?:jetty|berth|week|group) \w+)"
    r"|.*[:。]|[-=\[<【■●].*|着桟中|入港予定|沖待ち?|出港済み?|以上"
)
_FEWEST_WORDS_OF_PROSE = 5


@dataclass
class _Parted:
    rows: list[Row] = field(default_factory=list)
    notes: dict[int, str] = field(default_factory=dict)
    """By row number."""

    @property
    def evidence(self) -> list[str]:
        """The notes that speak of a unit or a zone, and so count as a title does."""
        return [
            text for text in self.notes.values() if _names_another_unit(text) or _zones_in(text) or _FEET.search(text)
        ]


def _part_from_notes(layout: Layout, rows: Iterable[Row]) -> _Parted:
    """A row that might be a record with cells missing stays a record, and is refused as one."""
    parted, rows, skip = _Parted(), list(rows), len(layout.supplied)
    width, names = len(layout.cells), set(layout.positions(*_NAMES))
    values = layout.used - names - set(range(skip))
    sample = [row for _, row in rows[:200] if len(row) - row.count("") > skip + 1 and len(row) > max(names, default=0)]
    numbered = {n for n in names if _are_mostly_numbered([row[n] for row in sample if row[n] != ""])}

    def note_in(cells: Sequence[Cell]) -> str | None:
        if any(n < len(cells) and str(cells[n])[:1].isdigit() for n in values) and cells.count("") + 1 + skip < len(
            cells
        ):
            return None
        filled = [n for n in range(skip, len(cells)) if cells[n] != ""]
        if not filled or not all(isinstance(cells[n], str) for n in filled) or is_total(layout, cells):
            return None
        if filled[0] in values and str(cells[filled[0]])[0].isdigit():
            return None
        first, text = filled[0], plain(", ".join(str(cells[n]) for n in filled))
        is_prose = len(text.split()) >= _FEWEST_WORDS_OF_PROSE
        if len(filled) > 1:
            # Unquoted, a note is split at its commas.
            is_split = len(cells) < width and is_prose and " " in str(cells[first]) and first in numbered
            return text if _OPENS_A_NOTE.match(text) or is_split else None
        if first in layout.positions("berth", "tank_group") and re.match(r"(?i)jetty|berth|group", text):
            return None
        is_no_name = first not in layout.used or ((first in numbered or first in values) and not re.search(r"\d", text))
        is_said = _OPENS_A_NOTE.match(text) or _HEADING.fullmatch(text) or _names_another_unit(text) or _zones_in(text)
        return text if is_prose or is_no_name or is_said else None

    for number, cells in rows:
        if (len(cells) < width or "" in cells) and (note := note_in(cells)):
            parted.notes[number] = note
        else:
            parted.rows.append((number, cells))
    return parted


def _are_mostly_numbered(names: Sequence[Cell]) -> bool:
    """Among keys such as C1 and C2, ALONGSIDE is no key."""
    return 2 * sum(bool(re.search(r"\d", str(name))) for name in names) > len(names)
