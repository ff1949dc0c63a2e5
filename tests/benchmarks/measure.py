"""Timing, whole-process measurement and table printing."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from itertools import chain
from typing import NamedTuple

from repository.server.schema import migrate
from tests import postgres

SEED = os.environ.get("BENCH_SEED", "1")

# A child's peak memory starts from its parent's size, so the command is started from a small process.
_LAUNCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
assert b'planner_bug' not in child.stderr.read()
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == 'darwin' else 1e6 / 1024), status >> 8)
"""


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def timed(work):
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def process(*arguments, expect=0, **settings):
    command = [sys.executable, "-c", _LAUNCHER, postgres.ULLAGE, *map(str, arguments)]
    seconds, megabytes, code = map(
        float, subprocess.check_output(command, env=postgres.environment(**settings)).split()
    )
    assert code == expect, arguments
    return Usage(seconds, megabytes)


@contextmanager
def database():
    with postgres.server() as server, server.scratch() as db:
        migrate(db.database)
        yield db


def table(headers, rows):
    for row in chain([headers, ["---"] * len(headers)], rows):
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()
