"""Lays the outlook's days out on one axis. The template turns these into SVG."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from domain.rules.projection import Levels
from domain.rules.stock import stocks_of
from domain.terminal.plan import DayPlan, Stock
from domain.terminal.units import HOUR, KL, Instant, duration_text, whole_kl_text
from jobs.sheets.day.chart import LEFT, DayAxis, fitting, round_step, shortened
from jobs.sheets.display import chance_text
from jobs.sheets.outlook.contents import Outlook

TOP, FLOOR = 40, 112
_POINTS = 240
_MOST_ANCHORAGES = 6


class Bar(NamedTuple):
    x: float
    width: float
    style: str
    text: str
    tooltip: str


class Panel(NamedTuple):
    """Of one product."""

    title: str
    areas: list[tuple[str, str]]
    """Each a style and a polygon's points, the rearmost first."""
    grid: list[tuple[float, str]]
    ships: list[Bar]
    dry: list[Bar]
    cover: list[str]
    chances: list[tuple[str, bool]]
    """Each with whether it is grave."""
    minimum: tuple[float, str] | None
    """Its height, and its words."""


class Charts:
    def __init__(self, outlook: Outlook) -> None:
        self._outlook, self.axis = outlook, DayAxis(outlook.plans)
        self._samples = [sample for plan in outlook.plans for sample in self._sampled(plan)]

    def _sampled(self, plan: DayPlan) -> Iterator[tuple[Instant, dict[str | None, Stock]]]:
        terminal, steps = self._outlook.terminal, max(1, min(24, _POINTS // len(self._outlook.plans)))
        levels = Levels(plan)
        for now in (plan.start + (plan.end - plan.start) * step // steps for step in range(steps + 1)):
            states = levels.states(terminal.tanks, now).values()
            yield now, {stock.product: stock for stock in stocks_of(terminal, states, now)}

    def _bar(self, start: Instant, end: Instant, style: str, tooltip: str, *texts: str) -> Bar:
        x = self.axis.x(start)
        width = max(0.8, round(self.axis.x(end) - x, 1))
        return Bar(x, width, style, fitting(width, *texts), tooltip)

    def products(self) -> Iterator[Panel]:
        outlook = self._outlook
        orders = {order.name: order.product for order in outlook.snapshot.deliveries}
        for product in outlook.products:
            capacity = sum(tank.capacity - tank.heel for tank in outlook.terminal.tanks if tank.product == product)
            step = round_step(capacity / KL)
            lines = [n * step * KL for n in range(6) if n * step * KL < 0.88 * capacity]
            grid = [(_height(level, capacity), whole_kl_text(round(level))) for level in (*lines, capacity)]
            reasons = (reason for plan in outlook.plans for reason in plan.reasons if reason.kind == "shortfall")
            dry = [self._bar(r.start, r.end, "dry", r.text) for r in reasons if orders.get(r.subject) == product]
            closings = [outlook.closing(plan).get(product) for plan in outlook.plans]
            cover = [_cover_text(stock) if stock else "" for stock in closings]
            risks = [next((r.chance_short for r in p.risks if r.product == product), None) for p in outlook.plans]
            chances = [("" if risk is None else chance_text(risk).rstrip("%"), (risk or 0) >= 0.1) for risk in risks]
            areas = self._areas(product, capacity)
            title, minimum = shortened(product or "Oil", 300), self._minimum(product, capacity)
            yield Panel(title, areas, grid, self._ships(product), dry, cover, chances, minimum)

    def _minimum(self, product: str | None, capacity: int) -> tuple[float, str] | None:
        if not (least := self._outlook.terminal.product(product).minimum):
            return None
        risks = (
            (r.chance_below_minimum or 0, p.date) for p in self._outlook.plans for r in p.risks if r.product == product
        )
        chance, on = max(risks, key=lambda each: each[0], default=(0, None))
        risk = f"; the chance of going under it is {chance_text(chance)} on {on:%a} {on.day}" if chance and on else ""
        return _height(least, capacity), f"Minimum {whole_kl_text(least)}{risk}"

    def _areas(self, product: str | None, capacity: int) -> list[tuple[str, str]]:
        stacks = [(now, stocks[product]) for now, stocks in self._samples]
        tops = [(self.axis.x(now), list(accumulate((s.ready, s.settling, s.part_filled)))) for now, s in stacks]
        areas = []
        for layer, style in enumerate(("ready", "stock", "part")):
            upper = [f"{x},{_height(levels[layer], capacity)}" for x, levels in tops]
            lower = [f"{x},{_height(levels[layer - 1] if layer else 0, capacity)}" for x, levels in reversed(tops)]
            areas.append((style, " ".join((*upper, *lower))))
        return areas

    def _ships(self, product: str | None) -> list[Bar]:
        """Each is named if there is room before the next."""
        own = sorted(
            (start, vessel, kl) for start, vessel, its, kl in self._outlook.landed().values() if its == product
        )
        bars = []
        for (start, vessel, volume), until in zip(
            own, [*(each[0] for each in own[1:]), self._outlook.plans[-1].end], strict=False
        ):
            label, bar = (
                f"{vessel} {'loads ' * (volume < 0)}{whole_kl_text(abs(volume))}",
                self._bar(start, until, "change", ""),
            )
            text = fitting(bar.width - 6, label, vessel)
            bars.append(bar._replace(text=text, tooltip=f"{label} kL, {self._outlook.local(start):%a %H:%M}"))
        return bars

    def berths(self) -> list[tuple[str, Sequence[Bar]]]:
        outlook = self._outlook
        rows: dict[str, list[Bar]] = {berth.name: [] for berth in outlook.terminal.berths}
        for outage in (each for each in outlook.snapshot.outages if each.berth in rows and each.stops == "all"):
            if outage.end > outlook.plans[0].start and outage.start < outlook.plans[-1].end:
                rows[outage.berth or ""].append(self._bar(outage.start, outage.end, "out", "out of service"))
        for stay in outlook.stays:
            # Its name stands above it, and may reach as far as the berth's next ship.
            later = (each.start for each in outlook.stays if each.berth == stay.berth and each.start > stay.start)
            room = self.axis.x(min(later, default=outlook.plans[-1].end)) - self.axis.x(stay.start) + 4
            name = stay.arrivals[0] if stay.berth in outlook.terminal.pipelines else stay.vessel
            bar = self._bar(stay.start, stay.end, "draw", name)
            rows.setdefault(stay.berth, []).append(
                bar._replace(text=fitting(room, name, name.split()[-1]) or shortened(name, room))
            )
        stays = {name: stay for stay in outlook.stays for name in stay.arrivals}
        anchorages: list[list[Bar]] = []
        for reason in (reason for plan in outlook.plans for reason in plan.reasons if reason.kind == "wait"):
            bar = self._bar(
                reason.start, reason.end, "wait", f"{reason.subject} waits {duration_text(reason.end - reason.start)}"
            )
            if reason.subject in stays and stays[reason.subject].start <= reason.start:
                rows[stays[reason.subject].berth].append(bar)
                continue
            free = (lane for lane in anchorages if lane[-1].x + lane[-1].width <= bar.x + 0.2)
            if (lane := next(free, anchorages[-1] if len(anchorages) == _MOST_ANCHORAGES else None)) is None:
                anchorages.append(lane := [])
            lane.append(bar)
        return [
            *((shortened(name, LEFT - 10), bars) for name, bars in rows.items()),
            *(("At anchor", lane) for lane in anchorages),
        ]


def _height(level: float, capacity: int) -> float:
    return round(FLOOR - (FLOOR - TOP) * min(1, level / capacity), 1)


def _cover_text(stock: Stock) -> str:
    """No oil is no cover, even where no more deliveries are known."""
    if stock.cover is None and (stock.ready or stock.settling):
        return "+"
    days = (stock.cover or 0) / (24 * HOUR)
    return f"{days:.1f}" if days < 9.95 else f"{days:.0f}"
