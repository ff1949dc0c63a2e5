"""Decides whether a column that no header rule knows gives the unit of the volumes or the zone of the times."""

import re
from collections.abc import Sequence

from repository.importing.formats.grids import Cell, Row
from repository.importing.layout.headers import Heading, Layout
from repository.importing.notation.measures import _folded, _units_in, is_a_unit
from repository.importing.notation.vocabulary import _is_empty, squeeze
from repository.importing.notation.zones import is_a_zone
from repository.importing.problems import UnreadableError

_OF_VOLUMES = r"(?:qty|quantity|vol|volume|cargo|stock|level|capacity|数量|在庫|揚油量)?"
_SAYS_UNIT = re.compile(
    rf"{_OF_VOLUMES}(?:units?|uom|um|unitofmeasure(?:ment)?|measure(?:din)?|単位)(?:of)?{_OF_VOLUMES}"
)
_SAYS_ZONE = re.compile(r"(?:times?)?(?:zone|tz|clock|basis|timesin|timeref(?:erence)?)")
_SAYS_OFFSET = re.compile(r"(?i)utc|gmt|offset|time ?(?:diff|zone)|\btz\b|時差")
_OFFSET = re.compile(r"[+−-]?\d\d?(?:[.:]?\d\d?)?")


def adopt_companions(layout: Layout, rows: Sequence[Row]) -> None:
    """Only where its header says that it belongs to them. 'Bunker unit' may be full of units, and is a question."""
    volumes = [own[0] for name, own in layout.columns.items() if name.endswith("_kl")]
    is_unit_open = any(not _units_in(_folded(heading.text)) for heading in volumes)
    has_time = any(name in layout.columns for name in ("as_of", "starts_at", "ends_at"))
    for index in layout.unexplained:
        header = " ".join(str(layout.cells[index]).split())
        values = {value for value in {cells[index] for _, cells in rows} if not _is_empty(value)}
        # Single letters may as well be classes or sizes.
        has_units = any(is_a_unit(value) and len(str(value)) > 1 for value in values)
        is_beside = not header and any(heading.position == index - 1 for heading in volumes)
        if volumes and values and (_SAYS_UNIT.fullmatch(squeeze(header)) or (is_beside and has_units)):
            _adopt(layout, "unit", Heading(index, header, "", 3))
        elif has_units and is_unit_open and "unit" not in layout.columns and header:
            raise _question(header, "unit", f"units, which may or may not be those of {volumes[0].text!r}")
        elif (
            has_time
            and values
            and all(map(is_a_zone, values))
            and (not header or _SAYS_ZONE.fullmatch(squeeze(header)))
        ):
            _adopt(layout, "zone", Heading(index, header, "", 3))
        elif has_time and "zone" not in layout.columns and header and _holds_zones(header, values):
            raise _question(header, "zone", "zones or offsets, which may or may not be those of the times")
    _require_our_unit_column(layout, rows, [heading.position for heading in volumes])


def _holds_zones(header: str, values: set[Cell]) -> bool:
    if _SAYS_OFFSET.search(header) and any(_OFFSET.fullmatch(str(value)) for value in values):
        return True
    return any(is_a_zone(value) and len(str(value)) > 2 and str(value).casefold() != "local" for value in values)


def _adopt(layout: Layout, name: str, heading: Heading) -> None:
    if name in layout.columns:
        other = layout.columns[name][0].text
        raise UnreadableError(
            f"has both {other!r} and {heading.text!r} for the {name}; add --map '{heading.text}=ignore'"
        )
    layout.columns[name] = [heading]


def _question(header: str, name: str, what: str) -> UnreadableError:
    return UnreadableError(
        f"has a column {header!r} of {what}; if they are, add --map '{header}={name}'; if not, --map '{header}=ignore'"
    )


def _require_our_unit_column(layout: Layout, rows: Sequence[Row], volumes: Sequence[int]) -> None:
    """In 'Quantity, Bunkers, Unit', the unit is as likely that of the bunkers."""
    for unit in layout.columns.get("unit", ()) if volumes else ():
        left = unit.position - 1
        is_apart = unit.rank and left in layout.unexplained and unit.position + 1 not in volumes
        figures = [str(cells[left]) for _, cells in rows if cells[left] != ""] if is_apart else []
        if figures and all(re.fullmatch(r"[\d,. ]+", figure) for figure in figures):
            raise _question(
                unit.text, "unit", f"units after {layout.cells[left]!r}, which may or may not be those of the volumes"
            )
