"""A gauging log with a column for each tank, or a line-up with one for each product, turned into a row for each."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from repository.importing.formats.grids import Row
from repository.importing.layout.headers import Heading, Layout
from repository.importing.layout.rows import is_total
from repository.importing.notation.vocabulary import NOTHING, squeeze

_Named = dict[int, tuple[str, str]]
_NO_TANK = ("total", "sum", "remarks", "notes", "note", "by", "合計", "計", "備考")
_NONE = {*NOTHING, "0", "0.0"}
_NAME_AND_UNIT = re.compile(r"(.*?)\s*(?:[(\[（](.*)[)\]）])?")


def _named_columns(layout: Layout) -> _Named:
    found = {
        index: _NAME_AND_UNIT.fullmatch(" ".join(str(layout.cells[index]).split())) for index in layout.unexplained
    }
    return {index: (m[1], m[2] or "") for index, m in found.items() if m and m[1] and squeeze(m[1]) not in _NO_TANK}


def is_across(layout: Layout, known: Collection[str]) -> bool:
    """Some header names a tank. Any other that does not is then refused as an unknown tank."""
    is_bare = (
        layout.table == "tank_state" and "as_of" in layout.columns and not {"tank", "volume_kl"} & layout.columns.keys()
    )
    return is_bare and any(name in known for name, _ in _named_columns(layout).values())


def _widened(layout: Layout, named: _Named, gone: Collection[int], **texts: str) -> tuple[Layout, int]:
    """With the columns that the `named` headers become, and how many those are."""
    texts |= {"unit": "unit in the header"} if any(unit for _, unit in named.values()) else {}
    added = {name: [Heading(n, text, "", 0)] for n, (name, text) in enumerate(texts.items(), len(layout.cells))}
    added["volume_kl"] = [added["volume_kl"][0]._replace(named_at=len(layout.cells))]
    cells = [*("" if index in gone else cell for index, cell in enumerate(layout.cells)), *texts.values()]
    return replace(layout, cells=cells, columns=layout.columns | added), len(texts)


def turned(layout: Layout, rows: Iterable[Row]) -> tuple[Layout, Iterator[Row]]:
    tanks, width = _named_columns(layout), len(layout.cells)
    wider, added = _widened(layout, tanks, tanks, tank="tank in the header", volume_kl="reading")

    def readings() -> Iterator[Row]:
        for number, row in rows:
            # Cells beyond the header stay beyond it, to be refused.
            own, beyond = [*row[:width], *[""] * (width - len(row))], row[width:]
            if all(own[index] == "" for index in tanks) and not any(str(cell)[:1].isdigit() for cell in own):
                # A heading or a footnote, which may give a unit.
                yield number, own
            for index, (name, unit) in tanks.items() if list(row) != list(layout.cells) else ():
                if str(own[index]).lower() not in NOTHING:
                    shared = ("" if place in tanks else cell for place, cell in enumerate(own))
                    yield number, [*shared, *(name, own[index], unit)[:added], *beyond]

    return replace(wider, cells=[cell or "" for cell in wider.cells]), readings()


def by_product(layout: Layout, products: Collection[str]) -> _Named:
    """By position: the headers of a line-up that name a product, each with its unit."""
    if layout.table != "arrival" or "product" in layout.columns or "vessel" not in layout.columns:
        return {}
    known = {squeeze(name): name for name in products}
    return {
        n: (known[squeeze(name)], unit) for n, (name, unit) in _named_columns(layout).items() if squeeze(name) in known
    }


def turned_into_parcels(layout: Layout, rows: Iterable[Row], products: Collection[str]) -> tuple[Layout, Iterator[Row]]:
    """A ship's further parcels have only their product and volume, as in a line-up that is kept that way."""
    named, width = by_product(layout, products), len(layout.cells)
    gone = {*named, *(heading.position for heading in layout.columns.get("volume_kl", ()))}
    wider, added = _widened(layout, named, gone, product="product", volume_kl="volume under a product")

    def parcels() -> Iterator[Row]:
        for number, row in ((number, row) for number, row in rows if list(row) != list(layout.cells)):
            own, beyond = [*row[:width], *[""] * (width - len(row))], row[width:]
            shared = ["" if index in gone else cell for index, cell in enumerate(own)]
            given = [(name, own[n], unit) for n, (name, unit) in named.items() if str(own[n]).lower() not in _NONE]
            for parcel in given[:1] if is_total(layout, own) else given or [("", "", "")]:
                yield number, [*shared, *(("", "", "") if is_total(layout, own) else parcel)[:added], *beyond]
                shared = [""] * width

    return wider, parcels()
