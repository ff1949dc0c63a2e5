"""The plans, worked as they stand while ships are late."""

from collections.abc import Callable, Iterator, Sequence

from domain.planners.kernel.encoding import Encoding
from domain.planners.kernel.pipelines import bears_on_pipelines
from domain.planners.searches.shift import Shift, work_sheet
from domain.rules.assemble import assemble
from domain.terminal.history import ROUNDING
from domain.terminal.model import Day
from domain.terminal.plan import DayPlan
from domain.terminal.units import HOUR, MINUTE, Duration, Litres

MOST_SPARE = 48 * HOUR
_DAYS_JUDGED = 7
"""A shortfall that comes later than this after a ship is not laid to it."""
_STRIDES = tuple(minutes * MINUTE for minutes in (30, 60, 120, 240, 480, 960, 2880))
_SCENARIOS = (512, 256, 128, 64)
_HALVINGS = 10
"""About how many tries narrow a stride down to a minute."""
_STEPS_WORTH_LOADING = 60_000
"""Fewer are done sooner in plain Python than machine code could be loaded."""


class Rehearsal:
    """It is as fine as so many of the kernel's `steps` allow. Days and products are given by their index."""

    def __init__(self, days: Sequence[Day], plans: Sequence[DayPlan], steps: int, may_compile: bool) -> None:
        self._days, self._opening = days, plans[0].opening
        self.encoding = Encoding(days, self._opening, [()] * len(days))
        problem, route = self.encoding.problem, [plan.receipts for plan in plans]
        self.exposed = [
            number
            for number, ship in enumerate(problem.ships)
            if number == ship.call and ship.may_be_late and bears_on_pipelines(problem, ship.due, days[-1].end)
        ]
        """The calls whose lateness can matter at all, each by its first ship."""
        whole = sum(4 + 2 * len(plan.receipts) + len(plan.dispatches) for plan in plans)
        a_round = len(self.exposed) * whole * min(_DAYS_JUDGED, len(days) // 2 + 1) // len(days)
        self._stride = next((each for each in _STRIDES if a_round * MOST_SPARE // each <= steps), _STRIDES[-1])
        self.scenarios = next((each for each in _SCENARIOS if 4 * each * whole <= steps), _SCENARIOS[-1])
        self.scenarios = self.scenarios if self.exposed else 1
        if self.scenarios * whole + a_round * (MOST_SPARE // self._stride + _HALVINGS) > _STEPS_WORTH_LOADING:
            work_sheet.compiled() if may_compile else work_sheet.load_if_kept()
        has_minimum = any(product.minimum for product in days[0].terminal.products)
        self.lows: list[Sequence[Litres]] = []
        """By scenario, once they are worked: the least stock of each day and product, if any has a minimum."""
        self._shift, self.products = (
            Shift(self.encoding, route, self.scenarios, notes_lows=has_minimum),
            problem.products,
        )
        self._shift.work_on_time()
        self._planned = self._shift.sheet.shorts[:]

    def further_shortfalls(self) -> list[list[Litres]]:
        """By day, then product: how much more than planned is short in each scenario."""
        worked = []
        for scenario in range(self.scenarios):
            self._shift.work_scenario(scenario, len(self._days))
            worked.append(self._shift.sheet.shorts[:])
            self.lows.append(self._shift.sheet.lows[:])
        return [[short - planned for short in own] for planned, *own in zip(self._planned, *worked, strict=True)]

    def spare(self, ship: int) -> Duration | None:
        """The last whole minute of delay that does no harm."""
        first = self.encoding.problem.ships[ship].day
        return self._last_safe(self._harm(ship, min(len(self._days), first + _DAYS_JUDGED)), MOST_SPARE)

    def spare_for(self, ship: int, product: int, days: int, most: Duration) -> Duration | None:
        """The same for one product on the first so many days, if it is under the `most`."""
        return self._last_safe(self._harm(ship, days, product), most)

    def _parcels(self, ship: int) -> list[int]:
        code = self.encoding
        return [code.ship_index[name] for name in code.ships[ship].arrival.parcels if name in code.ship_index]

    def _harm(self, ship: int, stop: int, product: int | None = None) -> Callable[[Duration], bool]:
        first, shorts = self.encoding.problem.ships[ship].day, self._shift.sheet.shorts
        own = slice(
            first * self.products + (product or 0), stop * self.products, 1 if product is None else self.products
        )
        planned, parcels = sum(self._planned[own]), self._parcels(ship)

        def does_harm(delay: Duration) -> bool:
            self._shift.work(dict.fromkeys(parcels, delay), first, stop)
            return sum(shorts[own]) > planned + ROUNDING

        return does_harm

    def _last_safe(self, does_harm: Callable[[Duration], bool], most: Duration) -> Duration | None:
        """A longer delay may do less harm than a shorter one, so it goes up in strides before it narrows down."""
        safe = 0
        while safe < most:
            harmful = min(most, safe + self._stride)
            if does_harm(harmful):
                while harmful - safe > MINUTE:
                    middle = (safe + harmful) // (2 * MINUTE) * MINUTE
                    safe, harmful = (safe, middle) if does_harm(middle) else (middle, harmful)
                return safe
            safe = harmful
        return None

    def days_with(self, ship: int, delay: Duration) -> Iterator[DayPlan]:
        """What happens if it alone is so late, by the reference's rules."""
        state = self._opening
        for day, rows in zip(
            self._days, self._shift.recorded(dict.fromkeys(self._parcels(ship), delay))[0], strict=True
        ):
            yield (plan := assemble(day, state, self.encoding.receipts(rows), "best"))
            state = plan.closing
