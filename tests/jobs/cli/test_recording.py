"""`ullage record` and `what-if --adopt`: what they write, what they say, and taking it back."""

from dataclasses import replace
from decimal import Decimal

import pytest

from domain.terminal.model import Pin
from repository.server.tables import INPUTS
from tests.build import delivery, ship, site, tank

HERON = replace(ship("A1", 8, 12, 4000), vessel="Heron")
TERNS = [replace(ship(name, start, start + 1, 1000), vessel="Tern") for name, start in (("A2", 14), ("A3", 110))]
SITE = site(
    [4000, 4000],
    [tank("1A", 9000), tank("2A", 3000, "full")],
    [HERON, *TERNS],
    [delivery("D", 1, 5, 1000)],
    pins=[Pin("A1", "B1")],
)
AT = ("--at", "2027-03-01T09:00")


@pytest.fixture(autouse=True)
def _published(db, ullage):
    db.load(SITE)
    assert ullage("run", "--date", "2027-03-01", "--days", "2").code == 0


def inputs(db):
    return {name: sorted(db.sql(f"SELECT * FROM {name}"), key=repr) for name in INPUTS}


@pytest.mark.parametrize(
    ("command", "says", "query", "row"),
    [
        (("gauging", "1A", "1,120.5", "--phase", "filling", *AT), "1A read 1,120.5 kL at 09:00 on 1 Mar, filling.", "volume_kl FROM tank_state WHERE phase = 'filling'", Decimal("1120.5")),
        (("gauging", "2A", "2890", "--at", "2027-03-01T00:00"), "2A read 2,890 kL at 00:00 on 1 Mar.", "volume_kl FROM tank_state WHERE tank = '2A'", 2890),
        (("report", "heron", "--landed", "900", "--berth", "B1", "--tank", "1A", *AT), "At 09:00 on 1 Mar Heron (A1) had landed 900 of 4,000 kL, at B1, into 1A.", "landed_kl FROM arrival_state", 900),
        (("report", "Tern", "--finished", *AT), "Tern (A2) had finished with 1,000 of 1,000 kL.", "finished FROM arrival_state", True),
        (("report", "A1", "--not-begun", *AT), "Heron (A1) had not begun.", "berth FROM arrival_state", None),
        (("delay", "Heron", "-1h30m"), "Heron (A1) is due from 06:30 on 1 Mar to 10:30 on 1 Mar, 1 h 30 min earlier.", "ends_at::time::text FROM arrival WHERE arrival = 'A1'", "10:30:00"),
        (("delay", "A1", "--to", "13:00"), "5 h later.", "ends_at::time::text FROM arrival WHERE arrival = 'A1'", "17:00:00"),
        (("cancellation", "Heron"), "Heron (A1), due at 08:00 on 1 Mar, is cancelled.", "count(*) FROM pin", 0),
        (("outage", "G1", "2027-03-01T06:00", "07:00", "--note", "'); --"), "G1 is out of service from 06:00 on 1 Mar to 07:00 on 1 Mar.", "note FROM outage WHERE tank_group = 'G1'", "'); --"),
        (("pin", "Heron", "--group", "G1"), "Heron (A1) is pinned to G1.", "concat(berth, tank_group) FROM pin", "G1"),
        (("pin", "Heron", "--tank", "1A"), "Heron (A1) is pinned to 1A.", "concat(berth, tank) FROM pin", "1A"),
        (("ship", "Skua", "2027-03-01T18:00", "20:00", "900"), "Skua (Skua 2027-03-01) lands 900 kL from 18:00 on 1 Mar to 20:00 on 1 Mar.", "volume_kl FROM arrival WHERE vessel = 'Skua'", 900),
        (("cargo", "Heron", "3,500"), "Heron (A1) carries 3,500 kL, not 4,000.", "volume_kl FROM arrival WHERE arrival = 'A1'", 3500),
        (("delivery", "E", "--from", "2027-03-01T06:00", "--to", "08:00", "--kl", "500", "--pipeline", "P2"), "P2 (E) takes 500 kL from 06:00 on 1 Mar", "count(*) FROM delivery", 2),
        (("delivery", "D", "--from", "02:00"), "takes 1,000 kL from 02:00 on 1 Mar to 06:00 on 1 Mar.", "ends_at::time::text FROM delivery", "06:00:00"),
        (("delivery", "D", "--kl", "1200"), "takes 1,200 kL from 01:00 on 1 Mar to 05:00 on 1 Mar.", "volume_kl FROM delivery", 1200),
        (("delivery", "D", "--cancel"), "Delivery D is cancelled.", "count(*) FROM delivery", 0),
        (("pin", "Heron", "--none"), "Heron (A1) is not pinned.", "count(*) FROM pin", 0),
    ],
)  # fmt: skip
def test_each_entry_is_written_told_and_taken_back(db, ullage, command, says, query, row):
    before = inputs(db)
    entered = ullage("record", *command)
    assert (entered.code, db.one(f"SELECT {query}")) == (0, row)
    assert entered.out.startswith("Entry 1: ")
    assert says in entered.out
    assert "The plan is now stale on 2027-03-0" in entered.out
    undone = ullage("record", "undo")
    assert (undone.code, undone.out.splitlines()[-1], inputs(db)) == (0, "The plan is not stale.", before)
    assert "taken back" in ullage("record", "list").out


