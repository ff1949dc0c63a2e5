"""Alembic revisions. A released one is never edited."""

import sys

from migrations import views

# Released revisions import it by this name.
sys.modules["migrations._views"] = views
