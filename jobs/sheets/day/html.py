"""What the pages share. Each is self-contained, and users' text stays text in it."""

from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from domain.terminal.units import to_litres, whole_kl_text
from jobs.sheets.day.sheet import Cell
from jobs.sheets.display import printable

_LONGEST_KEPT_WHOLE = 24
_ENVIRONMENT = Environment(
    loader=PackageLoader("jobs", "sheets"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def cell_text(cell: Cell) -> str:
    if isinstance(cell, datetime):
        return f"{cell.day} {cell:%b %H:%M}"
    if isinstance(cell, Decimal):
        return whole_kl_text(to_litres(cell))
    if isinstance(cell, int | float):
        return f"{cell:,}" if isinstance(cell, int) else f"{cell:,.1f}"
    return str(cell) if isinstance(cell, date) else printable(cell)


def _css_text(text: str) -> str:
    """Every character is escaped, so that a name can end neither the string nor the style sheet."""
    return "".join(f"\\{ord(character):06x}" for character in printable(text))


def render(template: str, shown: Callable[[Cell], str] = cell_text, **values: object) -> bytes:
    """The template's path is within `jobs/sheets`."""

    def whole(name: str) -> Markup:
        """A name of ordinary length stays on one line."""
        return Markup('<span class="whole">{}</span>' if len(name) <= _LONGEST_KEPT_WHOLE else "{}").format(shown(name))

    def unbroken(cell: Cell) -> Markup:
        """A browser would break TK-201 at its hyphen."""
        return Markup(" ").join(whole(word) if "-" in word[1:] else word for word in shown(cell).split(" "))

    helpers = {"shown": shown, "whole": whole, "unbroken": unbroken, "css_text": _css_text}
    return _ENVIRONMENT.get_template(template).render(**values, **helpers).encode()
