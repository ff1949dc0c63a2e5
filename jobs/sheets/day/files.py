"""Puts reports on disk, so that a reader finds the old file or the new one and never half of either."""

import hashlib
import os
import re
import secrets
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from pathlib import Path

from domain.terminal.errors import UllageError
from jobs.host.settings import UsageError
from jobs.sheets.day.page import render_page
from jobs.sheets.day.sheet import DaySheet, load_sheet
from jobs.sheets.day.workbook import render_workbook
from repository.published.runs import shared_snapshot
from repository.server.database import Database

RENDERERS = {".html": render_page, ".xlsx": render_workbook}


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in RENDERERS:
        raise UsageError(f"--out must end in {' or '.join(RENDERERS)}, and {path} does not.")


def write_sheet(sheet: DaySheet, path: Path) -> None:
    write_file(RENDERERS[path.suffix.lower()](sheet), path)


def write_file(content: bytes, path: Path) -> None:
    partial = path.with_name(f".ullage-{secrets.token_hex(6)}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise UllageError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def file_stem(terminal: str, on: date) -> str:
    """A name is never a path. One that had to be altered gets a digest, so that two terminals never share a file."""
    safe = re.sub(r"[^\w-]+", "-", terminal).strip("-")[:40]
    if safe != terminal:
        safe = f"{safe}-{hashlib.sha256(terminal.encode()).hexdigest()[:8]}".lstrip("-")
    return f"{safe}_{on}"


def drop_sheets(database: Database, terminal: str, dates: Iterable[date], folder: Path) -> None:
    for on in dates:
        with shared_snapshot(database) as connection:
            sheet = load_sheet(connection, terminal, on)
        if sheet is not None:
            for suffix in RENDERERS:
                write_sheet(sheet, folder / f"{file_stem(terminal, on)}{suffix}")
