"""Logs go to stderr: JSON when unattended, readable on a terminal."""

import logging
import sys

import structlog
from structlog.typing import Processor

from jobs.host.settings import Settings


class _Stderr(logging.Handler):
    """Looks `sys.stderr` up each time, because a progress bar swaps it while it is drawn."""

    def emit(self, record: logging.LogRecord) -> None:
        try:
            sys.stderr.write(self.format(record) + "\n")
        except OSError:
            self.handleError(record)


def configure_logging(settings: Settings, level: str | None = None) -> None:
    shared: list[Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.stdlib.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
    ]
    structlog.configure(
        processors=[*shared, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.stdlib.BoundLogger,
    )
    renderer: Processor = structlog.processors.JSONRenderer()
    if settings.log_format == "console" or (settings.log_format == "auto" and sys.stderr.isatty()):
        # Plain tracebacks show no local variables, and so no secrets. Quoting keeps names from acting as escapes.
        renderer = structlog.dev.ConsoleRenderer(
            colors=sys.stderr.isatty(),
            repr_native_str=True,
            exception_formatter=structlog.dev.plain_traceback,
        )
    last_steps: list[Processor] = [
        structlog.stdlib.ProcessorFormatter.remove_processors_meta,
        structlog.processors.format_exc_info,
    ]
    handler = _Stderr()
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(foreign_pre_chain=shared, processors=[*last_steps, renderer])
    )
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("jobs").setLevel((level or settings.log_level).upper())
    # The driver and the pool log a lost connection with a traceback; we report it ourselves, in a sentence.
    for noisy in ("psycopg", "sqlalchemy.pool", "apscheduler.scheduler"):
        logging.getLogger(noisy).setLevel(logging.CRITICAL)
