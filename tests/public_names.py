"""Fails if a program written against the release could no longer use one of its public names. Run by `make lint`."""

import sys
from tempfile import TemporaryDirectory

import griffe

from tests.release import ROOT, check_out

# A list such as that of the schema's revisions is meant to grow.
HARMLESS = {griffe.BreakageKind.ATTRIBUTE_CHANGED_VALUE}

with TemporaryDirectory() as released:
    check_out(released)
    old, new = (griffe.GriffeLoader(search_paths=[folder], allow_inspection=False) for folder in (released, ROOT))
    packages = [(old.load(name), new.load(name)) for name in ("domain", "repository", "jobs", "migrations")]
    found = [each for pair in packages for each in griffe.find_breaking_changes(*pair) if each.kind not in HARMLESS]
    for breakage in found:
        print(breakage.explain())
sys.exit(bool(found))
