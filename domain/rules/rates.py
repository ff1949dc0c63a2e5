"""Constant-rate flows in whole litres. Rounding depends only on the total so far, so it never adds up."""

from domain.terminal.model import Arrival, Delivery, Transfer
from domain.terminal.units import Duration, Instant, Litres


def moved_after(flow: Arrival | Delivery | Transfer, running: Duration) -> Litres:
    return running * flow.volume // (flow.end - flow.start)


def time_to_move(flow: Arrival | Delivery | Transfer, volume: Litres) -> Duration:
    return -(-volume * (flow.end - flow.start) // flow.volume)


def due_by(flow: Arrival | Delivery | Transfer, instant: Instant) -> Litres:
    """What has moved by then if the flow keeps its window."""
    return moved_after(flow, min(max(instant, flow.start), flow.end) - flow.start)


def pumped_by(arrival: Arrival, landed: Litres, instant: Instant) -> Duration:
    """How long a ship has pumped. One that is on time keeps its exact end across midnight."""
    if landed == due_by(arrival, instant):
        return max(0, min(instant, arrival.end) - arrival.start)
    return time_to_move(arrival, landed)
