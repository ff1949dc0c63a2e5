"""Says at once when an entry looks like a slip, or can never be met. It may be true all the same."""

from collections.abc import Iterator
from datetime import date

from domain.remarks.alerts import pin_troubles
from domain.rules import berths_open_to, refusal
from domain.terminal.model import Arrival, Day, Delivery, Pin, Report, ShipState, Tank, Terminal
from domain.terminal.units import HOUR, Duration, Litres, duration_text, kl_text, whole_kl_text
from domain.under_way.reports import false_places

_FAR_PERCENT = 10
"""Of a tank's capacity or a ship's cargo."""
_FAR_TIMES = 2
_TINY_CARGO_PERCENT = 2
_LONG_DELAY = 7 * 24 * HOUR
_ASK = "Is it a slip?"


def _is_far(given: Litres, expected: Litres | None, whole: Litres) -> bool:
    return expected is not None and abs(given - expected) * 100 > whole * _FAR_PERCENT


def of_gauging(tank: Tank, level: Litres, expected: Litres | None) -> Iterator[str]:
    if level > tank.capacity:
        yield f"That is above its capacity of {kl_text(tank.capacity)} kL. {_ASK}"
    elif _is_far(level, expected, tank.capacity):
        yield f"That is far from the plan, which has {whole_kl_text(expected or 0)} kL then. {_ASK}"


def of_report(terminal: Terminal, arrival: Arrival, report: Report, expected: Litres | None) -> Iterator[str]:
    yield from (f"That cannot be true: {why}. {_ASK}" for why in false_places(terminal, arrival, report).values())
    if (report.finished or report.landed > arrival.volume) and _is_far(report.landed, arrival.volume, arrival.volume):
        yield f"That is far from its advised cargo of {kl_text(arrival.volume)} kL. {_ASK}"
    elif _is_far(report.landed, expected, arrival.volume):
        yield f"That is far from the plan, which has {whole_kl_text(expected or 0)} kL landed by then. {_ASK}"


def of_pin(terminal: Terminal, arrival: Arrival, pin: Pin) -> Iterator[str]:
    day = Day(terminal, date.min, arrival.start, arrival.end, pins=(pin,))
    yield from (f"That can never be met: {why}. {_ASK}" for why in pin_troubles(day, ShipState(arrival)))


def of_delay(by: Duration) -> Iterator[str]:
    if abs(by) > _LONG_DELAY:
        yield f"That moves it by {duration_text(abs(by))}, which is over a week. {_ASK}"


def of_cargo(terminal: Terminal, arrival: Arrival, before: Litres | None = None) -> Iterator[str]:
    smallest = min((berth.max_cargo for berth in terminal.berths), default=0)
    if smallest and not berths_open_to(terminal, arrival):
        yield f"That can never be met: {arrival.label} {refusal(terminal, arrival)}. {_ASK}"
    elif before is None and arrival.volume * 100 < smallest * _TINY_CARGO_PERCENT:
        yield f"That is very little for berths that take {kl_text(smallest)} kL or more. {_ASK}"
    else:
        yield from _of_change(arrival.volume, before)


def of_delivery(terminal: Terminal, order: Delivery, before: Litres | None = None) -> Iterator[str]:
    own = [tank for tank in terminal.tanks if tank.product == order.product]
    held = sum(tank.capacity - tank.heel for tank in own)
    if order.volume > held and order.end - order.start <= min(
        map(terminal.settling, own), default=terminal.settle_full
    ):
        yield f"That can never be met: all its tanks together hold {kl_text(held)} kL. {_ASK}"
    else:
        yield from _of_change(order.volume, before)


def _of_change(volume: Litres, before: Litres | None) -> Iterator[str]:
    if before and not before < volume * _FAR_TIMES < before * _FAR_TIMES**2:
        yield f"That is far from the {kl_text(before)} kL that it was. {_ASK}"
