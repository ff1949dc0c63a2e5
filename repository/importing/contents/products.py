"""The products that the tanks hold, so that a line-up's GASOIL is stored as the tanks' Gasoil."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from sqlalchemy import Connection, select

from repository.importing.notation.vocabulary import _as_compared
from repository.server.tables import tank


class _Products:
    """Those of the tanks that are stored, or have been read."""

    def __init__(self, connection: Connection, terminal: str | None) -> None:
        self._terminal = terminal
        self._spellings: dict[tuple[str, str], set[str]] = defaultdict(set)
        self.note(row._asdict() for row in connection.execute(select(tank.c.terminal, tank.c.product)))

    @property
    def names(self) -> set[str]:
        return {name for names in self._spellings.values() for name in names}

    def note(self, tanks: Iterable[Mapping[str, Any]]) -> None:
        for record in tanks:
            if record.get("product") and self._terminal in (None, record["terminal"]):
                self._spellings[record["terminal"], _as_compared(record["product"])].add(record["product"])

    def respell(self, record: dict[str, Any]) -> dict[str, str]:
        """Gives the change that it made, if any. Where the tanks themselves differ, the record stays as it is."""
        written = record["product"]
        spellings = self._spellings.get((record.get("terminal", ""), _as_compared(written)), set())
        if len(spellings) != 1 or written in spellings:
            return {}
        (record["product"],) = spellings
        return {written: record["product"]}
