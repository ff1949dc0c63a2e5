"""From the model's days to the kernel's `Problem` and opening `State`, and from its rows back to receipts."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

from domain.planners.closeness import claim, urgency
from domain.planners.kernel.calls import moor
from domain.planners.kernel.problem import (
    ALLOWED,
    NONE,
    PUBLISHED,
    Berth,
    Day,
    Demand,
    Group,
    Part,
    Piece,
    Problem,
    Ship,
    Span,
    Stretch,
    Tank,
)
from domain.planners.kernel.state import DRAINING, EMPTY, FILLING, FULL, Row, State, TankNow, blank_state
from domain.planners.machine.records import Table, copy_words, table, table_of
from domain.rules import Timing, equally_likely_delays, held_spans, reaches, transfers
from domain.rules.calls import charter_of
from domain.rules.dispatch import Pipelines
from domain.rules.rates import due_by
from domain.rules.restrictions import (
    berth_outages,
    kept_spans,
    open_berths,
    open_groups,
    pinned_tank,
    ships_due,
    tank_outages,
)
from domain.rules.valves import used_before
from domain.terminal import model
from domain.terminal.plan import Receipt
from domain.terminal.units import HOUR, Duration, Instant

_PHASES = dict(zip(model.Phase, (FILLING, FULL, DRAINING, EMPTY), strict=True))


def _numbered(names: Iterable[str | None]) -> dict[str | None, int]:
    return {name: index for index, name in enumerate(dict.fromkeys(names))}


def _joining_order(ship: model.ShipState) -> tuple[Instant, int, Instant]:
    arrival = ship.arrival
    return arrival.call_start, -(arrival.call or arrival).volume, arrival.start


class Encoding:
    """`published` has each day's receipts in the published plan. The lists give the model's thing for each index."""

    def __init__(self, days: Sequence[model.Day], opening: model.State, published: Sequence[Sequence[Receipt]]) -> None:
        self._days, self._published, terminal = days, published, days[0].terminal
        self._carried = ships_due(replace(days[0], arrivals=()), opening.ships)
        own = [sorted(ships_due(day, ()), key=_joining_order) for day in days]
        by_day = [[*self._carried, *own[0]], *own[1:]]
        self.ships = [ship for ships in by_day for ship in ships]
        self.tanks = sorted(terminal.tanks, key=lambda tank: (tank.group, tank.name))
        smallest_first = sorted(terminal.berths, key=lambda berth: berth.max_cargo)
        self.lines = [(berth, line) for berth in smallest_first for line in range(1, berth.lines + 1)]
        self.ship_index = _numbered(ship.arrival.name for ship in self.ships)
        self.tank_index = _numbered(tank.name for tank in self.tanks)
        self.berth_index = _numbered(model.line_name(berth.name, line) for berth, line in self.lines)
        """By a line's name. So a berth's own name gives its first line."""
        self.group_index = _numbered(terminal.groups)
        orders = [order for day in days for order in day.deliveries]
        self.product_index = _numbered([*(tank.product for tank in self.tanks), *(order.product for order in orders)])
        self._timings = [Timing(day) for day in days]
        self._spans: list[Span] = []
        self._edges: list[Instant] = []
        self._stretches: list[Stretch] = []
        self._access = table(int, len(self.ships) * len(self.group_index))
        self.problem = self._problem(by_day)
        self._opening = self._opening_state(opening)

    def opening_state(self, rows: int = 0) -> State:
        """A new one, with room for so many receipts."""
        state = self._blank_state(rows)
        state.ledger.spill_row = rows
        copy_words(self._opening.words, 0, state.words, 0, len(state.words))
        return state

    def delays(self, count: int) -> Table[Duration]:
        """So many that are equally likely for a ship."""
        return table_of(int, equally_likely_delays(self._days[0].terminal, count))

    def receipt(self, row: Row) -> Receipt:
        arrival, (berth, line), tank = self.ships[row.ship].arrival, self.lines[row.berth], self.tanks[row.tank]
        return Receipt.of(arrival, berth.name, line, tank, row.start, row.end, row.volume)

    def receipts(self, rows: Iterable[Row]) -> list[Receipt]:
        """Of one day. A flow into or out of a running tank has several rows."""
        found: list[Receipt] = []
        places: dict[int, int] = {}
        for row in rows:
            last = found[places[row.ship]] if row.ship in places else None
            if last and last.end == row.start and row.choice == NONE and self.tanks[row.tank].running:
                found[places[row.ship]] = replace(last, end=row.end, volume=last.volume + row.volume)
            else:
                places[row.ship] = len(found)
                found.append(self.receipt(row))
        return found

    def refill_of(self, row: Receipt) -> int:
        """Its tank, if that is ever refilled or it is a loading."""
        tank = self.tank_index.get(row.tank, NONE)
        return tank if tank != NONE and (row.loads or self.tanks[tank].refill_below is not None) else NONE

    def rows_of(self, route: Iterable[Iterable[Receipt]]) -> Iterator[Row]:
        """The receipts of each day in turn, with what says where and when."""
        landed = [ship.landed for ship in self.ships]
        for row in (row for receipts in route for row in receipts):
            ship = self.ship_index[row.arrival]
            landed[ship] = due_by(self.ships[ship].arrival, row.start) if row.lapses_at else landed[ship]
            yield Row(
                ship=ship,
                berth=self.berth_index[row.line_name],
                group=self.group_index[row.group],
                tank=self.tank_index[row.tank],
                start=row.start,
                end=row.end,
                volume=row.volume,
                landed_before=landed[ship],
                refill=self.refill_of(row),
            )
            landed[ship] += row.volume

    # The problem

    def _problem(self, ships_by_day: Sequence[Sequence[model.ShipState]]) -> Problem:
        days, terminal = self._days, self._days[0].terminal
        usual: dict[str, list[Receipt]] = {}
        for row in (row for receipts in self._published for row in receipts):
            usual.setdefault(row.arrival, []).append(row)
        ships = (
            self._ship(ship, day, usual.get(ship.arrival.name, []))
            for day, own in enumerate(ships_by_day)
            for ship in own
        )
        has_calls = len(self.lines) > len(terminal.berths) or any(
            ship.arrival.call or ship.arrival.demurrage_per_day for ship in self.ships
        )
        pieces = [self._piece(piece) for day in days for piece in transfers.pieces_of(day)]
        loads = any(ship.arrival.loads for ship in self.ships)
        return Problem(
            days=table_of(Day, map(self._day, days, self._timings, accumulate(map(len, ships_by_day)))),
            ships=table_of(Ship, ships),
            tanks=table_of(Tank, map(self._tank, self.tanks)),
            berths=table_of(Berth, (self._berth(berth) for berth, _ in self.lines)),
            groups=table_of(Group, map(self._group, terminal.groups)),
            products=len(self.product_index),
            least_settling=min(map(terminal.settling, self.tanks)),
            change_time=terminal.change_time,
            no_change_before=days[0].start + terminal.change_time if days[0].is_under_way else 0,
            memory=self._timings[0].memory,
            has_outages=bool(pieces)
            or any(day.outages for day in days if loads)
            or any(outage.stops == "all" for day in days for outage in day.outages),
            has_refills=loads or any(tank.refill_below is not None or tank.running for tank in self.tanks),
            has_running=any(tank.running for tank in self.tanks),
            has_movements=bool(pieces or loads or terminal.pipelines),
            has_calls=has_calls,
            pieces=table_of(Piece, pieces),
            has_gates=bool(terminal.pipelines)
            or any(t.berths for t in self._timings)
            or any(b.links or b.lines > 1 for b in terminal.berths),
            access=self._access,
            demands=table_of(Demand, (demand for day in days for demand in self._demands(day))),
            spans=table_of(Span, self._spans),
            edges=table_of(int, self._edges),
            stretches=table_of(Stretch, self._stretches),
        )

    def _piece(self, piece: transfers.Piece) -> Piece:
        order = piece.order
        return Piece(
            source=self.tank_index[order.from_tank],
            target=self.tank_index.get(order.to_tank, NONE),
            start=piece.start,
            end=piece.end,
            before=piece.before,
            due=piece.due,
            is_open=piece.is_open,
            begins=order.start,
            window=order.end - order.start,
            volume=order.volume,
        )

    def _add_spans(self, spans: Iterable[tuple[Instant, Instant]]) -> Part:
        first = len(self._spans)
        self._spans += [Span(start=start, end=end) for start, end in sorted(set(spans))]
        return Part(first=first, stop=len(self._spans))

    def _add_edges(self, spans: Iterable[tuple[Instant, Instant]]) -> Part:
        first = len(self._edges)
        self._edges += sorted({edge for span in spans for edge in span})
        return Part(first=first, stop=len(self._edges))

    def _mask(self, berths: Iterable[str]) -> int:
        """Of all their lines."""
        names = set(berths)
        return sum(1 << index for index, (berth, _) in enumerate(self.lines) if berth.name in names)

    def _day(self, day: model.Day, timing: Timing, ships_by_end: int) -> Day:
        closed = [span for spans in timing.closed.values() for span in spans]
        kept = [(order.start, order.end) for order in day.transfers]
        return Day(
            start=day.start,
            end=day.end,
            ships_by_end=ships_by_end,
            edges=self._add_edges([*((outage.start, outage.end) for outage in day.outages), *closed, *kept]),
            tank_edges=self._add_edges(
                [*((outage.start, outage.end) for outage in day.outages if not outage.berth), *kept]
            ),
        )

    def _ship(self, ship: model.ShipState, number: int, published: Sequence[Receipt]) -> Ship:
        day, arrival = self._days[number], ship.arrival
        first, usual = self.ship_index[arrival.name] * len(self.group_index), {row.group for row in published}
        for group in open_groups(day, ship):
            self._access[first + self.group_index[group]] = PUBLISHED if group in usual else ALLOWED
        laytime_end, cents_a_day = charter_of(arrival)
        return Ship(
            day=number,
            due=arrival.start,
            joins=arrival.call_start,
            call=min(self.ship_index[name] for name in arrival.parcels if name in self.ship_index),
            is_a_parcel=arrival.call is not None,
            laytime_end=laytime_end,
            demurrage=cents_a_day / 100 / (24 * HOUR),
            may_be_late=self.ship_index[arrival.name] >= len(self._carried) and not arrival.lapses,
            loads=arrival.loads,
            lapses=arrival.lapses,
            window=arrival.end - arrival.start,
            volume=arrival.volume,
            berths=self._mask(open_berths(day, ship)),
            pinned_tank=self.tank_index.get(pinned_tank(day, ship), NONE),
            published_berth=self.berth_index.get(published[0].line_name, NONE) if published else NONE,
            claim=claim(arrival, published, day.start) * urgency(arrival, self._days[0].start),
        )

    def _tank(self, tank: model.Tank) -> Tank:
        outages = [span for day in self._days for span in tank_outages(day, tank)]
        return Tank(
            group=self.group_index[tank.group],
            product=self.product_index[tank.product],
            name_order=sum(other.name < tank.name for other in self.tanks),
            capacity=tank.capacity,
            heel=tank.heel,
            full_from=tank.capacity if tank.full_from is None else max(tank.full_from, tank.heel + 1),
            refill_below=NONE if tank.refill_below is None else tank.refill_below,
            settle_full=self._days[0].terminal.settling(tank),
            settle_empty=self._days[0].terminal.settling(tank, model.Phase.EMPTY),
            reserve=tank.reserve if tank.running else NONE,
            outages=self._add_spans(outages),
            undrawable=self._add_spans([*outages, *(span for day in self._days for span in held_spans(day, tank))]),
            kept=self._add_spans(span for day in self._days for span in kept_spans(day, tank.name)),
            unconfirmed=dict(self._days[0].unconfirmed).get(tank.name, 0),
        )

    def _berth(self, berth: model.Berth) -> Berth:
        return Berth(
            lines=Part(first=self.berth_index[berth.name], stop=self.berth_index[berth.name] + berth.lines),
            turnaround=berth.turnaround,
            outages=self._add_spans(span for day in self._days for span in berth_outages(day, berth.name)),
            closed=self._add_spans(span for timing in self._timings for span in timing.closed.get(berth.name, ())),
            is_pipeline=berth.is_pipeline,
            twin=self._twin(berth),
        )

    def _twin(self, berth: model.Berth) -> int:
        named = {row.berth for day in self._days for row in day.outages} | {pin.berth for pin in self._days[0].pins}
        if berth.name in named or self._timings[0].memory or any(self._published) or berth.lines > 1:
            return NONE
        earlier = [each for each, _ in self.lines[: self.berth_index[berth.name]]]
        twins = (each.name for each in earlier if each.name not in named and replace(each, name=berth.name) == berth)
        return max((self.berth_index[name] for name in twins), default=NONE)

    def _group(self, group: str) -> Group:
        tanks = [index for index, tank in enumerate(self.tanks) if tank.group == group]
        berths = self._mask(berth.name for berth, _ in self.lines if reaches(berth, group))
        return Group(tanks=Part(first=tanks[0], stop=tanks[-1] + 1), berths=berths)

    def _demands(self, day: model.Day) -> Iterable[Demand]:
        for product in map(Pipelines(day).products.get, self.product_index):
            first = len(self._stretches)
            self._stretches += [
                Stretch(start=each.start, end=each.end, asked_before=each.first, volume=each.volume)
                for each in (product.stretches if product else ())
            ]
            yield Demand(total=product.total if product else 0, stretches=Part(first=first, stop=len(self._stretches)))

    # The opening state

    def _blank_state(self, rows: int) -> State:
        """The queue has one spare place, for sorting."""
        groups, products = len(self.group_index), len(self.product_index)
        return blank_state(len(self.tanks), len(self.lines), groups, products, len(self.ships) + 1, rows)

    def _opening_state(self, opening: model.State) -> State:
        state = self._blank_state(0)
        for tank in opening.tanks:
            state.tanks[self.tank_index[tank.tank]] = TankNow(
                level=tank.level, phase=_PHASES[tank.phase], since=tank.since
            )
        for berth, group in used_before(self._days[0], opening):
            state.clock.receipts += 1
            if berth in self.berth_index:
                state.berths[self.berth_index[berth]].stamp = state.clock.receipts
                state.berths[self.berth_index[berth]].group = self.group_index.get(group, NONE)
            if group in self.group_index:
                state.groups[self.group_index[group]].stamp = state.clock.receipts
                state.groups[self.group_index[group]].berth = self.berth_index.get(berth, 0)
        for use in opening.recent:
            if use.line_name in self.berth_index:
                state.berths[self.berth_index[use.line_name]].flow_end = use.end
                state.berths[self.berth_index[use.line_name]].flow_group = self.group_index.get(use.group, NONE)
            if use.group in self.group_index:
                state.groups[self.group_index[use.group]].flow_end = use.end
        for drawn in (self.tank_index[name] for name in self._days[0].drawn):
            state.pipelines[self.problem.tanks[drawn].product].last = drawn + 1
        state.clock.vacant_berths = (1 << len(self.lines)) - 1
        for ship in self._carried:
            self._carry_in(state, ship)
        for number, ship in enumerate(self._carried if self.problem.has_calls else ()):
            if ship.berth is not None:
                moor(self.problem, state, number, self.berth_index[ship.berth])
        return state

    def _carry_in(self, state: State, ship: model.ShipState) -> None:
        ship_now, tank = state.queue[state.clock.queued], self.tank_index.get(ship.holds, NONE)
        state.clock.queued = state.clock.joined = state.clock.queued + 1
        ship_now.ship = self.ship_index[ship.arrival.name]
        ship_now.landed = due_by(ship.arrival, self._days[0].start) if ship.arrival.lapses else ship.landed
        ship_now.flow_start = ship.last_flow
        ship_now.berth = NONE if ship.line_name is None else self.berth_index[ship.line_name]
        ship_now.tank = (
            tank if tank != NONE and state.tanks[tank].phase == (DRAINING if ship.arrival.loads else FILLING) else NONE
        )
        if ship_now.berth != NONE:
            state.clock.vacant_berths &= ~(1 << ship_now.berth)
        if ship_now.tank != NONE:
            state.groups[self.problem.tanks[tank].group].is_taken = True
