"""A tank's rests, rises and falls, from its samples alone."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise
from statistics import median_high
from typing import NamedTuple

from domain.gauges.screening import Movers, Screened, screened
from domain.gauges.thinning import LONGEST_GAP, is_watched, thinned_again
from domain.orders.snapshot import Snapshot
from domain.terminal.flows import by_tank
from domain.terminal.model import Reading, Tank
from domain.terminal.units import Duration, Instant, Litres


class Point(NamedTuple):
    at: Instant
    level: Litres


class Move(NamedTuple):
    """A rise or a fall. It is steady between the points of its `course`."""

    course: list[Point]
    is_over: bool

    @property
    def is_rise(self) -> bool:
        return self.course[-1].level > self.course[0].level


class Watch(NamedTuple):
    """A time that the gauge shows without a break. Outside its moves the tank is at rest."""

    readings: list[Reading]
    moves: list[Move]

    @property
    def start(self) -> Instant:
        return self.readings[0].at

    @property
    def end(self) -> Instant:
        return self.readings[-1].at


def level_at(points: Sequence[Point | Reading], instant: Instant) -> Litres:
    """Of points in time order, on the straight line between the two around it."""
    after = min(bisect_left(points, instant, key=lambda point: point.at), len(points) - 1)
    one, other = points[max(0, after - 1)], points[after]
    if not one.at < instant < other.at:
        return other.level
    return one.level + (other.level - one.level) * (instant - one.at) // (other.at - one.at)


class Series:
    """One tank's readings up to an instant. Those with a phase end one watch and begin the next."""

    def __init__(self, found: Screened, tolerance: Litres, movers: Movers) -> None:
        self.readings = list(thinned_again(found.believed, tolerance))
        self.rejected, self.fails_from, self._tolerance = found.rejected, found.fails_from, tolerance
        # A slow flow stays within the tolerance for a while too, so a rest is what lasts longer than that.
        slowest = {way: max(pumps.slowest, 2 * tolerance / LONGEST_GAP, 1e-9) for way, pumps in movers.pumps.items()}
        self._shortest_rest: Mapping[bool, Duration] = {way: int(2 * tolerance / rate) for way, rate in slowest.items()}
        runs: list[list[Reading]] = []
        for earlier, later in pairwise(self.readings):
            if is_watched(earlier, later):
                runs += [] if runs and runs[-1][-1] is earlier and earlier.is_sample else [[earlier]]
                runs[-1].append(later)
        # Two gaugings that happen to be close are no feed.
        self.watches = [self._watch(run) for run in runs if run[2:] or run[-1].is_unbroken]
        self.persons = {reading.at for reading in self.readings if not reading.is_sample}
        """When a person has gauged it."""

    def is_within_a_watch(self, instant: Instant) -> bool:
        """Of a sample. The first of a watch counts as a gauging by itself."""
        return instant not in self.persons and any(watch.start < instant <= watch.end for watch in self.watches)

    def watches_from(self, instant: Instant) -> list[Watch]:
        """The one that is under way then is cut there."""
        found = [watch for watch in self.watches if watch.end > instant]
        if found and found[0].start < instant:
            readings = found[0].readings
            readings = [
                Reading(readings[0].tank, instant, level_at(readings, instant)),
                *(r for r in readings if r.at > instant),
            ]
            found[0] = self._watch(readings)
        return found

    def _watch(self, readings: list[Reading]) -> Watch:
        return Watch(readings, list(self._moves([Point(reading.at, reading.level) for reading in readings])))

    @property
    def step(self) -> Duration:
        """The usual time between two samples."""
        pairs = (pair for watch in self.watches for pair in pairwise(watch.readings))
        return median_high([later.at - earlier.at for earlier, later in pairs if not later.is_unbroken] or [0])

    @property
    def last_rise_ends(self) -> Instant:
        return max((move.course[-1].at for watch in self.watches for move in watch.moves if move.is_rise), default=0)

    def _moves(self, points: Sequence[Point]) -> Iterator[Move]:
        """A move begins once the level has left its rest by more than the tolerance, and ends at a rest or a turn."""
        tolerance, rests_at, start, peak, way = self._tolerance, points[0].level, 0, 0, 0
        for index, point in enumerate(points):
            if way and 2 * way * (point.level - points[peak].level) > tolerance:
                peak = index
            elif way and way * (points[peak].level - point.level) > tolerance:
                yield self._move(points[start : peak + 1], is_over=True)
                rests_at, start, way = points[peak].level, index - 1, 0
            elif way and point.at - points[peak].at >= self._shortest_rest[way > 0]:
                yield self._move([*points[start:peak], Point(points[peak].at, point.level)], is_over=True)
                rests_at, way = point.level, 0
            if not way and abs(point.level - rests_at) > tolerance:
                way, peak = (1 if point.level > rests_at else -1), index
            elif not way and 2 * abs(point.level - rests_at) <= tolerance:
                start = index
        if way:
            yield self._move(points[start : peak + 1], is_over=peak < len(points) - 1)

    def _move(self, points: Sequence[Point], is_over: bool) -> Move:
        """It began and ended between two samples: where the slope of the nearest two meets the rest."""
        first, *inner, last = points
        if inner[1:]:
            first, last = _edge(inner[1], inner[0], first), _edge(inner[-2], inner[-1], last)
        elif inner:
            first, last = _edge(last, inner[0], first), _edge(first, inner[0], last)
        return Move(_bends([first, *inner, last], self._tolerance), is_over)


