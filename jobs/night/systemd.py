"""Tells systemd that the scheduler is alive, by its notify protocol."""

import os
import socket
from contextlib import suppress
from time import monotonic


class Watchdog:
    """It does nothing outside systemd."""

    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = f"\0{address[1:]}" if address.startswith("@") else address
        self._next_at = 0.0
        self._send(b"READY=1")

    def feed(self) -> None:
        if monotonic() >= self._next_at:
            self._next_at = monotonic() + 1
            self._send(b"WATCHDOG=1")

    def _send(self, message: bytes) -> None:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as line:
                line.sendto(message, socket.MSG_DONTWAIT, self._address)
