"""The optional rules. Each is off until its column or table is filled."""

from migrations._views import replace_day_inputs
from migrations.ddl import Columns, add_columns, create_table, execute, meets_the_day, name_column

revision = "0005"
down_revision = "0004"

_INPUTS = (
    "SELECT nullif(change_minutes, 0) FROM ullage.terminal WHERE terminal = name",
    """SELECT jsonb_agg(jsonb_build_array(berth, turnaround_minutes, berthing_from, berthing_until, max_length_m,
                                         max_draft_m) ORDER BY berth COLLATE "C")
       FROM ullage.berth WHERE terminal = name
         AND num_nonnulls(turnaround_minutes, berthing_from, berthing_until, max_length_m, max_draft_m) > 0""",
    """SELECT jsonb_agg(jsonb_build_array('link', berth, tank_group)
                        ORDER BY berth COLLATE "C", tank_group COLLATE "C")
       FROM ullage.berth_link WHERE terminal = name""",
    """SELECT jsonb_agg(jsonb_build_array(tank, product, full_from_kl) ORDER BY tank COLLATE "C")
       FROM ullage.tank WHERE terminal = name AND num_nonnulls(product, full_from_kl) > 0""",
    """SELECT jsonb_agg(jsonb_build_array(arrival, product, length_m, draft_m) ORDER BY arrival COLLATE "C")
       FROM ullage.arrival WHERE terminal = name AND arrival = ANY (ships)
         AND num_nonnulls(product, length_m, draft_m) > 0""",
    f"""SELECT jsonb_agg(jsonb_build_array(delivery, product) ORDER BY delivery COLLATE "C")
        FROM ullage.delivery WHERE terminal = name AND product IS NOT NULL AND {meets_the_day("delivery")}""",
    f"""SELECT jsonb_agg(jsonb_build_array(outage, stops) ORDER BY outage COLLATE "C")
        FROM ullage.outage WHERE terminal = name AND stops <> 'all' AND {meets_the_day("outage")}""",
)


def _minutes(column: str, comment: str) -> Columns:
    return {column: (f"integer CONSTRAINT {column}_0_to_10080 CHECK ({column} BETWEEN 0 AND 10080)", comment)}


def _metres(column: str, comment: str) -> Columns:
    return {
        column: (f"numeric(6, 3) CONSTRAINT {column}_is_a_real_size CHECK ({column} BETWEEN 0.001 AND 999)", comment)
    }


def _clock(column: str, comment: str) -> Columns:
    return {column: (f"time CONSTRAINT {column}_before_24 CHECK ({column} < '24:00')", comment)}


def _product(comment: str) -> Columns:
    return {"product": ("text CONSTRAINT product_is_not_blank CHECK (btrim(product) <> '')", comment)}


def upgrade() -> None:
    add_columns("terminal", _minutes("change_minutes", "How long it takes to line a berth up to another group."))
    add_columns(
        "berth",
        {
            **_minutes("turnaround_minutes", "It takes no other ship until this long after a ship's last flow."),
            **_clock("berthing_from", "The local time from which a ship may begin. Null means midnight."),
            **_clock("berthing_until", "The local time from which no ship may begin. Null means midnight."),
            **_metres("max_length_m", "The longest ship that it takes, in metres."),
            **_metres("max_draft_m", "The deepest ship that it takes, in metres."),
        },
    )
    add_columns(
        "tank",
        {
            **_product("What it holds. All the tanks of a group hold the same."),
            "full_from_kl": (
                "numeric(12, 3) CONSTRAINT full_from_is_between_heel_and_capacity "
                "CHECK (full_from_kl BETWEEN heel_kl AND capacity_kl)",
                "At or above this level when a cargo is out, it is full.",
            ),
        },
    )
    add_columns(
        "arrival",
        {
            **_product("What it carries. Null is a product of its own."),
            **_metres("length_m", "The ship's length, in metres."),
            **_metres("draft_m", "The ship's draft, in metres."),
        },
    )
    add_columns("delivery", _product("What it draws. Null is a product of its own."))
    add_columns(
        "outage",
        {
            "stops": (
                "text NOT NULL DEFAULT 'all' CONSTRAINT stops_all_or_a_berths_berthing_or_a_tanks_drawing CHECK "
                "(stops IN ('all', CASE WHEN berth IS NULL THEN 'drawing' ELSE 'berthing' END))",
                "all; berthing, for a berth: no ship begins; or drawing, for a tank or group: it may still receive.",
            )
        },
    )
    create_table(
        "berth_link",
        "Input: a line from a berth to a tank group. A berth with rows here reaches only those groups.",
        {
            "terminal": ("text NOT NULL", "The terminal."),
            "berth": ("text NOT NULL", "The berth."),
            **name_column("tank_group", "A group that it reaches."),
        },
        "PRIMARY KEY (terminal, berth, tank_group)",
        "FOREIGN KEY (terminal, berth) REFERENCES ullage.berth ON UPDATE CASCADE",
    )
    execute("""
        CREATE TRIGGER known_group AFTER INSERT OR UPDATE OF tank_group ON ullage.berth_link
        FOR EACH ROW EXECUTE FUNCTION ullage.refuse_unknown_group()
    """)
    replace_day_inputs(*_INPUTS)
