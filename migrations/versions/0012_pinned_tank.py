"""A pin may name the tank that a ship's first oil goes into."""

from migrations.ddl import add_columns, execute

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    add_columns("pin", {"tank": ("text", "The tank that its first oil must go into, or null.")})
    execute("""
        ALTER TABLE ullage.pin
            ADD FOREIGN KEY (terminal, tank) REFERENCES ullage.tank ON UPDATE CASCADE,
            DROP CONSTRAINT names_a_berth_or_a_group,
            ADD CONSTRAINT names_a_berth_a_group_or_a_tank CHECK (num_nonnulls(berth, tank_group, tank) > 0)
    """)
    execute("""
        COMMENT ON TABLE ullage.pin IS
        'Input: the berth, the group or the first tank that an arrival must use. It goes when its arrival does.'
    """)
