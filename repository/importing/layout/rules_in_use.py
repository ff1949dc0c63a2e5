"""Keeps a line-up that has always had a Product or a Draft column from switching a rule on by itself."""

from collections.abc import Iterable, Mapping
from typing import Any

from sqlalchemy import Connection, exists, select

from repository.importing.layout.headers import Layout
from repository.importing.options import Options
from repository.server.tables import INPUTS

_BINDS_WITH = {
    "product": ("tank", "product"),
    "length_m": ("berth", "max_length_m"),
    "draft_m": ("berth", "max_draft_m"),
}
"""A column of a ship or a delivery, and the column of the facility that gives it a meaning."""


class RulesInUse:
    def __init__(self, connection: Connection, options: Options) -> None:
        self._connection, self._options = connection, options
        self._incoming: set[tuple[str, str]] = set()

    def note(self, table: str, records: Iterable[Mapping[str, Any]]) -> None:
        own = [column for source, column in _BINDS_WITH.values() if source == table]
        self._incoming |= {(table, column) for column in own if any(record.get(column) for record in records)}

    def set_aside(self, layout: Layout) -> None:
        """Such a column is ignored while no facility uses its rule, unless it has our own name or is mapped."""
        asked = set(self._options.mapping.values())
        for name, (table, column) in _BINDS_WITH.items() if layout.table in ("arrival", "delivery", "batch") else ():
            is_meant = name not in layout.columns or name in asked or layout.columns[name][0].text == name
            if not (is_meant or (table, column) in self._incoming or self._is_stored(table, column)):
                del layout.columns[name]

    def _is_stored(self, table: str, column: str) -> bool:
        columns, terminal = INPUTS[table].c, self._options.terminal
        own = [columns.terminal == terminal] if terminal else []
        return bool(self._connection.scalar(select(exists().where(columns[column].is_not(None), *own))))
