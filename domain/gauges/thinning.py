"""Shortens a feed, and loses nothing that the series needs: every jump, every edge of a rest, and the newest sample."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from domain.terminal.model import Reading
from domain.terminal.units import HOUR, Instant, Litres

LONGEST_GAP = 2 * HOUR
"""Between two samples that are no further apart, the tank is taken to have gone one way or none."""


def thinned(tank: str, times: Sequence[Instant], levels: Sequence[Litres], tolerance: Litres) -> Iterator[Reading]:
    """Of samples with no phase, in time order. A run of them that stays level becomes its two ends, at its mean."""
    return _runs(tank, times, levels, [False] * len(times), tolerance)


def thinned_again(readings: Iterable[Reading], tolerance: Litres) -> Iterator[Reading]:
    """Of one tank's readings. Those with a phase or a `since` are a person's word, and stay as they are."""
    for is_sample, alike in groupby(readings, key=lambda reading: reading.is_sample):
        own = list(alike)
        columns = [r.at for r in own], [r.level for r in own], [r.is_unbroken for r in own]
        yield from _runs(own[0].tank, *columns, tolerance) if is_sample else own


def is_watched(earlier: Reading, later: Reading) -> bool:
    """Whether the gauge shows the time between them."""
    return later.is_unbroken or (later.at - earlier.at <= LONGEST_GAP and (earlier.is_sample or later.is_sample))


def _runs(
    tank: str, times: Sequence[Instant], levels: Sequence[Litres], unbroken: Sequence[bool], tolerance: Litres
) -> Iterator[Reading]:
    first, total, band = 0, 0, tolerance / 2
    for index, level in enumerate([*levels, None]):
        if (count := index - first) and (
            level is None
            or abs(level - total / count) > band
            or not (times[index] - times[index - 1] <= LONGEST_GAP or unbroken[index])
        ):
            yield (start := Reading(tank, times[first], total // count, is_unbroken=unbroken[first]))
            if count > 1:
                last = levels[-1] if level is None else start.level
                yield replace(start, at=times[index - 1], level=last, is_unbroken=True)
            first, total = index, 0
        total += level or 0
