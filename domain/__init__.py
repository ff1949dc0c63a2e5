"""The terminal, its planners and the plan checker. No I/O and no clock."""

from domain.old_paths import MOVED, RENAMED, OldPaths

OldPaths(__name__, MOVED, RENAMED).install()