@pytest.mark.parametrize(
    ("command", "code", "message"),
    [
        (("delay", "Herron", "1h"), 1, "has no arrival Herron in or near the days being planned; the nearest are Heron (A1)"),
        (("delay", "Tern", "1h"), 1, "Tern has 2 calls, so give the arrival: A2 at 14:00 on 1 Mar, A3 at 14:00 on 5 Mar."),
        (("gauging", "1a", "5"), 1, "has no tank 1a; the nearest are 1A"),
        (("report", "A1", "--landed", "5", "--tank", "9Z"), 1, "has no tank 9Z"),
        (("pin", "A1", "--group", "G7"), 1, "has no group G7"),
        (("pin", "A1", "--tank", "7A"), 1, "has no tank 7A"),
        (("outage", "B1", "2027-03-01T09:00", "08:00"), 1, "not after its start"),
        (("ship", "Skua", "09:00", "10:00", "900", "--arrival", "A1"), 1, "There is already an arrival A1"),
        (("cargo", "Heron", "0"), 2, "must be above 0"),
        (("delivery", "E", "--kl", "5"), 1, "has no delivery E. A new one needs its times, kL and pipeline."),
        (("delivery", "D", "--kl", "5", "--cancel"), 2, "or else --cancel"),
        (("undo",), 1, "has no entry to take back"),
        (("gauging", "1A", "2,99"), 2, "takes kL to three decimals"),
        (("gauging", "1A", "5", "--at", "soon"), 2, "--at takes times such as"),
        (("report", "A1"), 2, "--landed KL, --finished or --not-begun"),
        (("delay", "A1", "4"), 2, "such as 4h"),
    ],
)  # fmt: skip
def test_a_slip_is_named_and_writes_nothing(db, ullage, command, code, message):
    before, ran = inputs(db), ullage("record", *command)
    assert (ran.code, inputs(db)) == (code, before)
    assert message in ran.err


def test_taking_back_never_overwrites_a_later_change(db, ullage):
    ullage("record", "delay", "A1", "1h")
    ullage("record", "delay", "A1", "2h")
    assert "as arrival A1 has been changed since" in ullage("record", "undo", 1).err
    assert [ullage("record", "undo").code for _ in range(2)] == [0, 0]
    assert "already been taken back" in ullage("record", "undo", 1).err
    assert db.one("SELECT starts_at::time::text FROM arrival WHERE arrival = 'A1'") == "08:00:00"


def test_what_is_already_so_makes_no_entry(db, ullage):
    assert ullage("record", "pin", "A1", "--berth", "B1").out.startswith("Nothing was written")
    assert db.one("SELECT count(*) FROM entry") == 0


ADOPT = ("what-if", "--from", "2027-03-01T03:00", "--delay", "Heron=1h", "--cancel", "A2", "--outage", "B2=04:00/05:00")


