"""The largest cargo that can be discharged, or loaded, from a given time."""

from domain.advice.answer import NOT_A_PROOF, Answer, new_ship, ship_command, when
from domain.advice.arithmetic import most_possible
from domain.advice.edge import last_harmless
from domain.advice.trials import Trials
from domain.orders.names import find_product
from domain.orders.snapshot import Snapshot
from domain.orders.what_if import with_ship
from domain.terminal.errors import InputError
from domain.terminal.model import Arrival
from domain.terminal.units import HOUR, KL, Instant, Litres, whole_kl_text

_GRAIN = 50 * KL


def largest_cargo(trials: Trials, name: str | None, at: Instant, rate: Litres, loads: bool = False) -> Answer:
    """`rate` is in an hour. The cargo must be out by the end of the days planned."""
    terminal, product = trials.terminal, find_product(trials.terminal, name)
    trials.check_within("The cargo's start", at)
    if not (volumes := range(_GRAIN, rate * (trials.end - at) // HOUR + 1, _GRAIN)):
        raise InputError(f"At that rate not even {whole_kl_text(_GRAIN)} kL moves in the days planned; give --days.")

    def ship(volume: Litres) -> Arrival:
        return new_ship(trials.snapshot, product, at, volume, rate, "load" if loads else "discharge")

    def suppose(volume: Litres) -> Snapshot:
        return with_ship(trials.snapshot, ship(volume))

    largest = max((berth.max_cargo for berth in terminal.berths if not berth.is_pipeline), default=0)
    possible = most_possible(trials, product, volumes[: largest // _GRAIN], suppose)
    edge = last_harmless(trials, volumes, possible, suppose, lambda v: v * 102 // 100, lambda v: v * 115 // 100, {})
    what, done = f" of {product}" * bool(product), f"{'loaded' if loads else 'discharged'} from {when(terminal, at)}"
    found = f"{whole_kl_text(edge.value)} kL{what}" if edge.value else f"No cargo{what} was found that"
    lines = [f"{found} can be {done} with no harm."]
    if harm := edge.next_harm:
        lines.append(f"With {whole_kl_text(harm[0])} kL, {trials.cause(harm[1])}")
    is_proven = possible < len(volumes) and (edge.value or 0) >= possible * _GRAIN
    if edge.value == volumes[-1]:
        lines.append("The days planned end as that cargo does. With more --days it may be larger.")
    else:
        lines.append(f"Room, stock and berths allow no {whole_kl_text(_GRAIN)} kL more." if is_proven else NOT_A_PROOF)
    if edge.value is None:
        return Answer(None, lines, is_proven=is_proven)
    command = ship_command(terminal, ship(edge.value))
    return Answer(edge.value // KL, lines, edge.tried[edge.value].plans, [command], [product], is_proven)
