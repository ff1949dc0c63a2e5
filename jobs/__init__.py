"""The run, the scheduler, the command line and the reports."""

from domain.old_paths import OldPaths
from jobs.old_paths import MOVED, RENAMED

OldPaths(__name__, MOVED, RENAMED).install()
