"""The embedded database: started by the first command that needs it, and stopped by the last."""

import fcntl
import hashlib
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from domain.terminal.errors import StorageError
from repository.server.postmaster import Postmaster

# Waits for our end of a pipe to close, as it does even on kill -9, and then tidies up in our place.
_UNDERTAKER = 'read _; sleep 1; exec "$0" -P -m repository.server.embedded "$1"'


def default_home() -> Path:
    home = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "ullage"
    if os.geteuid() != 0:
        return home
    # The server cannot run as root, and root's home is not ours to open up to another user.
    return Path("/var/lib/ullage-embedded", hashlib.sha256(bytes(home)).hexdigest()[:8])


@contextmanager
def embedded_server(folder: Path) -> Iterator[str]:
    """Yields the URL. The data in `folder` persists."""
    folder = folder.resolve()
    with ExitStack() as stack:
        try:
            _make_folder(folder)
            users = stack.enter_context((folder / "users.lock").open("a"))
            command = ["/bin/sh", "-c", _UNDERTAKER, sys.executable, str(folder)]
            quiet = subprocess.DEVNULL
            undertaker = stack.enter_context(
                subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True)
            )
            stack.callback(undertaker.kill)
            stack.callback(_leave, folder, users)
            with _in_control(folder):
                fcntl.flock(users, fcntl.LOCK_SH)
                url = Postmaster(folder).start()
        except OSError as error:
            raise StorageError(f"The embedded database cannot use {folder}: {error.strerror}.") from None
        yield url


def revive(folder: Path) -> None:
    """Starts the server again if it has died under a long-running command."""
    folder = folder.resolve()
    with _in_control(folder):
        Postmaster(folder).start()


def _make_folder(folder: Path) -> None:
    """Only folders that we create get their mode from us."""
    for path in reversed((folder, *folder.parents)):
        if not path.exists():
            with suppress(FileExistsError):
                path.mkdir(mode=0o700)
                path.chmod(0o711 if os.geteuid() == 0 else 0o700)


@contextmanager
def _in_control(folder: Path) -> Iterator[None]:
    with (folder / "control.lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _leave(folder: Path, users: IO[str]) -> None:
    with _in_control(folder):
        with suppress(BlockingIOError):
            fcntl.flock(users, fcntl.LOCK_EX | fcntl.LOCK_NB)
            Postmaster(folder).stop()
        fcntl.flock(users, fcntl.LOCK_UN)


if __name__ == "__main__":
    with Path(sys.argv[1], "users.lock").open("a") as orphaned:
        _leave(Path(sys.argv[1]), orphaned)
