"""Harm: more oil short or refused, more time under a minimum stock, or more waiting than is allowed."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from domain.rules.stock import spans_under, stock_line
from domain.terminal.model import Terminal
from domain.terminal.plan import DayPlan, waits_in
from domain.terminal.units import KL, MINUTE, SECOND, Duration, Litres


class Toll(NamedTuple):
    """What some days cost."""

    unmoved: Litres
    rejected: int
    """Ships that no berth takes."""
    under: Duration
    wait: Duration

    def allowing(self, wait: Duration) -> "Toll":
        """The most that is no harm. The rest of the margin is for rounding."""
        return Toll(self.unmoved + KL, self.rejected, self.under + MINUTE, self.wait + wait + SECOND)

    def exceeds(self, limit: "Toll") -> bool:
        return any(own > most for own, most in zip(self, limit, strict=True))


def toll_of(terminal: Terminal, plans: Sequence[DayPlan]) -> Toll:
    under = (
        end - start
        for product in terminal.products
        if product.minimum
        for plan in plans
        for start, end in spans_under(stock_line(terminal, product.name, plan), product.minimum)
    )
    rejected = sum(alert.code == "arrival_rejected" for plan in plans for alert in plan.alerts)
    return Toll(sum(plan.unmoved for plan in plans), rejected, sum(under), sum(plan.wait for plan in plans))


def cause_of(base: Sequence[DayPlan], plans: Sequence[DayPlan], toll: Toll, limit: Toll) -> str:
    """The plans' own words for the gravest harm."""
    told = {(plan.date, alert.message) for plan in base for alert in plan.alerts}

    def new(*codes: str) -> Iterator[tuple[date, str]]:
        own = ((plan.date, alert.message) for plan in plans for alert in plan.alerts if alert.code in codes)
        return (each for each in own if each not in told)

    def causes() -> Iterator[tuple[date, str]]:
        yield from new("arrival_rejected")
        if toll.unmoved > limit.unmoved:
            yield from new("tank_not_empty", "oil_refused", "delivery_short")
        if toll.under > limit.under:
            yield from new("below_minimum")
        for ship, _ in (waits_in(plans) - waits_in(base)).most_common(1):
            waits = ((r, p.date) for p in plans for r in p.reasons if (r.kind, r.subject) == ("wait", ship))
            yield max((reason.end - reason.start, on, reason.text) for reason, on in waits)[1:]

    return next((f"on {on:%A} {on.day} {on:%b}: {text}" for on, text in causes()), "ships wait longer.")
