"""How long `ullage import` takes as a whole process, and how quickly it refuses."""

import csv
import zipfile
from datetime import datetime, timedelta

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell

from tests.benchmarks.measure import database, process, table
from tests.postgres import open_folder


def _ship_plan(path, count, spelled):
    first = datetime.fromisoformat("2027-03-01")
    rows = [["Call", "Ship", "ETA", "ETD", "Quantity (kL)"]]
    for n in range(count):
        start, volume = first + timedelta(minutes=11 * n), (1_000_000 + n * 37) / 1000
        times = [start, start + timedelta(minutes=200)]
        if spelled and path.suffix == ".csv":
            times, volume = [f"{t:%d/%m/%Y %I:%M %p}" for t in times], f"{volume:,.3f} m3"
        rows.append([f"A{n}", f"Tanker {n % 997}", *times, volume])
    if path.suffix == ".xlsx":
        book = Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in rows:
            volume = WriteOnlyCell(sheet, row[-1])
            volume.number_format = '#,##0 "m3"' if spelled else "General"
            sheet.append([*row[:-1], volume])
        book.save(path)
    else:
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(rows)


def _middle_of_three(db, path, count):
    usages = []
    for _ in range(3):
        db.sql("TRUNCATE arrival CASCADE")
        usages.append(process("import", path, database_url=db.url))
        assert db.one("SELECT count(*) FROM arrival") == count
    return sorted(usages, key=lambda usage: usage.seconds)[1]


def import_speed():
    rows = []
    with database() as db, open_folder() as folder:
        db.sql("INSERT INTO terminal VALUES ('T', 'Asia/Tokyo')")
        for label, name, spelled in (
            ("CSV, ISO", "a.csv", False),
            ("CSV, spelled out", "b.csv", True),
            (".xlsx", "c.xlsx", False),
            (".xlsx, unit in the cell format", "d.xlsx", True),
        ):
            usages = []
            for count in (25_000, 50_000, 100_000):
                _ship_plan(folder / name, count, spelled)
                usages.append(_middle_of_three(db, folder / name, count))
            rows.append((label, *(f"{usage.seconds:.1f}" for usage in usages), f"{usages[-1].megabytes:.0f}"))
        table(("File", "25,000 rows, s", "50,000", "100,000", "Peak MB"), rows)
        with (folder / "huge.csv").open("wb") as file:
            file.truncate(2 * 10**9)
        with (
            zipfile.ZipFile(folder / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive,
            archive.open("xl/a.xml", "w") as part,
        ):
            for _ in range(1000):
                part.write(b" " * 10**6)
        refusals = [
            (label, process("import", folder / name, expect=1, database_url=db.url))
            for label, name in (("a 2 GB file", "huge.csv"), ("a workbook that unpacks to 1 GB", "bomb.xlsx"))
        ]
        table(
            ("Refusing", "s", "Peak MB"), [(label, f"{u.seconds:.1f}", f"{u.megabytes:.0f}") for label, u in refusals]
        )
