"""The seeds of the properties. They are fixed, unless `make properties` draws fresh ones."""

import os

import pytest

FRESH = int(os.environ.get("PROPERTY_SEED", "0"))


def seeded(count, *kept):
    """Gives the test a `seed`. Those that are `kept` have found a fault. PROPERTY_COUNT sets the number of fresh ones."""
    seeds = range(FRESH, FRESH + int(os.environ.get("PROPERTY_COUNT") or count)) if FRESH else [*range(count), *kept]
    return lambda test: pytest.mark.seeded(pytest.mark.parametrize("seed", seeds)(test))