def _edge(far: Point, near: Point, rest: Point) -> Point:
    """When the flow through two points would be at the level of a rest, unless the samples show that it was quicker."""
    moved, left = abs(near.level - far.level), abs(rest.level - near.level)
    time = (
        min(abs(rest.at - near.at), max(1, left * abs(near.at - far.at) // moved)) if moved else abs(rest.at - near.at)
    )
    return Point(near.at + (time if rest.at > near.at else -time), rest.level)


def _bends(points: list[Point], tolerance: Litres) -> list[Point]:
    """Its ends, and those points between that a straight line would miss."""
    ends = [points[0], points[-1]]
    miss, index = max((abs(level_at(ends, point.at) - point.level), index) for index, point in enumerate(points))
    return (
        ends if miss <= tolerance else _bends(points[: index + 1], tolerance)[:-1] + _bends(points[index:], tolerance)
    )


def series_until(snapshot: Snapshot, instant: Instant, tolerance: Litres) -> dict[str, Series]:
    """By tank. While the time between two readings is estimated, a tank may have only a later one."""
    tanks, flows = snapshot.terminal.tanks, by_tank(*snapshot.published)
    given: dict[str, list[Reading]] = {tank.name: [] for tank in tanks}
    for reading in sorted(snapshot.readings, key=lambda reading: reading.at):
        if reading.tank in given and (reading.at <= instant or not given[reading.tank]):
            given[reading.tank].append(reading)
    given = {tank.name: list(thinned_again(given[tank.name], tank.tolerance_at(tolerance))) for tank in tanks}
    alike = {product: [tank for tank in tanks if tank.product == product] for product in {t.product for t in tanks}}
    movers = {product: Movers(snapshot, own, flows) for product, own in alike.items()}

    def others_fell(tank: Tank, start: Instant, end: Instant) -> Litres:
        others = (other for other in alike[tank.product] if other is not tank and given[other.name])
        falls = ((level_at(given[o.name], start) - level_at(given[o.name], end), o) for o in others)
        return sum(fall for fall, other in falls if fall > other.tolerance_at(tolerance))

    def series(tank: Tank) -> Series:
        own, its = tank.tolerance_at(tolerance), movers[tank.product]
        return Series(screened(tank, given[tank.name], its, own, partial(others_fell, tank)), own, its)

    return {tank.name: series(tank) for tank in tanks}
