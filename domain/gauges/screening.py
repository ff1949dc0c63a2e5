"""Sets aside the samples that no flow can explain. A reading with a phase is a person's, and is always believed."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from domain.gauges.thinning import LONGEST_GAP, is_watched
from domain.orders.snapshot import Snapshot
from domain.rules.rates import due_by
from domain.terminal.flows import Flow
from domain.terminal.model import Reading, Tank
from domain.terminal.units import HOUR, Instant, Litres

_FASTEST = 2
"""No flow is more than so many times as fast as the orders say."""
_ANY_TANK_FILLS_IN = 12 * HOUR
"""So a movement that was never entered is believed, up to that pace."""
_PIPELINES_OFF_BY = 0.1


class Pumps(NamedTuple):
    """Of one product and one direction, in litres a tick: the slowest flow that is known, and the most at one tank."""

    slowest: float
    fastest: float


class Screened(NamedTuple):
    believed: list[Reading]
    rejected: list[Reading]
    fails_from: Reading | None
    """A jump that later samples bear out, and that no person has settled."""


class Movers:
    """What moves one product: its orders, and the published flows, which outlast an order that is dropped."""

    def __init__(self, snapshot: Snapshot, tanks: Sequence[Tank], flows: Mapping[str, Sequence[Flow]]) -> None:
        product, self.flows, self._plans = tanks[0].product, flows, snapshot.published
        self._orders = snapshot.orders_of(product, is_in=False)
        self._draws = [flow for tank in tanks for flow in flows[tank.name] if not flow.is_in]
        ships = [a.volume / (a.end - a.start) for a in snapshot.orders_of(product, is_in=True)]
        ships += [
            f.volume / (f.end - f.start) for t in tanks for f in flows[t.name] if f.is_in and f.end - f.start > HOUR
        ]
        lines = {
            getattr(d, "pipeline", type(d)): d.volume / (d.end - d.start)
            for d in sorted(self._orders, key=lambda d: d.volume / (d.end - d.start))
        }
        draws = [d.volume / (d.end - d.start) for d in self._orders]
        draws += [f.volume / (f.end - f.start) for f in self._draws if f.end - f.start > HOUR]
        self.pumps = {
            True: Pumps(min(ships, default=0), max(ships, default=0)),
            False: Pumps(min(draws, default=0), max([sum(lines.values()), *draws])),
        }
        """By whether it flows in."""

    def due_out(self, start: Instant, end: Instant) -> Litres:
        ordered = sum(due_by(order, end) - due_by(order, start) for order in self._orders)
        return max(ordered, -sum(flow.gain(start, end) for flow in self._draws if flow.end > start))

    def is_planned(self, start: Instant, end: Instant) -> bool:
        return all(any(plan.start <= at <= plan.end for plan in self._plans) for at in (start, end))

    def could_move(self, tank: Tank, change: Litres, start: Instant, end: Instant) -> bool:
        rate = max(_FASTEST * self.pumps[change > 0].fastest, tank.capacity / _ANY_TANK_FILLS_IN)
        return abs(change) <= rate * (end - start) or 0 < -change <= _FASTEST * self.due_out(start, end)


def screened(
    tank: Tank,
    readings: Sequence[Reading],
    movers: Movers,
    tolerance: Litres,
    others_fell: Callable[[Instant, Instant], Litres],
) -> Screened:
    """`others_fell` gives what the product's other tanks have lost in a time."""
    believed: list[Reading] = []
    rejected: list[Reading] = []
    astray: list[Reading] = []
    is_overruled = False

    def follows(earlier: Reading, later: Reading) -> bool:
        change = later.level - earlier.level
        beyond = abs(change) - tolerance
        return beyond <= 0 or movers.could_move(tank, beyond if change > 0 else -beyond, earlier.at, later.at)

    def is_as_planned(last: Reading, sample: Reading) -> bool:
        planned = sum(flow.gain(last.at, sample.at) for flow in movers.flows[tank.name])
        return abs(sample.level - last.level - planned) <= tolerance

    def is_lone(last: Reading, sample: Reading, later: Sequence[Reading]) -> bool:
        """It departs from the plan and from the sample before, and none of the next two goes on from it."""
        if abs(change := sample.level - last.level) <= tolerance:
            return False
        following = next(iter(later), None)
        # If the next is back where it was, one of the two is bad. It is the next only if the tank then moves further.
        beyond = [(each.level - sample.level) * (1 if change > 0 else -1) for each in later]
        is_back = following is not None and abs(following.level - last.level) <= tolerance
        goes_on = any(more > tolerance if is_back else more >= -tolerance for more in beyond)
        if goes_on or is_as_planned(last, sample):
            return False
        due = movers.due_out(last.at, sample.at)
        if not is_watched(last, sample):
            return -change > _FASTEST * due + tolerance and movers.is_planned(last.at, sample.at)
        if (
            following
            and is_watched(sample, following)
            and (following.level - last.level) * change <= tolerance * abs(change)
        ):
            return True
        before = believed[-2] if believed[1:] else last
        if change > 0 or sample.level < tank.heel - tolerance or last.level > before.level + tolerance:
            return change < 0
        going_on = (before.level - last.level) * (sample.at - last.at) // max(1, last.at - before.at)
        return -change > max(0, going_on, due - others_fell(last.at, sample.at)) * (1 + _PIPELINES_OFF_BY) + tolerance

    def stays_astray(last: Reading, sample: Reading) -> bool:
        """Whether it bears a jump out. Once a person has said otherwise, a gauge that moves may be believed again."""
        change = abs(sample.level - astray[-1].level)
        is_nearer = bool(astray[1:]) and not is_overruled and change < abs(sample.level - last.level)
        is_off = change <= tolerance or is_nearer or not follows(last, sample)
        return is_off and follows(astray[-1], sample) and not is_as_planned(last, sample)

    def is_false_start(count: int) -> bool:
        """Nothing comes before the first samples to show them up, so a longer run of others does, or any after a 0."""
        lead, (first, second) = readings[:count], readings[count : count + 2]
        if not (all(each.is_sample for each in lead) and first.level and first.at - lead[0].at <= 2 * LONGEST_GAP):
            return False
        if not lead[-1].level:
            return first.level > tolerance + 2 * abs(second.level - first.level)
        return not follows(lead[-1], first) and follows(first, second) and readings[-1].at - first.at > LONGEST_GAP

    skipped = next((count for count in (1, 2) if readings[count + 1 :] and is_false_start(count)), 0)
    for number, reading in enumerate(readings[skipped:], skipped + 1):
        last = believed[-1] if believed else None
        if reading.phase or last is None:
            feed = astray[-1] if astray else last
            is_overruled = bool(feed and feed.is_sample and not follows(feed, reading))
            astray = [feed] if feed and is_overruled else []
        elif astray and stays_astray(last, reading):
            astray.append(reading)
        else:
            astray, is_overruled = [] if follows(last, reading) else [reading], False
        is_bad = last and not reading.phase and (astray or is_lone(last, reading, readings[number : number + 2]))
        (rejected if is_bad else believed).append(reading)
    return Screened(believed, rejected, astray[0] if astray[1:] and not is_overruled else None)
