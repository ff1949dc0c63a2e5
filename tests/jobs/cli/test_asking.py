"""`ullage ask`, from the question to the command that enters its answer."""

import json
import shlex
import signal

import psutil
import pytest

from tests.build import delivery, ship, tank
from tests.domain.advice.test_questions import PAIR, RACK, jet
from tests.postgres import wait_until

DAYS = "--date", "2027-03-01", "--days", 3
TANKS = [*PAIR, tank("1C", 4000)]


@pytest.fixture
def planned(db, ullage):
    def load(*orders):
        db.load(jet(TANKS, *orders))
        db.sql("UPDATE terminal SET tank_use = 'as_needed'")
        db.sql("DELETE FROM product")
        db.sql("INSERT INTO product (terminal, product, minimum_kl) VALUES ('T', 'jet', 1000)")
        assert ullage("run", *DAYS).code == 0

    return load


@pytest.mark.parametrize(
    "question",
    [("room", "jet", "--at", "20:00", "--rate", 1000), ("latest", "MT A"), ("outage", "1A", "--hours", 6)],
    ids=lambda question: question[0],
)
def test_an_answer_writes_nothing_and_does_no_harm_once_it_is_entered(db, ullage, planned, question):
    planned([ship("A", 10, 14, 6000)], RACK)
    told = json.loads(ullage("ask", *question, *DAYS, "--format", "json").out)
    shown = ullage("ask", *question, *DAYS).out
    assert (told["answer"] is not None, db.one("SELECT count(*) FROM run")) == (True, 1)
    assert (told["commands"][0] in shown, "Difference:" in shown, len(shown.splitlines()) < 30) == (True, True, True)
    assert ullage(*shlex.split(told["commands"][0])[1:]).code == ullage("run", *DAYS).code == 0
    assert db.column("SELECT code FROM plan_alert WHERE severity <> 'info' AND code <> 'ship_waits'") == []
    assert db.one("SELECT sum(wait_minutes) FROM plan_day") <= 60


def test_the_outlook_names_the_date_and_the_cargoes_ordered_meet_it(db, ullage, planned, tmp_path):
    planned([], [delivery("D", 0, 72, 4800)])
    ullage("report", *DAYS, "--out", tmp_path / "outlook.html")
    assert "cargo of jet is needed before 06:00 on 2 Mar" in " ".join((tmp_path / "outlook.html").read_text().split())
    told = json.loads(ullage("ask", "orders", *DAYS, "--cargo", 5000, "--format", "json").out)
    assert [(each["latest"], each["least_kl"]) for each in told["answer"]] == [("2027-03-02T06:00:00+00:00", 2900)]
    assert ullage(*shlex.split(told["commands"][0])[1:]).code == ullage("run", *DAYS).code == 0
    assert db.column("SELECT code FROM plan_alert WHERE severity <> 'info'") == []


@pytest.mark.parametrize(
    ("question", "code", "words"),
    [
        (("room", "jet", "--at", "soon", "--rate", 9), 2, "--at takes times"),
        (("room", "jet", "--at", "06:00", "--rate", 0), 2, "--rate must be above 0"),
        (("outage", "1A", "--hours", "nan"), 2, "--hours takes"),
        (("latest", "Z"), 1, "no arrival Z"),
    ],
)
def test_a_bad_question_gets_one_sentence(ullage, planned, question, code, words):
    planned([], [])
    ran = ullage("ask", *question, *DAYS)
    assert (ran.code, words in ran.complaints[0]) == (code, True)


def test_ctrl_c_ends_a_question_and_its_workers_with_one_sentence(db, planned, spawn):
    planned([ship("A", 10, 14, 6000)], RACK)
    asking = spawn("ask", "room", "jet", "--at", "20:00", "--rate", 10, *DAYS[:3], 90, database_url=db.url)
    command = psutil.Process(asking.pid)
    wait_until(lambda: sum(worker.cpu_times().user > 0.05 for worker in command.children()) == 2)
    for process in (command, *command.children()):
        process.send_signal(signal.SIGINT)
    ran = asking.finish()
    assert (ran.code, ran.complaints) == (1, ["Stopped before it was done."])
