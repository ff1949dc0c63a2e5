"""The day sheet as one self-contained HTML page."""

from datetime import datetime

from domain.terminal.plan import DayPlan
from domain.terminal.units import HOUR, MINUTE, count_text, duration_text, money_text, to_instant, whole_kl_text
from jobs.sheets.day import timeline
from jobs.sheets.day.html import cell_text, render
from jobs.sheets.day.sheet import Cell, DaySheet
from jobs.sheets.display import local_time


def _waiting(plan: DayPlan) -> str:
    if not plan.wait:
        return "no waiting"
    proof = f" (no plan has less than {duration_text(plan.wait_bound)})" * (plan.wait_bound >= MINUTE)
    return f"{duration_text(plan.wait)} of waiting" + (
        " (this wait cannot be avoided)" if plan.wait_bound == plan.wait else proof
    )


def render_page(sheet: DaySheet) -> bytes:
    plan, timezone = sheet.plan, sheet.day.terminal.timezone

    def shown(cell: Cell) -> str:
        if isinstance(cell, datetime):
            return local_time(to_instant(cell), timezone, plan)
        return cell_text(cell)

    figures = [
        count_text(len({receipt.arrival for receipt in plan.receipts}), "ship"),
        f"{whole_kl_text(sum(row.volume for row in plan.receipts))} kL in",
        f"{whole_kl_text(sum(row.volume for row in plan.dispatches))} kL out",
        count_text(plan.changes, "change") + " (proven fewest)" * (0 < plan.changes == plan.lower_bound),
        _waiting(plan),
        f"{whole_kl_text(plan.undelivered)} kL short" if plan.undelivered else "no shortfall",
        *[f"{money_text(plan.demurrage)} demurrage"] * bool(plan.charges),
    ]
    layout = timeline.Timeline(sheet)
    panels, change_time = list(layout.panels()), sheet.day.terminal.change_time
    return render(
        "day/page.html",
        shown,
        sheet=sheet,
        plan=plan,
        terminal=sheet.day.terminal,
        sections=sheet.sections(),
        timeline=layout,
        panels=panels,
        styles={bar.style for _, rows in panels for row in rows for bar in row.bars},
        lining_up=duration_text(change_time) if change_time else "",
        layout=timeline,
        figures=figures,
        length=duration_text(plan.end - plan.start) if plan.end - plan.start != 24 * HOUR else "",
        published_at=sheet.local(to_instant(sheet.revision.published_at)),
    )
