"""The releases, from git's history."""

import io
import subprocess
import tarfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
RELEASES = {"0.1.0": "c884282", "0.2.0": "c88e274"}


def check_out(folder, release="0.1.0"):
    archive = subprocess.check_output(["git", "archive", RELEASES[release]], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as packed:
        packed.extractall(folder, filter="data")
