"""Transfers as they are ordered: all that is in a tank, or at a rate from the earliest time."""

from collections.abc import Iterable, Iterator
from datetime import timedelta
from typing import Any

from sqlalchemy import Connection, select

from repository.importing.contents.volumes import EVERYTHING
from repository.server.tables import tank


def complete_transfers(connection: Connection, records: Iterable[dict[str, Any]]) -> Iterator[tuple[str, str]]:
    """Gives each its volume and its end, once the tanks are stored. It yields each key whose rate is too low."""
    most = {(row.terminal, row.tank): row.capacity_kl - row.heel_kl for row in connection.execute(select(tank))}
    for record in records:
        if record["volume_kl"] == EVERYTHING:
            record["volume_kl"] = most[record["terminal"], record["from_tank"]]
        if rate := record.pop("rate", None):
            ends = record["starts_at"] + timedelta(seconds=round(3600 * record["volume_kl"] / rate) or 1)
            if ends > record["ends_at"]:
                yield record["transfer"], f"cannot move {record['volume_kl']:,.0f} kL at its rate before its end"
            record["ends_at"] = ends
