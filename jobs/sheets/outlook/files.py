"""The outlook as a page and as a workbook."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import cast

from openpyxl import Workbook
from openpyxl.chart import BarChart, LineChart, Reference, Series
from openpyxl.worksheet.worksheet import Worksheet

from domain.orders.snapshot import MAX_DAYS
from jobs.sheets.day.files import file_stem, write_file
from jobs.sheets.day.html import cell_text, render
from jobs.sheets.day.page import figures_of
from jobs.sheets.day.workbook import workbook_of
from jobs.sheets.outlook import charts
from jobs.sheets.outlook.contents import Outlook, load_outlook
from repository.published.runs import shared_snapshot
from repository.server.database import Database


def write_outlook(outlook: Outlook, path: Path) -> None:
    write_file(_page(outlook) if path.suffix.lower() == ".html" else _workbook(outlook), path)


def drop_outlook(database: Database, terminal: str, first: date, folder: Path) -> None:
    """Of all the days that are published from the first on."""
    with shared_snapshot(database) as connection:
        outlook = load_outlook(connection, terminal, first, MAX_DAYS)
    if outlook is not None:
        outlook = replace(outlook, last_asked=outlook.plans[-1].date)
        for suffix in (".html", ".xlsx"):
            write_outlook(outlook, folder / f"{file_stem(terminal, first)}_outlook{suffix}")


def _page(outlook: Outlook) -> bytes:
    plans, figures = (
        outlook.plans,
        figures_of(outlook.plans, sum(stay.berth not in outlook.terminal.pipelines for stay in outlook.stays)),
    )
    values = {"outlook": outlook, "terminal": outlook.terminal, "plans": plans, "figures": figures}
    return render("outlook/outlook.html", cell_text, charts=charts.Charts(outlook), layout=charts, **values)


def _workbook(outlook: Outlook) -> bytes:
    plans = outlook.plans

    def draw(book: Workbook) -> None:
        stock = cast(Worksheet, book["Stock"])
        for number, product in enumerate(outlook.products):
            top, bottom = 2 + number * len(plans), 1 + (number + 1) * len(plans)
            chart = BarChart()
            chart.grouping, chart.overlap, chart.width = "stacked", 100, 24
            chart.title = f"{stock.cell(top, 1).value if product else 'Oil'} at each day's end, kL"
            for column in (3, 4, 5):
                chart.series.append(
                    Series(Reference(stock, column, top, column, bottom), title=str(stock.cell(1, column).value))
                )
            chart.set_categories(Reference(stock, 2, top, 2, bottom))
            chart.x_axis.number_format, chart.x_axis.delete, chart.y_axis.delete = "d mmm", False, False
            if outlook.terminal.product(product).minimum:
                (line := LineChart()).series.append(Series(Reference(stock, 10, top, 10, bottom), title="Minimum"))
                chart += line
            stock.add_chart(chart, f"M{1 + 16 * number}")

    return workbook_of(outlook.sections(), outlook.terminal, plans, f"{plans[0].date} to {plans[-1].date}", draw)
