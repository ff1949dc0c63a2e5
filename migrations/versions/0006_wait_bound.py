"""The proven least waiting of a day."""

from migrations._views import replace_plan_day
from migrations.ddl import add_columns

revision = "0006"
down_revision = "0005"

_ABOUT = "Proven: from this opening state, no plan waits fewer minutes. 0 if nothing is."


def upgrade() -> None:
    add_columns("revision", {"wait_lower_bound": ("numeric NOT NULL DEFAULT 0", _ABOUT)})
    replace_plan_day({"wait_lower_bound": _ABOUT})
