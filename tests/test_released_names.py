"""A program written against a release keeps working: its imports, and its calls."""

import inspect
import subprocess
import sys
from importlib import import_module

import griffe
import pytest

from tests.release import RELEASES, check_out

TOP_FOLDERS = "domain", "repository", "jobs", "migrations"
RECAST = {"0.1.0": "jobs.cli.loading.import_:", "0.2.0": "jobs.cli.loading.import_:"}
"""The releases disagree on the parameters of this command's function, so the last one's stand."""
OWN_TESTS = "test_reasons.py", "test_checker.py"


def read(folder, name):
    return griffe.load(name, search_paths=[folder], allow_inspection=False, try_relative_path=False)


def public(thing):
    """What a module only imports is not its to offer, unless `__all__` lists it."""
    return [each for name, each in thing.members.items() if each.is_public and name.isidentifier()]


def has(owner, name):
    """A class also has what it declares, and what its `__init__` sets."""
    if hasattr(owner, name) or not inspect.isclass(owner):
        return hasattr(owner, name)
    sets = getattr(getattr(owner.__init__, "__code__", None), "co_names", ())
    return name in sets or any(name in inspect.get_annotations(base) for base in owner.__mro__)


def refused_calls(old, function):
    """Each way of calling that the release allowed: with the least and the most, by position and by name."""
    given = [each for each in old.parameters if "variadic" not in each.kind.value]
    given = given[1:] if inspect.ismethod(function) else given
    for chosen in (given, [each for each in given if each.required]):
        for by_position in ({"positional-only"}, {"positional-only", "positional or keyword"}):
            listed = [each.name for each in chosen if each.kind.value in by_position]
            named = {each.name: each.name for each in chosen if each.name not in listed}
            try:
                bound = inspect.signature(function).bind(*listed, **named).arguments
            except TypeError as error:
                yield f"{old.path}: {error}"
            else:
                yield from (f"{old.path}: {name} has moved" for name in listed if bound.get(name, name) != name)


def broken(old, new):
    for member in public(old):
        if not member.is_alias and member.is_module:
            if member.path != "migrations.env":  # Only Alembic can import it.
                yield from broken(member, import_module(member.path))
        elif not has(new, member.name):
            yield f"{member.path} is gone"
        elif not member.is_attribute:
            yield from called(member, getattr(new, member.name))


def called(old, new):
    return broken(old, new) if old.is_class else refused_calls(old, new) if old.is_function else ()


@pytest.mark.parametrize("release", RELEASES)
def test_every_public_name_imports_at_its_old_path_and_takes_the_old_arguments(release, tmp_path):
    check_out(tmp_path, release)
    released = [read(tmp_path, name) for name in TOP_FOLDERS]
    assert all(old.filepath.is_relative_to(tmp_path) for old in released)
    faults = [fault for old in released for fault in broken(old, import_module(old.name))]
    assert [fault for fault in faults if fault.split()[0] != RECAST.get(release)] == []


def test_a_lost_name_and_an_altered_call_are_found(tmp_path):
    (tmp_path / "textwrap.py").write_text("def gone(): ...\ndef dedent(text, more): ...\ndef indent(prefix, text): ...")
    old = read(tmp_path, "textwrap")
    assert {fault.split()[0].strip(":") for fault in broken(old, import_module("textwrap"))} == {
        f"textwrap.{name}" for name in ("gone", "dedent", "indent")
    }


@pytest.mark.parametrize("release", RELEASES)
def test_a_releases_own_tests_of_the_reasons_and_the_checker_pass_on_todays_code(release, tmp_path):
    check_out(tmp_path / "all", release)
    tests = (tmp_path / "all" / "tests").rename(tmp_path / "tests")
    files = [path for name in OWN_TESTS for path in (tests / "domain").rglob(name)]
    command = [sys.executable, "-m", "pytest", "-q", "--noconftest", "-m", "not hypothesis", *files]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (ran.returncode, len(files)) == (0, len(OWN_TESTS)), ran.stdout


def test_an_old_path_gives_the_very_module_and_can_be_run(tmp_path):
    assert import_module("jobs.report.page") is import_module("jobs.sheets.day.page")
    subprocess.run([sys.executable, "-m", "repository.embedded", tmp_path], check=True)
    assert (tmp_path / "users.lock").exists()
