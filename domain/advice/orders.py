"""The cargoes that keep each product above its minimum in the days planned. With none, it must not run dry."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import median_low

from domain.advice.answer import NOT_A_PROOF, Answer, iso, new_ship, ship_command, when
from domain.advice.trials import Trial, Trials
from domain.orders.what_if import with_ship
from domain.rules.rates import due_by
from domain.rules.stock import Line, needs_a_cargo, spans_under, stock_if_served, stock_line
from domain.terminal.model import Arrival, Delivery, product_text
from domain.terminal.units import HOUR, KL, Duration, Instant, Litres, whole_kl_text

_GRAIN = 100 * KL
_LEADS = (0, 6, 12, 18, 24, 36, 48, 72, 96, 144)
"""Hours before the stock runs low. A cargo needs a berth and room, and may have to settle."""
_MOST_CARGOES, _ROUNDS = 60, 3


@dataclass(frozen=True)
class _Cargo:
    ship: Arrival
    """At its latest, and with its least."""
    rate: Litres
    earliest: Instant
    most: Litres


def cargoes_to_order(trials: Trials, cargo: Litres | None = None, rate: Litres | None = None) -> Answer:
    """By default the usual cargo and rate are the middle ones of a product's ships."""
    book = _Book(trials, cargo, rate)
    products = list(dict.fromkeys(tank.product for tank in trials.terminal.tanks))
    for _ in range(_ROUNDS):
        count = len(book.cargoes)
        for product in products:
            while len(book.cargoes) < _MOST_CARGOES and book.add_one(product):
                pass
        if len(book.cargoes) == count:
            break
        book.trial = trials.full(book.snapshot)
    terminal, cargoes = trials.terminal, [book.widened(ship) for ship in sorted(book.cargoes, key=lambda s: s.start)]
    lines, value = [], []
    for each in cargoes:
        ship, most = each.ship, f" to {whole_kl_text(each.most)}" * (each.most > each.ship.volume)
        early = f"from {when(terminal, each.earliest)} and " * (each.earliest < ship.start)
        lines.append(
            f"{product_text(ship.product)}: {whole_kl_text(ship.volume)}{most} kL, "
            f"to arrive {early}by {when(terminal, ship.start)}."
        )
        times = {"earliest": iso(terminal, each.earliest), "latest": iso(terminal, ship.start)}
        volumes = {"least_kl": ship.volume // KL, "most_kl": each.most // KL, "rate_kl_h": each.rate / KL}
        value.append({"product": ship.product, **times, **volumes})
    low = [(product, spans[0][0]) for product in products if (spans := book.low_spans(product, book.trial))]
    lines += [
        f"No cargo was found to keep {product_text(p)} from running low on {when(terminal, at)}." for p, at in low
    ]
    if not cargoes:
        return Answer(
            None if low else [], lines or [f"Nothing need be ordered for the days up to {when(terminal, trials.end)}."]
        )
    lines += [f"They do harm {trials.cause(book.trial)}"] * book.trial.does_harm
    lines.append(f"Each range was planned with the other cargoes at their latest and least. {NOT_A_PROOF}")
    commands = [ship_command(terminal, each.ship) for each in cargoes]
    return Answer(value, lines, book.trial.plans, commands, [each.ship.product for each in cargoes])


class _Book:
    """The cargoes so far, and the plan with them in it."""

    def __init__(self, trials: Trials, cargo: Litres | None, rate: Litres | None) -> None:
        self._trials, self._terminal, self._cargo, self._rate = trials, trials.terminal, cargo, rate
        self.snapshot, self.trial = trials.snapshot, trials.base
        self.cargoes: list[Arrival] = []
        self._since: dict[str | None, Instant] = {}
        """For each product, a time before which no cargo can help."""

    def low_spans(self, product: str | None, trial: Trial) -> list[tuple[Instant, Instant]]:
        """When it is under its minimum, or one of its pipelines is dry."""
        least = self._terminal.product(product).minimum or 0
        orders = {order.name for order in self.snapshot.deliveries if order.product == product}
        spans = [span for plan in trial.plans for span in spans_under(stock_line(self._terminal, product, plan), least)]
        reasons = (reason for plan in trial.plans for reason in plan.reasons if reason.kind == "shortfall")
        spans += [(reason.start, reason.end) for reason in reasons if reason.subject in orders]
        return sorted(span for span in spans if span[1] > self._trials.start)

    def _line(self, product: str | None, trial: Trial) -> Line:
        orders: list[Arrival | Delivery] = [*self.snapshot.arrivals, *self.snapshot.deliveries]
        return stock_if_served(self._terminal, product, trial.plans, orders)

    def _usual(self, product: str | None) -> tuple[Litres, Litres]:
        """With no ship to go by, a third of the tanks in twelve hours."""
        own = [a for a in self._trials.snapshot.arrivals if a.product == product and a.operation == "discharge"]
        cargo = self._cargo or median_low([ship.volume for ship in own] or [self._capacity(product) // 3])
        rates = [ship.volume * HOUR // (ship.end - ship.start) for ship in own]
        return cargo, self._rate or max(KL, median_low(rates or [cargo // 12]) // KL * KL)

    def _capacity(self, product: str | None) -> Litres:
        return sum(tank.capacity - tank.heel for tank in self._terminal.tanks if tank.product == product)

    def _room(self, product: str | None, line: Line, start: Instant) -> Litres:
        """For oil that stays from then on, in one ship."""
        since = max((at for at, _ in line if at <= start), default=start)
        room = self._capacity(product) - max(stock for at, stock in line if at >= since)
        return min(room, self._largest()) // _GRAIN * _GRAIN

    def _largest(self) -> Litres:
        return max((berth.max_cargo for berth in self._terminal.berths if not berth.is_pipeline), default=0)

    def _on_the_hour(self, instant: Instant) -> Instant:
        start = self._trials.start
        return max(start + -start % HOUR, instant - instant % HOUR)

    def _ship(self, product: str | None, start: Instant, volume: Litres) -> Arrival:
        return new_ship(self.snapshot, product, start, volume, self._usual(product)[1], "discharge")

    def _offers(self, product: str | None, line: Line, due: Instant) -> Iterator[Arrival]:
        """The latest first. Each is an even share of what is lacking, and no more than a usual cargo or the room."""
        least = self._terminal.product(product).minimum or 0
        lacking = least - min(stock for at, stock in line if at >= due)
        each = lacking // -(-max(1, lacking) // self._usual(product)[0])
        wanted = min(max(KL, self._usual(product)[0] // KL * KL), each + _GRAIN - each % _GRAIN)
        for start in dict.fromkeys(self._on_the_hour(due - lead * HOUR) for lead in _LEADS):
            if (volume := min(wanted, self._room(product, line, start))) > 0:
                yield self._ship(product, start, volume)

    def _need(self, product: str | None, trial: Trial) -> Instant | None:
        line = [point for point in self._line(product, trial) if point[0] >= self._since.get(product, 0)]
        return needs_a_cargo(self._terminal, product, line)

    def _lack(self, ship: Arrival, trial: Trial) -> tuple[Duration, bool, Duration]:
        """How long its product is low before the next cargo is to help, and what harm there is. The less the better."""
        line = [point for point in self._line(ship.product, trial) if point[0] >= ship.end]
        need = needs_a_cargo(self._terminal, ship.product, line)
        until = self._trials.end if need is None else max(ship.end, need)
        low = sum(max(0, min(end, until) - start) for start, end in self.low_spans(ship.product, trial))
        is_worse = trial.toll.wait > max(self._trials.limit.wait, self.trial.toll.wait)
        is_worse |= trial.toll.rejected > self.trial.toll.rejected
        is_worse |= trial.toll.unmoved > max(self._trials.limit.unmoved, self.trial.toll.unmoved)
        return low, is_worse, trial.toll.wait * is_worse

    def _tried(self, ships: Sequence[Arrival]) -> Iterator[tuple[Arrival, Trial]]:
        for pair in (ships[number : number + 2] for number in range(0, len(ships), 2)):
            yield from zip(pair, self._trials.rough(*(with_ship(self.snapshot, ship) for ship in pair)), strict=True)

    def add_one(self, product: str | None) -> bool:
        """The next that the product needs, if it needs one and there is room."""
        if (due := self._need(product, self.trial)) is None:
            return False
        line, tried = self._line(product, self.trial), []
        before = sum(max(0, min(end, due) - start) for start, end in self.low_spans(product, self.trial))
        for ship, trial in self._tried(list(self._offers(product, line, due))):
            tried.append((lack := self._lack(ship, trial), -ship.start, ship, trial))
            if lack[:2] <= (before, False):
                break
        if not tried:
            return False
        lack, _, ship, trial = min(tried, key=lambda each: each[:2])
        if trial.toll.rejected > self.trial.toll.rejected:
            return False
        self.cargoes.append(ship)
        self.snapshot, self.trial = with_ship(self.snapshot, ship), trial
        self._since[product] = ship.end if lack[0] > before else 0
        return True

    def widened(self, ship: Arrival) -> _Cargo:
        """As early and as large as room allows, or else a third as much so, as far as a plan bears it out."""
        product, found = ship.product, _Cargo(ship, self._usual(ship.product)[1], ship.start, ship.volume)
        line, limit = self._line(product, self.trial), self.trial.toll.allowing(0)
        limit = limit._replace(wait=max(limit.wait, self._trials.limit.wait))
        ahead = [(at, stock + ship.volume - due_by(ship, at)) for at, stock in line if at <= ship.start]
        crowded = max((at for at, stock in ahead if stock > self._capacity(product)), default=0)
        sooner, more = max(0, ship.start - self._on_the_hour(crowded)), self._room(product, line, ship.start)
        more = min(more, max(2 * self._usual(product)[0], ship.volume) - ship.volume, self._largest() - ship.volume)
        for share in (1, 3, 9):
            early = self._ship(product, ship.start - sooner // share // HOUR * HOUR, ship.volume)
            large = self._ship(product, ship.start, ship.volume + max(0, more) // share // _GRAIN * _GRAIN)
            wanted = [early] * (early.start < found.earliest) + [large] * (large.volume > found.most)
            wanted = [replace(each, name=ship.name, vessel=ship.vessel) for each in wanted]
            for each, trial in self._tried(wanted if self._trials.has_time(for_a_full_one=False) else []):
                if not trial.toll.exceeds(limit):
                    found = replace(found, earliest=min(found.earliest, each.start), most=max(found.most, each.volume))
        return found
