"""The day sheet as one self-contained HTML page."""

from datetime import datetime
from decimal import Decimal

from jinja2 import Environment, PackageLoader, StrictUndefined

from domain.units import HOUR, count_text, duration_text, kl_text, to_instant, to_litres
from jobs.display import local_time, printable
from jobs.report import timeline
from jobs.report.sheet import Cell, DaySheet

_ENVIRONMENT = Environment(
    loader=PackageLoader("jobs.report", ""),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render_page(sheet: DaySheet) -> bytes:
    plan, timezone = sheet.plan, sheet.day.terminal.timezone

    def shown(cell: Cell) -> str:
        if isinstance(cell, datetime):
            return local_time(to_instant(cell), timezone, plan)
        return kl_text(to_litres(cell)) if isinstance(cell, Decimal) else printable(cell)

    figures = [
        count_text(len({receipt.arrival for receipt in plan.receipts}), "ship"),
        f"{kl_text(sum(row.volume for row in plan.receipts))} kL in",
        f"{kl_text(sum(row.volume for row in plan.dispatches))} kL out",
        count_text(plan.changes, "change") + " (proven fewest)" * (0 < plan.changes == plan.lower_bound),
        f"{duration_text(plan.wait)} of waiting" if plan.wait else "no waiting",
        f"{kl_text(plan.undelivered)} kL short" if plan.undelivered else "no shortfall",
    ]
    page = _ENVIRONMENT.get_template("page.html").render(
        sheet=sheet,
        plan=plan,
        terminal=sheet.day.terminal,
        sections=sheet.sections(),
        timeline=timeline.Timeline(sheet),
        layout=timeline,
        figures=figures,
        length=duration_text(plan.end - plan.start) if plan.end - plan.start != 24 * HOUR else "",
        published_at=sheet.local(to_instant(sheet.revision.published_at)),
        shown=shown,
    )
    return page.encode()
