"""Alerts about a product's stock: that it goes under its minimum, or awaits a release."""

from collections.abc import Iterator, Sequence

from domain.rules.cycle import awaits_release
from domain.rules.projection import Levels
from domain.rules.stock import spans_under, stock_line
from domain.terminal.calendar import clock_text
from domain.terminal.model import Release, Terminal
from domain.terminal.plan import Alert, DayPlan
from domain.terminal.units import whole_kl_text


def below_minimum(terminal: Terminal, plan: DayPlan) -> Iterator[Alert]:
    for product in (product for product in terminal.products if product.minimum):
        least, stocks = product.minimum or 0, stock_line(terminal, product.name, plan)
        for since, _ in spans_under(stocks, least)[:1]:
            lowest_at, lowest = min(stocks, key=lambda each: each[1])
            since_text, lowest_text = (clock_text(at, terminal.timezone, plan.date) for at in (since, lowest_at))
            message = (
                f"The stock of {product.name} is under its minimum of {whole_kl_text(least)} kL from {since_text}. "
                f"At {lowest_text} it is {whole_kl_text(lowest)} kL, which is {whole_kl_text(least - lowest)} kL under."
            )
            yield Alert("below_minimum", "warning", product.name, message)


def releases_needed(terminal: Terminal, plans: Sequence[DayPlan], releases: Sequence[Release]) -> Iterator[Alert]:
    """For the first of the plans: the full tanks that it, or the one after it, begins to draw."""
    tanks = [tank for tank in terminal.tanks if terminal.product(tank.product).needs_release]
    days = [Levels(plan) for plan in plans[:2]] if tanks else []
    for tank in tanks:
        draws = (
            (f.start, day.state(tank, f.start))
            for day in days
            for f in day.flows[tank.name]
            if not f.is_in and f.kind != "transfer"
        )
        for start, state in draws:
            if state and awaits_release(terminal, state, releases):
                message = (
                    f"{tank.name} is to be drawn from {clock_text(start, terminal.timezone)}, and its {tank.product} "
                    f"must be released first: `ullage record release {tank.name}`."
                )
                yield Alert("release_needed", "warning", tank.name, message)
                break
