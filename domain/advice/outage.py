"""When a tank can be empty and out of service."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence

from domain.advice.answer import NOT_A_PROOF, Answer, iso, named, when
from domain.advice.trials import QUICK, ROUGH, Trial, Trials
from domain.orders.names import find_place
from domain.orders.snapshot import Snapshot
from domain.orders.what_if import out_of_service
from domain.rules.rates import due_by
from domain.terminal.errors import InputError
from domain.terminal.units import HOUR, NEVER, Duration, Instant, duration_text

_WANTED, _APART, _STRIDE = 3, 24 * HOUR, 12 * HOUR


def outage_times(trials: Trials, name: str, length: Duration) -> Answer:
    """The first few, on the hour and a day or more apart. The tank is emptied only by the orders that there are."""
    terminal = trials.terminal
    tank = terminal.tank_named[find_place(terminal, name, ["tank"])[1]]
    first = trials.start + (trials.base.plans[0].start - trials.start) % HOUR
    if not (hours := range(first, trials.end - length + 1, HOUR)):
        raise InputError(f"An outage of {duration_text(length)} is longer than the time planned; give --days.")
    orders = trials.snapshot.orders_of(tank.product, is_in=False)
    tried: dict[Instant, Trial] = {}
    found: list[Instant] = []

    def suppose(start: Instant) -> Snapshot:
        return out_of_service(trials.snapshot, f"tank:{tank.name}", start, start + length, "empty")

    def after(start: Instant) -> Instant:
        """The next time to try. Oil that was left in the tank cannot be gone before the orders have taken as much."""
        left = sum(r.volume for p in tried[start].plans for r in p.refusals if r.is_stranded and r.tank == tank.name)
        taken = bisect_left(hours, left, key=lambda end: sum(due_by(o, end) - due_by(o, start) for o in orders))
        return max(start + HOUR, first + taken * HOUR) if left else start + _STRIDE

    def try_out(starts: Sequence[Instant], share: int) -> None:
        trials.try_out(tried, (each for each in starts if each in hours), suppose, share)

    def harmless_from(start: Instant) -> Instant:
        return min((each for each, trial in tried.items() if each >= start and not trial.does_harm), default=NEVER)

    def soonest(start: Instant) -> Instant:
        """Quick trials may have missed a way before it."""
        while True:
            try_out([start - _STRIDE, start - _APART], ROUGH)
            if harmless_from(first) == start:
                return start
            start = harmless_from(first)

    def likely() -> Iterator[Instant]:
        start = first
        while start in hours and trials.has_time(for_a_full_one=False):
            try_out([start, start + _APART] * (start not in tried), QUICK)
            if not tried[start].does_harm:
                yield (start := start if found else soonest(start))
            start = min(after(start), harmless_from(start)) if tried[start].does_harm else start + _APART

    for start in likely():
        tried[start] = trials.full(suppose(start))
        found += [start] * (not tried[start].does_harm)
        if len(found) == _WANTED or (found and not trials.has_time()):
            break
    out = f"be empty and out for {duration_text(length)} with no harm"
    times = ", or ".join(when(terminal, start) for start in found)
    lines = [f"{tank.name} can {out} from {times}." if found else f"No time was found at which {tank.name} can {out}."]
    if sooner := [start for start in sorted(tried) if tried[start].does_harm and (not found or start < found[0])]:
        lines.append(f"If it goes out on {when(terminal, sooner[-1])}, {trials.cause(tried[sooner[-1]])}")
    is_proven = found[:1] == [first]
    lines += [f"{NOT_A_PROOF} A transfer may empty the tank sooner."] * (not is_proven)
    if not found:
        return Answer(None, lines)
    window = iso(terminal, found[0]), iso(terminal, found[0] + length)
    command = named("outage", f"tank:{tank.name}", *window, "--needs-empty")
    value = [iso(terminal, start) for start in found]
    return Answer(value, lines, tried[found[0]].plans, [command], [tank.product], is_proven)
