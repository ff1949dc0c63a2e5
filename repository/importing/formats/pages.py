"""The tables of a web page, which many systems save under the name of a workbook."""

import re
from functools import partial
from html.parser import HTMLParser
from pathlib import Path

from repository.importing.formats.grids import Grid, Row
from repository.importing.problems import UnreadableError

_WIDEST = 1000


def is_a_page(text: str) -> bool:
    return bool(re.match(r"(?is)\s*<(?:!doctype|html|table|meta|head|body|div|style|\?xml|!--)", text))


def read_tables(path: Path, text: str) -> list[Grid]:
    page = _Page()
    page.feed(text)
    if not any(rows for rows, _, _ in page.tables):
        raise UnreadableError("is a web page or XML with no HTML table; open it and save it as .xlsx")
    several = len(page.tables) > 1
    return [
        Grid(
            f"{path}, table {number}" if several else str(path),
            [path.stem],
            {"": partial(iter, rows)},
            marks=marks,
            struck=struck,
        )
        for number, (rows, marks, struck) in enumerate(page.tables, 1)
    ]


class _Page(HTMLParser):
    """Text before a table counts as its title, since it may give a unit or a zone."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[tuple[list[Row], dict[int, str], dict[int, dict[int, bool]]]] = []
        self._striking, self._has_plain_text = "", False
        self._titles: list[str] = []
        self._cells: list[str] | None = None
        self._in_cell, self._pad, self._is_code, self._number = False, 0, False, 0
        self._spanned: dict[int, int] = {}

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = dict(attrs)
        self._is_code = tag in ("script", "style")
        if tag == "table":
            self._end_row()
            self.tables.append(([], {}, {}))
            self._number, self._spanned = 0, {}
        elif tag == "tr" and self.tables:
            self._end_row()
            self.tables[-1][0].extend((0, [title]) for title in self._titles[-5:] if not self._number)
            self._titles, self._cells, self._number = [], [], self._number + 1
        elif tag in ("td", "th") and self._cells is not None:
            self._cells += [""] * self._pad
            while self._spanned.get(len(self._cells), 0) >= self._number:
                # As in a workbook, a figure that spans rows is not repeated, or it would count twice.
                above = self.tables[-1][0][-1][1][len(self._cells) : len(self._cells) + 1] if self.tables[-1][0] else ()
                self._cells.append(next((str(c) for c in above if not re.fullmatch(r"[\d,. ]+", str(c))), ""))
            columns, rows = (
                min(_WIDEST, int(n)) if (n := given.get(name) or "").isdecimal() else 1
                for name in ("colspan", "rowspan")
            )
            self._spanned[len(self._cells)] = self._number + rows - 1 if rows > 1 else 0
            self._cells.append("")
            self._in_cell, self._pad = True, columns - 1
            self._striking, self._has_plain_text = "", False
        elif tag in ("br", "p", "div") and self._cells:
            self._cells[-1] += " "
        style = (given.get("style") or "").replace(" ", "").lower()
        if self._cells is not None and (tag in ("s", "strike", "del") or "line-through" in style):
            if self._in_cell:
                self._striking = self._striking or tag
            else:
                self.tables[-1][1][self._number] = "struck out"
        elif self._cells is not None and tag == "tr" and ("display:none" in style or "hidden" in given):
            self.tables[-1][1][self._number] = "hidden"

    def handle_endtag(self, tag: str) -> None:
        self._is_code, self._in_cell = False, self._in_cell and tag not in ("td", "th")
        self._striking = "" if tag == self._striking else self._striking
        if tag in ("tr", "table"):
            self._end_row()

    def handle_data(self, data: str) -> None:
        if self._is_code:
            return
        if self._in_cell and self._cells:
            self._cells[-1] += data
            struck, position = self.tables[-1][2], len(self._cells) - 1
            self._has_plain_text |= bool(data.strip()) and not self._striking
            if self._striking or position in struck.get(self._number, ()):
                struck.setdefault(self._number, {})[position] = not self._has_plain_text
        elif data.strip():
            self._titles.append(" ".join(data.split()))

    def _end_row(self) -> None:
        if self._cells and any(cells := [" ".join(cell.split()) for cell in self._cells]):
            self.tables[-1][0].append((self._number, cells))
        self._cells, self._in_cell, self._pad = None, False, 0
