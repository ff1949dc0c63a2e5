"""Runs on the connection that `repository.schema.migrate` hands over.

No URL and no ini file reach Alembic: a `%` in the one breaks its configuration, and the other
would switch off the application's logging.
"""

from alembic import context

from repository.server.tables import SCHEMA

context.configure(connection=context.config.attributes["connection"], version_table_schema=SCHEMA)
with context.begin_transaction():
    context.run_migrations()
