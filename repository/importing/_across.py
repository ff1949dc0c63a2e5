"""A gauging log with a column for each tank, turned into a row for each reading."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from repository.importing.grids import Row
from repository.importing.headers import Heading, Layout
from repository.importing.vocabulary import NOTHING, squeeze

_NO_TANK = ("total", "sum", "remarks", "notes", "note", "by", "合計", "計", "備考")
_NAME_AND_UNIT = re.compile(r"(.*?)\s*(?:[(\[（](.*)[)\]）])?")


def _tanks(layout: Layout) -> dict[int, tuple[str, str]]:
    unused = sorted(set(range(len(layout.cells))) - layout.used - layout.dismissed)
    found = {index: _NAME_AND_UNIT.fullmatch(" ".join(str(layout.cells[index]).split())) for index in unused}
    return {index: (m[1], m[2] or "") for index, m in found.items() if m and m[1] and squeeze(m[1]) not in _NO_TANK}


def is_across(layout: Layout, known: Collection[str]) -> bool:
    """Some header names a tank. Any other that does not is then refused as an unknown tank."""
    is_bare = (
        layout.table == "tank_state" and "as_of" in layout.columns and not {"tank", "volume_kl"} & layout.columns.keys()
    )
    return is_bare and any(name in known for name, _ in _tanks(layout).values())


def turned(layout: Layout, rows: Iterable[Row]) -> tuple[Layout, Iterator[Row]]:
    tanks, width = _tanks(layout), len(layout.cells)
    added = ("tank", "volume_kl", *["unit"] * any(unit for _, unit in tanks.values()))
    texts = {"tank": "tank in the header", "volume_kl": "reading", "unit": "unit in the header"}
    columns = layout.columns | {name: [Heading(width + n, texts[name], "", 0)] for n, name in enumerate(added)}
    cells = [*("" if index in tanks else cell for index, cell in enumerate(layout.cells)), *map(texts.get, added)]

    def readings() -> Iterator[Row]:
        for number, row in rows:
            # Cells beyond the header stay beyond it, to be refused.
            own, beyond = [*row[:width], *[""] * (width - len(row))], row[width:]
            for index, (name, unit) in tanks.items() if list(row) != list(layout.cells) else ():
                if str(own[index]).lower() not in NOTHING:
                    shared = ("" if place in tanks else cell for place, cell in enumerate(own))
                    yield number, [*shared, *(name, own[index], unit)[: len(added)], *beyond]

    return replace(layout, cells=[cell or "" for cell in cells], columns=columns), readings()
