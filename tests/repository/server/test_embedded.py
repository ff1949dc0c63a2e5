"""The embedded server under real processes."""

import os
import signal
import stat
from pathlib import Path

import psutil
from sqlalchemy import make_url

from repository.server.embedded import default_home
from repository.server.postmaster import Postmaster
from tests.postgres import Db, wait_until


def servers(folder):
    return [
        p
        for p in psutil.process_iter(["name", "cwd"])
        if p.info["name"] == "postgres" and str(folder) in str(p.info["cwd"])
    ]


def hold(spawn, folder):
    holder = spawn("url", data_dir=folder)
    return holder, Db(wait_until(holder.output).strip())


def test_data_persists_privately_and_no_server_is_left(spawn, folder):
    holder, db = hold(spawn, folder)
    db.sql("INSERT INTO terminal VALUES ('kept', 'UTC')")
    sockets = Path(make_url(db.url).query["host"])
    assert (db.one("SHOW listen_addresses"), stat.S_IMODE(sockets.stat().st_mode)) == ("", 0o700)
    assert all(process.uids().real != 0 for process in servers(folder))
    holder.terminate()
    assert (holder.finish().code, servers(folder), sockets.exists()) == (0, [], False)
    assert spawn("psql", "-Atc", "SELECT terminal FROM ullage.terminal", data_dir=folder).finish().out == "kept\n"


def test_two_commands_at_once_share_one_server_until_the_last_ends(spawn, folder):
    first, second = (spawn("url", data_dir=folder) for _ in range(2))
    assert wait_until(first.output) == wait_until(second.output)
    first.terminate()
    first.finish()
    assert Db(second.output().strip()).one("SELECT count(*) FROM terminal") == 0
    second.terminate()
    assert (second.finish().code, servers(folder)) == (0, [])


def test_a_killed_command_leaves_no_server(spawn, folder):
    holder, _ = hold(spawn, folder)
    assert servers(folder)
    holder.kill()
    wait_until(lambda: not servers(folder))


def test_a_killed_server_recovers_even_if_its_number_is_reused(spawn, folder):
    holder, db = hold(spawn, folder)
    db.sql("INSERT INTO terminal VALUES ('kept', 'UTC')")
    Postmaster(folder / "main").process().send_signal(signal.SIGKILL)
    holder.kill()
    record = folder / "main/cluster/data/postmaster.pid"
    record.write_text("\n".join([str(os.getpid()), *record.read_text().splitlines()[1:]]))
    assert spawn("psql", "-Atc", "SELECT terminal FROM ullage.terminal", data_dir=folder).finish().out == "kept\n"
    wait_until(lambda: not servers(folder))


def test_an_unusable_folder_is_one_sentence(spawn, folder):
    (folder / "file").touch()
    ran = spawn("migrate", data_dir=folder / "file").finish()
    assert (ran.code, len(ran.complaints)) == (1, 1)
    assert "The embedded database cannot use" in ran.err


def test_roots_data_stays_outside_its_home(monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", "/home/someone/data")
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    assert default_home() == Path("/home/someone/data/ullage")
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    assert default_home().parent == Path("/var/lib/ullage-embedded")
