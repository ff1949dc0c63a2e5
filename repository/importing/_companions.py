"""Decides whether a column that no header rule knows bears on the values: units, zones, or the real volume."""

import re
from collections.abc import Sequence

from repository.importing._measures import is_a_unit, is_no_volume
from repository.importing._zones import is_a_zone
from repository.importing.grids import Row
from repository.importing.headers import Heading, Layout
from repository.importing.problems import UnreadableError
from repository.importing.vocabulary import WEAK, plain, squeeze

_A_VOLUME = re.compile(r"(?i)\bvol(?:ume)?\b|\b(?:kl|m3|bbls?|litres|liters|qty|quantity)\b|容積|体積|在庫|数量")
_SAMPLE = 200


def adopt_companions(layout: Layout, rows: Sequence[Row]) -> None:
    """By its values, whatever its header."""
    has_volume = any(name.endswith("_kl") for name in layout.columns)
    has_time = any(name in layout.columns for name in ("as_of", "starts_at", "ends_at"))
    for index in sorted(set(range(len(layout.cells))) - layout.used - layout.dismissed):
        header = str(layout.cells[index])
        values = {cells[index] for _, cells in rows[:_SAMPLE]} - {""}
        for name, is_needed, fits in (("unit", has_volume, is_a_unit), ("zone", has_time, is_a_zone)):
            # Single letters may as well be classes or sizes.
            if is_needed and values and all(map(fits, values)) and any(len(str(value)) > 1 for value in values):
                if name in layout.columns:
                    other = layout.columns[name][0].text
                    raise UnreadableError(
                        f"has both {other!r} and {header!r} for the {name}; add --map '{header}=ignore'"
                    )
                layout.columns[name] = [Heading(index, header, "", 3)]
    _require_the_real_volume(layout)


def _require_the_real_volume(layout: Layout) -> None:
    """'Level' may be a height, and 'Cargo' a grade."""
    chosen = layout.columns.get("volume_kl")
    if chosen and squeeze(chosen[0].text) in WEAK and chosen[0].rank:
        for index in sorted(set(range(len(layout.cells))) - layout.used - layout.dismissed):
            header = " ".join(str(layout.cells[index]).split())
            if _A_VOLUME.search(plain(header)) and not is_no_volume(header):
                raise UnreadableError(
                    f"has both {chosen[0].text!r} and {header!r}, and either may be the volume; "
                    f"choose with --map '{header}=volume_kl' or --map '{chosen[0].text}=volume_kl'"
                )
