"""PostgreSQL: connections, locks, the tables and their revisions, and the embedded server."""

from repository.server.database import Database

__all__ = ["Database"]
