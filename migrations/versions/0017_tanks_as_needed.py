"""Tanks as a product terminal uses them: settling by tank and product, running tanks, minima and releases."""

from migrations.ddl import (
    add_columns,
    amend_function,
    create_plan_view,
    create_table,
    execute,
    name_column,
    time_column,
)

revision = "0017"
down_revision = "0016"

_TERMINAL = {"terminal": ("text NOT NULL", "The terminal.")}
_FOLLOWS = "ON UPDATE CASCADE ON DELETE CASCADE"


def _hours(column: str, comment: str) -> dict[str, tuple[str, str]]:
    return {column: (f"numeric CONSTRAINT {column}_within_a_year CHECK ({column} BETWEEN 0 AND 8760)", comment)}


def upgrade() -> None:
    use = "text NOT NULL DEFAULT 'cycle' CONSTRAINT tank_use_is_known CHECK (tank_use IN ('cycle', 'as_needed'))"
    worth = "integer CONSTRAINT change_worth_within_a_week CHECK (change_worth_minutes BETWEEN 1 AND 10080)"
    add_columns(
        "terminal",
        {
            "tank_use": (use, "cycle: a tank is filled and emptied whole. as_needed: one with room may receive."),
            "change_worth_minutes": (worth, "The waiting that one change is worth, or null."),
        },
    )
    add_columns(
        "tank",
        _hours("settle_full_hours", "Its own settling when full. Null: its product's, else the terminal's.")
        | _hours("settle_empty_hours", "Its own settling when empty. Null: the terminal's.")
        | {"running": ("boolean NOT NULL DEFAULT false", "Whether the pipelines may draw it as a last resort.")},
    )
    _products_and_releases()
    _risk()
    _staleness()


def _products_and_releases() -> None:
    minimum = "numeric(12, 3) CONSTRAINT minimum_is_a_real_volume CHECK (minimum_kl BETWEEN 0 AND 999999999)"
    create_table(
        "product",
        "Input: what holds for all the tanks of one product. A product needs no row.",
        _TERMINAL
        | dict(name_column("product", "As the tanks spell it."))
        | {"minimum_kl": (minimum, "The least stock above the heels that the terminal means to hold, or null.")}
        | _hours("settle_full_hours", "Its settling. Null: the terminal's.")
        | {"needs_release": ("boolean NOT NULL DEFAULT false", "Whether a person must release it before it is drawn.")},
        "PRIMARY KEY (terminal, product)",
        f"FOREIGN KEY (terminal) REFERENCES ullage.terminal {_FOLLOWS}",
    )
    create_table(
        "tank_release",
        "Input: the oil then in the tank is fit to be drawn. A later receipt ends that.",
        {**_TERMINAL, **name_column("tank", "The tank."), **time_column("as_of", "When it was released.")},
        "PRIMARY KEY (terminal, tank, as_of)",
        f"FOREIGN KEY (terminal, tank) REFERENCES ullage.tank {_FOLLOWS}",
    )
    execute("CREATE INDEX tank_release_time ON ullage.tank_release (terminal, as_of)")


def _risk() -> None:
    chance = {"chance_below_minimum": ("numeric(5, 4)", "The chance of going under its minimum, if it has one.")}
    add_columns("revision_risk", chance)
    earlier = {
        "product": ("", "The product, or null for oil of no named product."),
        "chance_short": ("", "The chance of any shortfall on the day, from 0 to 1."),
        "expected_short_kl": ("", "The mean shortfall, with any that is planned."),
    }
    about = "What may be short of each product, if the plan is worked as it stands while ships slip."
    create_plan_view("risk", about, earlier | chance)


def _staleness() -> None:
    """While none of these inputs is used the digest is as it was, so the upgrade makes no plan stale."""
    rows = (
        "(tank_use, change_worth_minutes)::text FROM ullage.terminal WHERE terminal = name"
        " AND (tank_use <> 'cycle' OR change_worth_minutes IS NOT NULL)",
        "(product, minimum_kl, settle_full_hours::numeric(12, 6), needs_release)::text FROM ullage.product"
        " WHERE terminal = name",
        "(tank, extract(epoch FROM as_of))::text FROM ullage.tank_release"
        " WHERE terminal = name AND as_of > starts - interval '48 hours' AND as_of < ends",
    )
    digest = f"""(
        SELECT ' ' || encode(sha256(convert_to(string_agg(line, ' ' ORDER BY line COLLATE "C"), 'UTF8')), 'hex')
        FROM (SELECT {" UNION ALL SELECT ".join(rows)}) given (line))"""
    work = "ullage.day_work(name, starts, ends, carried),"
    amend_function("day_orders", work, f"{work} {digest},")
    row = "to_jsonb(x)) - '{terminal}'::text[] AS each FROM ullage.tank x"
    amend_function("day_work", row, row.replace("(x)", "(x) || jsonb_build_object('running', nullif(running, false))"))
    amend_function("hold_inputs", "ullage.lateness", "ullage.lateness, ullage.product, ullage.tank_release")
    of_product = (
        "(SELECT settle_full_hours FROM ullage.product p WHERE (p.terminal, p.product) = (t.terminal, t.product))"
    )
    amend_function(
        "misfits", "x.settle_full_hours", f"coalesce(t.settle_full_hours, {of_product}, x.settle_full_hours)"
    )
    amend_function("misfits", "x.settle_empty_hours", "coalesce(t.settle_empty_hours, x.settle_empty_hours)")
