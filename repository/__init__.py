"""Tables, reading inputs, publishing, locks, the embedded server and file import."""

from domain.old_paths import OldPaths
from repository.old_paths import MOVED

OldPaths(__name__, MOVED, {}).install()
