"""The day sheet as one self-contained HTML page."""

from collections.abc import Sequence
from datetime import datetime

from domain.terminal.flows import flows_in
from domain.terminal.plan import DayPlan, calls_in
from domain.terminal.units import HOUR, MINUTE, count_text, duration_text, money_text, to_instant, whole_kl_text
from jobs.sheets.day import timeline
from jobs.sheets.day.html import cell_text, render
from jobs.sheets.day.sheet import Cell, DaySheet
from jobs.sheets.display import local_time


def figures_of(plans: Sequence[DayPlan], ships: int, changes_proof: str = "", wait_proof: str = "") -> list[str]:
    """The totals that head a page."""
    wait, short, cost = (sum(getattr(plan, name) for plan in plans) for name in ("wait", "undelivered", "demurrage"))
    flows, refused = [flow for plan in plans for flow in flows_in(plan)], sum(plan.refused for plan in plans)
    return [
        count_text(ships, "ship"),
        f"{whole_kl_text(sum(flow.volume for flow in flows if flow.is_in))} kL in",
        f"{whole_kl_text(sum(flow.volume for flow in flows if not flow.is_in))} kL out",
        count_text(sum(plan.changes for plan in plans), "change") + changes_proof,
        f"{duration_text(wait)} of waiting{wait_proof}" if wait else "no waiting",
        f"{whole_kl_text(short)} kL short" if short else "no shortfall",
        *[f"{whole_kl_text(refused)} kL refused"] * bool(refused),
        *[f"{money_text(cost)} demurrage"] * bool(cost),
    ]


def _under_way(plan: DayPlan) -> list[str]:
    """The flows that the work order finds going, each with its tank."""
    since = plan.replanned_from or plan.start
    begun = {(step.movement, step.tank) for step in plan.steps if step.due == since}
    flows = (flow for flow in flows_in(plan) if flow.start == since and (flow.mover, flow.tank) not in begun)
    return [f"{flow.mover} {'into' if flow.is_in else 'from'} {flow.tank}" for flow in flows if plan.steps]


def render_page(sheet: DaySheet) -> bytes:
    plan, timezone = sheet.plan, sheet.day.terminal.timezone

    def shown(cell: Cell) -> str:
        if isinstance(cell, datetime):
            return local_time(to_instant(cell), timezone, plan)
        return cell_text(cell)

    least = f" (no plan has less than {duration_text(plan.wait_bound)})" * (plan.wait_bound >= MINUTE)
    least = " (this wait cannot be avoided)" if plan.wait_bound == plan.wait else least
    fewest = " (proven fewest)" * (0 < plan.changes == plan.lower_bound)
    figures = figures_of([plan], calls_in(plan, sheet.arrivals.values()), fewest, least)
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
        kl=whole_kl_text,
        under_way=_under_way(plan),
        length=duration_text(plan.end - plan.start) if plan.end - plan.start != 24 * HOUR else "",
        published_at=sheet.local(to_instant(sheet.revision.published_at)),
    )
