import pytest

from tests.build import ship, site, tank

RUN = ("run", "--date", "2027-03-01", "--days", "1")


@pytest.fixture
def hook(db, listener):
    db.load(site([4000], [tank("1A", 9000)], [ship("S", 1, 2, 1000)]))
    return listener


def test_it_is_called_on_attention_and_on_failure_only(db, ullage, hook):
    ullage(*RUN)
    assert hook.heard == []
    db.sql("UPDATE arrival SET volume_kl = 5000")
    ullage(*RUN)
    ullage(*RUN)
    db.sql("DELETE FROM tank_state")
    ullage(*RUN)
    attention, failed = hook.heard
    assert (attention["event"], attention["alerts"][0]["code"], attention["run_id"]) == (
        "attention",
        "arrival_rejected",
        2,
    )
    assert (failed["event"], failed["login"]) == ("failed", "Basic bWU6czNjcmV0")
    assert "tank 1A" in failed["text"]


@pytest.mark.parametrize("answer", [500, 301, 302, 307, "hang up", "silence"])
def test_its_own_failure_never_fails_a_run_or_shows_the_url(db, ullage, hook, monkeypatch, answer):
    hook.answer = answer
    monkeypatch.setenv("ULLAGE_WEBHOOK_TIMEOUT_SECONDS", "0.5")
    db.sql("UPDATE arrival SET volume_kl = 5000")
    ran = ullage(*RUN)
    assert (ran.code, db.one("SELECT outcome FROM run_log")) == (0, "published")
    assert ("webhook_failed" in ran.err, "s3cret" in ran.err) == (True, False)


def test_it_names_itself(db, ullage, hook):
    db.sql("DELETE FROM tank_state")
    assert (ullage("run", "--date", "2027-03-01").code, hook.agent.partition("/")[0]) == (1, "ullage")
