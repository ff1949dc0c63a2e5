"""The releases, from git's history, and the data that they store."""

import io
import subprocess
import tarfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
RELEASES = {"0.1.0": "c884282", "0.2.0": "c88e274", "0.3.0": "44c8eb4"}


def check_out(folder, release="0.1.0"):
    archive = subprocess.check_output(["git", "archive", RELEASES[release]], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as packed:
        packed.extractall(folder, filter="data")


def columns_of(db):
    return db.sql("""SELECT table_name, string_agg(quote_ident(column_name), ', ') FROM information_schema.columns
                     WHERE table_schema = 'ullage' AND table_name <> 'alembic_version' GROUP BY 1""")


def rows_of(db, columns):
    return {table: sorted(db.sql(f"SELECT {names} FROM {table}"), key=repr) for table, names in columns}
