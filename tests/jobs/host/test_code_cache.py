"""The compiled search's cache, tried on a one-line search that compiles at once."""

import json
import os
import subprocess
import sys

import pytest

from domain.planners import machine_code
from jobs.host import code_cache
from jobs.night.run import Watch
from tests.benchmarks import generator
from tests.build import checked

PROGRAM = """
import os, resource, signal, sys
from domain.planners.machine.entry_points import entry_point
from jobs.host.code_cache import look_after
from jobs.host.logs import configure_logging
from jobs.host.settings import Settings
from helper import answer

@entry_point
def search(number: int) -> int:
    return answer(number)

configure_logging(Settings(log_format="json"))
if "unkept" not in sys.argv:
    look_after()
if "full" in sys.argv:
    # The index still fits, and the machine code does not.
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))
print(search.compiled()(1))
"""
HELPER = "from domain.planners.machine.functions import compiled\n@compiled\ndef answer(number: int):\n    return number + {}\n"


class Install:
    def __init__(self, folder):
        self.folder = folder
        (folder / "program.py").write_text(PROGRAM)
        self.upgrade(1)

    def upgrade(self, adds):
        (self.folder / "helper.py").write_text(HELPER.format(adds))

    def start(self, *how):
        settings = os.environ | {"NUMBA_CACHE_DIR": str(self.folder / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, self.folder / "program.py", *how]
        return subprocess.Popen(command, env=settings, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)

    def finish(self, process):
        """Its answer, and what it logged."""
        out, err = process.communicate()
        assert process.returncode == 0, err
        return int(out), [json.loads(line)["event"] for line in err.splitlines()]

    def run(self, *how):
        return self.finish(self.start(*how))

    def file(self, ending):
        (path,) = self.folder.glob(f"cache/*/*{ending}")
        return path


@pytest.fixture
def install(tmp_path):
    return Install(tmp_path)


def test_it_is_compiled_once_by_one_process_and_heals_whatever_a_power_cut_leaves(install):
    together = [install.start() for _ in range(2)]
    assert sorted(map(install.finish, together)) == [(2, []), (2, ["compiling"])]
    for ending, damage in (
        (".nbi", lambda data: b""),
        (".nbc", lambda data: data[: len(data) // 2]),
        (".nbc", lambda data: data[:200] + bytes(2000) + data[2200:]),
        (".seal", lambda data: data[:9]),
    ):
        install.file(ending).write_bytes(damage(install.file(ending).read_bytes()))
        assert install.run() == (2, ["compiling"])
    assert install.run() == (2, [])


def test_a_full_disk_fails_no_run_and_brings_back_no_old_version(install):
    install.run("unkept")
    install.upgrade(10)
    assert [install.run("unkept", "full")[0], install.run("unkept")[0]] == [11, 11]
    assert install.run("full") == (11, ["compiling", "compiled_search_not_kept"])
    assert install.run() == (11, ["compiling"])


def test_what_is_compiled_ahead_serves_every_day():
    from numba.core.event import install_recorder

    machine_code.compile_all()
    with install_recorder("numba:compile") as compiles:
        for case in (generator.rough(3), *(generator.paper_day(1, *cell) for cell in generator.paper_cells()[80::4])):
            checked(case.days, case.opening, "best")
    assert compiles.buffer == []


def test_compiling_does_not_count_against_the_cap(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr("time.monotonic", lambda: clock[0])
    monkeypatch.setattr(code_cache, "monotonic", lambda: clock[0])
    watch = Watch(10, started=0)
    with code_cache.compiling.running():
        clock[0] += 60
        assert not watch.time_is_up()
    clock[0] += 9
    assert not watch.time_is_up()
    clock[0] += 2
    assert watch.time_is_up()


def test_it_says_so_where_compiling_is_forbidden(ullage, monkeypatch):
    monkeypatch.setattr(machine_code, "can_compile", lambda: False)
    code_cache.may_compile.cache_clear()
    ran = ullage("compile")
    code_cache.may_compile.cache_clear()
    assert (ran.code, "compiling_forbidden" in ran.err) == (1, True)
