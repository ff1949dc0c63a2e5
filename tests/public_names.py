"""Fails if a program written against a release could no longer use one of its public names. Run by `make lint`."""

import sys
from tempfile import TemporaryDirectory

import griffe

from tests.release import RELEASES, ROOT, check_out

# A list such as that of the schema's revisions is meant to grow.
HARMLESS = {griffe.BreakageKind.ATTRIBUTE_CHANGED_VALUE}

found = []
for release in RELEASES:
    with TemporaryDirectory() as released:
        check_out(released, release)
        old, new = (griffe.GriffeLoader(search_paths=[folder], allow_inspection=False) for folder in (released, ROOT))
        packages = [(old.load(name), new.load(name)) for name in ("domain", "repository", "jobs", "migrations")]
        broken = [each for pair in packages for each in griffe.find_breaking_changes(*pair)]
        found += [f"{release}: {each.explain()}" for each in broken if each.kind not in HARMLESS]
print(*found, sep="\n", end="\n" * bool(found))
sys.exit(bool(found))
