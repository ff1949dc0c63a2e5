"""Workbooks, with real dates and numbers. A volume is shown in whole kL, and its cell holds the litres too."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from decimal import Decimal
from io import BytesIO

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet
from rich.cells import cell_len

from domain.terminal.model import State, Terminal
from domain.terminal.plan import DayPlan
from domain.terminal.units import to_datetime, to_instant, to_kl, to_minutes
from jobs.sheets.day.sheet import Cell, DaySheet, Section
from jobs.sheets.display import printable

_FORMATS = {datetime: "yyyy-mm-dd hh:mm:ss", date: "yyyy-mm-dd", Decimal: "#,##0", float: "0.0", int: "#,##0", str: "@"}
_WIDEST = 90


def render_workbook(sheet: DaySheet) -> bytes:
    sections = _summary(sheet), *sheet.sections().values()
    return workbook_of(sections, sheet.day.terminal, [sheet.plan], str(sheet.plan.date))


def workbook_of(
    sections: Sequence[Section],
    terminal: Terminal,
    plans: Sequence[DayPlan],
    dates: str,
    draw: Callable[[Workbook], None] | None = None,
) -> bytes:
    """A sheet for each section. `draw` may then add charts."""
    clocks_change = len({to_datetime(at, terminal.timezone).utcoffset() for p in plans for at in (p.start, p.end)}) > 1
    book = Workbook()
    book.remove(book.worksheets[0])
    for section in sections:
        _fill(page := book.create_sheet(section.title), section, clocks_change)
        # An ampersand begins a code in a footer.
        name = printable(terminal.name).replace("\ufffe", "").replace("\uffff", "")[:80].replace("&", "&&")
        page.oddFooter.left.text = f"{name}, {dates}"
    if draw:
        draw(book)
    book.save(buffer := BytesIO())
    return buffer.getvalue()


def _connections(state: State) -> str:
    return ", ".join(f"{berth} to {group}" for berth, group in state.valves) or "all shut"


def _summary(sheet: DaySheet) -> Section:
    plan, revision = sheet.plan, sheet.revision
    rows: dict[str, Cell] = {
        "Terminal": sheet.day.terminal.name,
        "Plan date": plan.date,
        "Status": plan.status,
        "Stale": "yes: rerun the date before you work by it" if sheet.stale[plan.date] else "no",
        **({"Why": " ".join(caution.text for caution in sheet.cautions)} if sheet.cautions else {}),
        "Time zone": sheet.day.terminal.timezone,
        "Day starts": sheet.local(plan.start),
        "Day ends": sheet.local(plan.end),
        **({"Replanned from": sheet.local(plan.replanned_from)} if plan.replanned_from else {}),
        "Open at the start": _connections(plan.opening),
        **({"Open when replanned": _connections(plan.resumed)} if plan.resumed else {}),
        **({"Lining up, minutes": to_minutes(takes)} if (takes := sheet.day.terminal.change_time) else {}),
        "Changes": plan.changes,
        "In mid-unloading": plan.mid_unloading,
        "Lower bound": plan.lower_bound,
        "Wait minutes": to_minutes(plan.wait),
        "Wait lower bound": to_minutes(plan.wait_bound),
        "Undelivered kL": to_kl(plan.undelivered),
        **({"Refused kL": to_kl(plan.refused)} if plan.refused else {}),
        **({"Demurrage": round(plan.demurrage / 100)} if plan.charges else {}),
        "Method": plan.method,
        "Revision": revision.number,
        "Run": revision.run_id,
        "Published": sheet.local(to_instant(revision.published_at)),
    }
    return Section("Day", ("Item", "Value"), list(rows.items()))


def _fill(page: Worksheet, section: Section, clocks_change: bool) -> None:
    widths = [0] * len(section.headers)
    for row_number, row in enumerate([section.headers, *section.rows], 1):
        for index, value in enumerate(row):
            cell = page.cell(row_number, index + 1)
            form = _FORMATS[type(value)]
            if isinstance(value, str):
                cell.value = printable(value).replace("\ufffe", "").replace("\uffff", "")
                # Otherwise a name that begins with = would be stored as a formula.
                cell.data_type = "s"
            elif isinstance(value, datetime):
                # A cell has no zone, so on the day that the clocks change its format shows the offset.
                cell.value = value.replace(tzinfo=None)
                form += f' "{value:%z}"' * clocks_change
            else:
                cell.value = value
            cell.number_format = form
            cell.alignment = Alignment(vertical="top", wrap_text=isinstance(value, str))
            cell.font = Font(name="Calibri", size=11, bold=row_number == 1)
            widths[index] = max(widths[index], cell_len(value) if isinstance(value, str) else max(12, len(form) + 2))
    for index, width in enumerate(widths, 1):
        page.column_dimensions[get_column_letter(index)].width = min(_WIDEST, width + 2)
    page.freeze_panes, page.print_title_rows = "A2", "1:1"
    page.set_printer_settings(int(page.PAPERSIZE_A4), page.ORIENTATION_LANDSCAPE)
    page.page_setup.fitToHeight, page.page_setup.fitToPage = 0, True
