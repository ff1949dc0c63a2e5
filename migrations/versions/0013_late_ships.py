"""How late ships come, what a change is worth, and each plan's risk and slack."""

from migrations.ddl import add_columns, create_plan_part, create_table, execute

revision = "0013"
down_revision = "0012"

_SETTINGS = "SET search_path = pg_catalog, pg_temp"
_INPUTS = "terminal berth tank tank_state arrival delivery outage pin valve_tag arrival_state berth_link lateness"


def upgrade() -> None:
    worth = "numeric(12, 3) CONSTRAINT change_worth_is_a_volume CHECK (change_worth_kl BETWEEN 0.001 AND 999999999)"
    add_columns("terminal", {"change_worth_kl": (worth, "The expected shortfall that one change is worth, or null.")})
    create_table(
        "lateness",
        "Input: how late ships come against the time advised the night before. With no rows, a default applies.",
        {
            "terminal": (
                "text NOT NULL REFERENCES ullage.terminal ON UPDATE CASCADE ON DELETE CASCADE",
                "The terminal.",
            ),
            "hours": (
                "numeric(7, 3) NOT NULL CONSTRAINT hours_within_30_days CHECK (hours BETWEEN -720 AND 720)",
                "How late. An early ship waits for its window.",
            ),
            "share": (
                "numeric NOT NULL CONSTRAINT share_0_to_a_million CHECK (share BETWEEN 0 AND 1000000)",
                "Its weight among the terminal's rows. They need not add up to 1.",
            ),
        },
        "PRIMARY KEY (terminal, hours)",
    )
    create_plan_part(
        "risk",
        "What may be short of each product, if the plan is worked as it stands while ships slip.",
        {
            "product": ("text", "The product, or null for oil of no named product."),
            "chance_short": ("numeric(5, 4) NOT NULL", "The chance of any shortfall on the day, from 0 to 1."),
            "expected_short_kl": ("numeric(15, 3) NOT NULL", "The mean shortfall, with any that is planned."),
        },
    )
    create_plan_part(
        "slack",
        "How late each arrival may be, on the day that it is due.",
        {
            "arrival": ("text NOT NULL", "The arrival."),
            "spare_minutes": ("integer", "More delay of its call alone makes more oil short. Null beyond 48 hours."),
        },
    )
    for part in ("risk", "slack"):
        execute(f"""
            CREATE TRIGGER sealed BEFORE INSERT ON ullage.revision_{part}
            FOR EACH ROW EXECUTE FUNCTION ullage.refuse_ended_run()
        """)
    _day_orders()
    _hold_inputs()


def _day_orders() -> None:
    """While neither input is used the digest is as it was, so the upgrade makes no plan stale."""
    execute("ALTER FUNCTION ullage.day_orders RENAME TO day_work")
    execute("COMMENT ON FUNCTION ullage.day_work IS 'The part of day_orders that is not about late ships.'")
    execute(f"""
        CREATE FUNCTION ullage.day_orders(name text, starts timestamptz, ends timestamptz, carried text[])
        RETURNS text LANGUAGE plpgsql STABLE {_SETTINGS} AS $$
        BEGIN RETURN concat(
            ullage.day_work(name, starts, ends, carried),
            (SELECT ' ' || change_worth_kl FROM ullage.terminal WHERE terminal = name),
            (SELECT ' ' || encode(sha256(convert_to(
                 string_agg(hours || ' ' || share::numeric(20, 9), ' ' ORDER BY hours), 'UTF8')), 'hex')
             FROM ullage.lateness WHERE terminal = name));
        END $$
    """)
    execute("COMMENT ON FUNCTION ullage.day_orders IS 'A digest of one day''s inputs, less readings and reports.'")


def _hold_inputs() -> None:
    execute(f"""
        CREATE OR REPLACE FUNCTION ullage.hold_inputs() RETURNS void LANGUAGE plpgsql {_SETTINGS} AS $$
        DECLARE
            patience interval := nullif(current_setting('lock_timeout'), '0');
            began timestamptz := clock_timestamp();
        BEGIN
            LOOP
                BEGIN
                    LOCK TABLE {", ".join(f"ullage.{name}" for name in _INPUTS.split())} IN ACCESS SHARE MODE NOWAIT;
                    RETURN;
                EXCEPTION WHEN lock_not_available THEN
                    IF clock_timestamp() > began + patience THEN RAISE; END IF;
                    PERFORM pg_sleep(0.05);
                END;
            END LOOP;
        END $$
    """)
