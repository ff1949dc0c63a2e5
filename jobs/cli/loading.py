"""The command that loads files."""

from pathlib import Path
from typing import Annotated

import typer

from jobs.cli.common import start
from jobs.display import say
from jobs.wiring import open_database
from repository.importing.load import load_files


def import_(paths: Annotated[list[Path], typer.Argument(help="CSV files, or folders of them.")]) -> None:
    """Load input files: an upsert, all or nothing."""
    with open_database(start()) as database, database.transaction() as connection:
        loaded = load_files(connection, paths)
    for table, counts in loaded:
        say(f"{table}: {counts.added} added, {counts.changed} changed, {counts.unchanged} unchanged")
