"""The optional rules that are set on one record, in a few words each."""

from datetime import time

from domain.terminal.model import Arrival, Berth, Delivery, Outage, Product, Tank
from domain.terminal.units import duration_text, kl_text, metres_text, money_text


def rule_texts(row: Arrival | Berth | Delivery | Outage | Product | Tank) -> list[str]:
    texts: list[object] = []
    match row:
        case Berth():
            opens, shuts = row.berthing_from or time(0), row.berthing_until or time(0)
            texts = [
                row.turnaround and f"turnaround {duration_text(row.turnaround)}",
                opens != shuts and f"berthing {opens:%H:%M} to {shuts:%H:%M}",
                row.max_length and f"length to {metres_text(row.max_length)}",
                row.max_draft and f"draft to {metres_text(row.max_draft)}",
                row.links and f"reaches {' '.join(row.links)}",
                row.lines > 1 and f"{row.lines} lines",
            ]
        case Tank():
            texts = [row.product, row.full_from is not None and f"full from {kl_text(row.full_from)} kL"]
            texts += [row.refill_below is not None and f"refill below {kl_text(row.refill_below)} kL"]
            texts += [row.tolerance is not None and f"gauged to {kl_text(row.tolerance)} kL"]
            texts += ["running" * row.running]
            times = (("full", row.settle_full), ("empty", row.settle_empty))
            texts += [f"settles {duration_text(time)} {phase}" for phase, time in times if time is not None]
        case Product():
            texts = [
                row.minimum is not None and f"minimum {kl_text(row.minimum)} kL",
                "needs a release" * row.needs_release,
            ]
            texts += [row.settle_full is not None and f"settles {duration_text(row.settle_full)}"]
        case Arrival():
            sizes = (("length", row.length), ("draft", row.draft))
            texts = ["loads" * row.loads, row.product, *(f"{what} {metres_text(size)}" for what, size in sizes if size)]
            texts += [
                row.port_call and f"call {row.port_call}",
                row.demurrage_per_day and f"demurrage {money_text(row.demurrage_per_day)} a day",
                row.laytime is not None and f"laytime {duration_text(row.laytime)}",
            ]
        case Delivery():
            texts = [row.product]
        case Outage():
            texts = [row.stops != "all" and f"stops {row.stops}", "needs empty" * row.needs_empty]
    return [str(text) for text in texts if text]
