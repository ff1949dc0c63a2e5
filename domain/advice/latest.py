"""How late a ship may come."""

from domain.advice.answer import NOT_A_PROOF, Answer, iso, named, when
from domain.advice.arithmetic import most_possible
from domain.advice.edge import last_harmless
from domain.advice.trials import Trials
from domain.orders.names import call_label, find_parcels
from domain.orders.snapshot import Snapshot
from domain.orders.what_if import delayed
from domain.terminal.errors import InputError
from domain.terminal.units import HOUR, MINUTE, Duration, duration_text

_GRAIN = 15 * MINUTE


def latest_start(trials: Trials, name: str) -> Answer:
    """`name` is an arrival, a call or a vessel."""
    snapshot, terminal = trials.snapshot, trials.terminal
    parcels = find_parcels(terminal, snapshot.arrivals, name, [a for a in snapshot.arrivals if a.end > trials.start])
    label, start = call_label(parcels), min(parcel.start for parcel in parcels)
    key = parcels[0].port_call if parcels[1:] and parcels[0].port_call else parcels[0].name
    if any(ship.landed and ship.arrival.name in parcels[0].parcels for ship in trials.opening.ships):
        raise InputError(f"{label} has begun already.")
    trials.check_within(f"The start of {label}", start)

    def suppose(delay: Duration) -> Snapshot:
        return delayed(snapshot, key, delay)

    delays, products = range(0, trials.end - start + _GRAIN, _GRAIN), list(dict.fromkeys(p.product for p in parcels))
    possible = min(most_possible(trials, product, delays, suppose) for product in products)
    known = {0: trials.base}
    edge = last_harmless(trials, delays, possible, suppose, lambda d: d + HOUR, lambda d: d + 12 * HOUR, known, True)
    delay = edge.value or 0
    clashes = [duration_text(d) for d, trial in sorted(edge.tried.items()) if d < delay and trial.does_harm]
    between = [f"Not every time before that will do: {' or '.join(clashes[:3])} late did harm."] * bool(clashes)
    if delay == delays[-1]:
        text = f"{label} has no latest start: the days up to {when(terminal, trials.end)} can do without it."
        return Answer(None, [text, *between], products=products)
    late = f"{duration_text(delay)} late" if delay else "as it is due"
    lines = [f"{label} may start as late as {when(terminal, start + delay)}, {late}, with no harm.", *between]
    if harm := edge.next_harm:
        lines.append(f"If it is {duration_text(harm[0])} late, {trials.cause(harm[1])}")
    is_proven = delay >= (possible - 1) * _GRAIN
    lines.append(f"Room and stock allow no {duration_text(_GRAIN)} more." if is_proven else NOT_A_PROOF)
    commands = [named("delay", key, f"{delay // HOUR}h{delay % HOUR // MINUTE}m")] * bool(delay)
    return Answer(iso(terminal, start + delay), lines, edge.tried[delay].plans, commands, products, is_proven)
