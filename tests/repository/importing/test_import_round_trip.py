"""Any ship plan, in any mix of the usual spellings, is stored as it was meant."""

import csv
import io
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from hypothesis import given, settings
from hypothesis import strategies as st

from repository.importing.load import load_files
from repository.importing.options import Options
from repository.importing.problems import ImportRefusedError
from tests.repository.importing.test_import import write_workbook

TOKYO = ZoneInfo("Asia/Tokyo")
WIDE = str.maketrans("0123456789,.", "０１２３４５６７８９，．")
HEADERS = [
    ["arrival", "vessel", "starts_at", "ends_at", "volume_kl"],
    ["CALL NO", " Ship ", "ETA", "ETD", "Quantity (m3)"],
    ["入港番号", "船名", "揚油開始", "揚油終了", "揚油量(kL)"],
]
NUMBERS = [
    (lambda v: f"{v}", "point"),
    (lambda v: f"{v:,}", "point"),
    (lambda v: f"{v:,} kL".translate(WIDE), "point"),
    (lambda v: f"{v * 1000:,.0f} L", "point"),
    (lambda v: f"{v:,}".translate(str.maketrans(",.", ".,")), "comma"),
    (lambda v: f"{v:,}".translate(str.maketrans(",.", " ,")), "comma"),
]
TIMES = [
    (lambda t: t.astimezone(UTC).isoformat(), None),
    (lambda t: f"{t:%Y-%m-%d %H:%M}", None),
    (lambda t: f"{t.year}/{t.month}/{t.day} {t.hour}:{t:%M}", None),
    (lambda t: f"{t.year}年{t.month}月{t.day}日 {t.hour}時{t.minute}分", None),
    (lambda t: f"{t:%d %b %Y %H%M}", None),
    (lambda t: f"{t:%d.%m.%Y %H:%M}", "dmy"),
    (lambda t: f"{t:%m/%d/%Y %I:%M %p}", "mdy"),
]
VESSELS = {
    "cp932": ["海洋丸", "第五さくら"],
    "cp1252": ["Ærø", "São João"],
    "any": ['O\'Neil, "Jr"; 2', "Heron", "007"],
}


def spell(rng, folder):
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp932", "cp1252", "xlsx"])
    narrow = encoding == "cp1252"
    header = rng.choice(HEADERS[: 2 if narrow else 3])
    (number, decimal), (moment, order) = (
        rng.choice(NUMBERS[:2] + NUMBERS[3:] if narrow else NUMBERS),
        rng.choice(TIMES[:3] + TIMES[4:] if narrow else TIMES),
    )
    names = VESSELS["any"] + VESSELS.get(encoding, VESSELS["cp932"] + VESSELS["cp1252"])
    meant = []
    for n in range(rng.randint(1, 5)):
        start = datetime(2027, 1, 1, tzinfo=TOKYO) + timedelta(minutes=rng.randrange(0, 500_000, 5))
        volume = rng.choice([Decimal(rng.randint(1, 99) * 1000), Decimal(rng.randint(100_000, 99_000_000)).scaleb(-3)])
        meant.append((f"A{n}", rng.choice(names), start, start + timedelta(minutes=rng.randint(1, 3000)), volume))
    rows = [[*header, "Agent", ""]] + [[k, v, moment(a), moment(z), number(kl), "x", ""] for k, v, a, z, kl in meant]
    if encoding == "xlsx" and rng.random() < 0.5:
        rows[1:] = [[k, v, a.replace(tzinfo=None), z.replace(tzinfo=None), kl, "x", ""] for k, v, a, z, kl in meant]
    columns = rng.sample(range(7), 7)
    rows = (
        [["Line-up"] * rng.choice([1, 7]), []] * rng.randint(0, 1) + [[row[c] for c in columns] for row in rows] + [[]]
    )
    if encoding == "xlsx":
        return write_workbook(folder / "week.xlsx", {"Sheet1": rows}), meant, decimal, order
    text = io.StringIO()
    csv.writer(text, delimiter=rng.choice(",;\t"), lineterminator=rng.choice(["\n", "\r\n", "\r"])).writerows(rows)
    (folder / "week.csv").write_bytes(text.getvalue().encode(encoding))
    return folder / "week.csv", meant, decimal, order


@settings(max_examples=150)
@given(st.randoms(use_true_random=True))
def test_a_table_comes_back_the_same_or_the_option_that_settles_it_is_named(db, tmp_path, rng):
    path, meant, decimal, order = spell(rng, tmp_path)
    with db.database.transaction() as connection:
        connection.exec_driver_sql("INSERT INTO ullage.terminal VALUES ('T', 'Asia/Tokyo')")
        try:
            load_files(connection, [path], Options())
        except ImportRefusedError as refusal:
            assert all("--decimal" in line or "--date-order" in line for line in refusal.details), refusal.details
            load_files(connection, [path], Options(decimal=decimal, date_order=order))
        rows = connection.exec_driver_sql(
            "SELECT terminal, arrival, vessel, starts_at, ends_at, volume_kl FROM ullage.arrival ORDER BY arrival"
        ).all()
        connection.rollback()
    assert [tuple(row)[1:] for row in rows] == meant
