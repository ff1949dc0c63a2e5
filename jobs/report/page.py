"""The day sheet as one self-contained HTML page."""

from datetime import datetime
from decimal import Decimal

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from domain.plan import DayPlan
from domain.units import HOUR, MINUTE, count_text, duration_text, kl_text, money_text, to_instant, to_litres
from jobs.display import local_time, printable
from jobs.report import timeline
from jobs.report.sheet import Cell, DaySheet

_LONGEST_KEPT_WHOLE = 24
_ENVIRONMENT = Environment(
    loader=PackageLoader("jobs.report", ""),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def _waiting(plan: DayPlan) -> str:
    if not plan.wait:
        return "no waiting"
    proof = f" (no plan has less than {duration_text(plan.wait_bound)})" * (plan.wait_bound >= MINUTE)
    return f"{duration_text(plan.wait)} of waiting" + (
        " (this wait cannot be avoided)" if plan.wait_bound == plan.wait else proof
    )


def _css_text(text: str) -> str:
    """Every character is escaped, so that a name can end neither the string nor the style sheet."""
    return "".join(f"\\{ord(character):06x}" for character in printable(text))


def render_page(sheet: DaySheet) -> bytes:
    plan, timezone = sheet.plan, sheet.day.terminal.timezone

    def shown(cell: Cell) -> str:
        if isinstance(cell, datetime):
            return local_time(to_instant(cell), timezone, plan)
        if isinstance(cell, int):
            return f"{cell:,}"
        return kl_text(to_litres(cell)) if isinstance(cell, Decimal) else printable(cell)

    def whole(name: str) -> Markup:
        """A name of ordinary length stays on one line."""
        return Markup('<span class="whole">{}</span>' if len(name) <= _LONGEST_KEPT_WHOLE else "{}").format(shown(name))

    def unbroken(cell: Cell) -> Markup:
        """A browser would break TK-201 at its hyphen."""
        return Markup(" ").join(whole(word) if "-" in word[1:] else word for word in shown(cell).split(" "))

    figures = [
        count_text(len({receipt.arrival for receipt in plan.receipts}), "ship"),
        f"{kl_text(sum(row.volume for row in plan.receipts))} kL in",
        f"{kl_text(sum(row.volume for row in plan.dispatches))} kL out",
        count_text(plan.changes, "change") + " (proven fewest)" * (0 < plan.changes == plan.lower_bound),
        _waiting(plan),
        f"{kl_text(plan.undelivered)} kL short" if plan.undelivered else "no shortfall",
        *[f"{money_text(plan.demurrage)} demurrage"] * bool(plan.charges),
    ]
    layout = timeline.Timeline(sheet)
    panels, change_time = list(layout.panels()), sheet.day.terminal.change_time
    page = _ENVIRONMENT.get_template("page.html").render(
        sheet=sheet,
        plan=plan,
        terminal=sheet.day.terminal,
        sections=sheet.sections(),
        timeline=layout,
        panels=panels,
        styles={bar.style for _, rows in panels for row in rows for bar in row.bars},
        lining_up=duration_text(change_time) if change_time else "",
        css_text=_css_text,
        layout=timeline,
        figures=figures,
        length=duration_text(plan.end - plan.start) if plan.end - plan.start != 24 * HOUR else "",
        published_at=sheet.local(to_instant(sheet.revision.published_at)),
        shown=shown,
        whole=whole,
        unbroken=unbroken,
        outlook_has_products=len({tank.product for tank in sheet.day.terminal.tanks}) > 1,
    )
    return page.encode()
