"""Reads clean UTF-8 CSV files that are named after their tables."""

import csv
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from sqlalchemy import Connection

from domain.calendar import zone_of
from domain.errors import InputError
from repository.importing.store import Counts, take_turn, upsert
from repository.inputs import timetables
from repository.tables import INPUTS, MOMENT


def load_files(connection: Connection, paths: Sequence[Path]) -> list[tuple[str, Counts]]:
    take_turn(connection)
    files = [file for path in paths for file in (sorted(path.glob("*.csv")) if path.is_dir() else [path])]
    loaded = []
    for name, table in INPUTS.items():
        zones = {t.terminal: zone_of(t.terminal, t.timezone) for t in timetables(connection)}
        for file in (file for file in files if file.stem == name):
            reader = csv.DictReader(file.read_text("utf-8").splitlines())
            rows = []
            for row in reader:
                for column, value in row.items():
                    try:
                        if value and table.c[column].type is MOMENT:
                            moment = datetime.fromisoformat(value)
                            row[column] = moment if moment.tzinfo else moment.replace(tzinfo=zones[row["terminal"]])
                    except (KeyError, ValueError):
                        raise InputError(f"{file}, row {reader.line_num}: cannot read {column} {value!r}.") from None
                rows.append([value or None for value in row.values()])
            loaded.append((name, upsert(connection, table, reader.fieldnames or (), rows)))
    return loaded