def test_adopting_writes_the_suppositions_and_publishes_what_was_shown(db, ullage):
    before, shown = inputs(db), ullage(*ADOPT, "--scale-deliveries", 2)
    assert (inputs(db), shown.out.endswith("Nothing was written.\n")) == (before, True)
    adopted = ullage(*ADOPT, "--scale-deliveries", 2, "--adopt")
    assert [line.split() for line in adopted.out.splitlines() if line.startswith("Ship")] == [
        line.split() for line in shown.out.splitlines() if line.startswith("Ship")
    ]
    assert (
        "Entry 1: delay Heron=1h, cancel A2, outage B2=04:00/05:00, deliveries times 2. Published as run 2."
        in adopted.out
    )
    assert db.sql("SELECT arrival, starts_at::time::text FROM plan_receipt") == [("A1", "09:00:00")]
    assert db.sql("SELECT stale, run_id FROM plan_day") == [(False, 2)] * 2
    assert (db.one("SELECT volume_kl FROM delivery"), db.one("SELECT berth FROM outage")) == (2000, "B2")
    assert (ullage("record", "undo").code, inputs(db)) == (0, before)


def test_adopting_is_all_or_nothing(db, ullage):
    db.sql("ALTER TABLE revision_tank ADD CHECK (run_id = 1)")
    before, ran = inputs(db), ullage(*ADOPT, "--adopt")
    assert (ran.code, inputs(db), db.one("SELECT count(*) FROM entry")) == (1, before, 0)
    assert "Nothing was adopted." in ran.err


@pytest.mark.parametrize(
    ("command", "query"),
    [
        (("gauging", "2A", "200", "--at", "2027-03-01T06:00"), "That is far from the plan, which has 2,000 kL then."),
        (("gauging", "2A", "2010", "--at", "2027-03-01T06:00"), None),
        (("gauging", "2A", "30000", *AT), "That is above its capacity of 3,000 kL."),
        (("report", "A1", "--landed", "100", *AT), "That is far from the plan, which has 1,000 kL landed by then."),
        (("report", "A1", "--landed", "950", *AT), None),
        (("report", "A1", "--finished", "--landed", "400", *AT), "That is far from its advised cargo of 4,000 kL."),
        (("cargo", "A1", "400"), "That is far from the 4,000 kL that it was."),
        (("cargo", "A1", "4500"), "That can never be met"),
        (("cargo", "A1", "3900"), None),
        (("delay", "A1", "400h"), "over a week"),
        (("delivery", "D", "--kl", "20000"), "all its tanks together hold 12,000 kL"),
    ],
)
def test_a_likely_slip_is_queried_at_once(ullage, command, query):
    entered = ullage("record", *command, "--terminal", "T")
    assert (entered.code, "Is it a slip?" in entered.out) == (0, query is not None)
    assert (query or "") in entered.out
    assert ("ullage record undo --terminal T" in entered.out) == (query is not None)


def test_a_pin_to_a_group_of_another_product_is_queried(db, ullage):
    db.sql("UPDATE tank SET product = CASE tank WHEN '1A' THEN 'diesel' ELSE 'jet' END")
    db.sql("UPDATE arrival SET product = 'diesel'")
    assert (
        "never be met: G2 holds jet and this ship carries diesel" in ullage("record", "pin", "A1", "--group", "G2").out
    )


def test_orders_are_supposed_then_adopted_and_taken_back(db, ullage):
    before = inputs(db)
    orders = ["--add-ship", "Skua=18:00/20:00,900", "--cargo", "A1=3000", "--delivery", "D=3400"]
    orders += ["--delivery", "E=20:00/21:00,100,P2", "--date", "2027-03-01", "--days", "2"]
    supposed = ullage("what-if", *orders)
    assert (supposed.code, inputs(db)) == (0, before)
    print(supposed.out)
    assert "500 kL" in "".join(supposed.out.splitlines()[:3])
    assert ullage("what-if", *orders, "--adopt").code == 0
    assert db.sql("SELECT sum(undelivered_kl) FROM plan_day") == [(500,)]
    assert db.one("SELECT sum(volume_kl) FROM plan_receipt") == 3000 + 1000 + 900
    assert (ullage("record", "undo").code, inputs(db)) == (0, before)
    assert ullage("what-if", "--cancel-delivery", "D", "--date", "2027-03-01", "--days", "2", "--adopt").code == 0
    assert db.one("SELECT count(*) FROM plan_dispatch") == 0
