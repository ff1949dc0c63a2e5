"""The demo's second terminal: an invented week of tanks used as needed, with loadings, batches and a transfer."""

from datetime import datetime, timedelta

TERMINAL = "Sample Wharf"
TIMEZONE = "Europe/Amsterdam"

# Each with its group, product, capacity and first level in kL.
_TANKS = {
    "T101": ("DSL-A", "diesel", 12_000, 9_400),
    "T102": ("DSL-A", "diesel", 12_000, 2_100),
    "T103": ("DSL-B", "diesel", 8_000, 6_300),
    "T201": ("GAS", "gasoline", 8_000, 5_200),
    "T202": ("GAS", "gasoline", 8_000, 1_500),
    "T301": ("JET", "jet", 6_000, 4_800),
    "T302": ("JET", "jet", 6_000, 900),
}
_HEEL = 300
_RACK = {"diesel": 1_900, "gasoline": 1_300, "jet": 700}
"""In kL a day."""
# Times are hours from the first day's start.
_SHIPS = (
    ("C1-D", "Kittiwake", 3, 12, 9_000, "diesel", "C1", "discharge"),
    ("C1-J", "Kittiwake", 3, 9, 4_200, "jet", "C1", "discharge"),
    ("L1", "Gull", 14, 20, 3_000, "diesel", None, "load"),
    ("L2", "Plover", 55, 60, 2_500, "gasoline", None, "load"),
    ("C2", "Fulmar", 98, 109, 11_000, "diesel", None, "discharge"),
    ("L3", "Gull", 130, 137, 3_500, "diesel", None, "load"),
)
_BATCHES = (("R1", 16, 28, 4_800, "gasoline"), ("R2", 100, 114, 5_600, "gasoline"))


def rows_from(start: datetime) -> dict[str, list[dict[str, object]]]:
    def flow(first: int, last: int, volume: int) -> dict[str, object]:
        return {
            "starts_at": start + timedelta(hours=first),
            "ends_at": start + timedelta(hours=last),
            "volume_kl": volume,
        }

    return {
        "terminal": [{"timezone": TIMEZONE, "settle_empty_hours": 0, "change_minutes": 30, "tank_use": "as_needed"}],
        "berth": [
            {"berth": name, "max_cargo_kl": kl, "lines": n} for name, kl, n in (("J1", 30_000, 2), ("J2", 6_000, 1))
        ],
        "tank": [
            {"tank": name, "tank_group": group, "product": product, "capacity_kl": kl, "heel_kl": _HEEL}
            for name, (group, product, kl, _) in _TANKS.items()
        ],
        "product": [
            {
                "product": name,
                "minimum_kl": 2 * kl,
                "settle_full_hours": 24 if name == "jet" else 4,
                "needs_release": name == "jet",
            }
            for name, kl in _RACK.items()
        ],
        "tank_state": [{"tank": name, "as_of": start, "volume_kl": level} for name, (*_, level) in _TANKS.items()],
        "tank_release": [{"tank": name, "as_of": start} for name in _TANKS],
        "arrival": [
            {
                "arrival": key,
                "vessel": vessel,
                **flow(a, z, kl),
                "product": product,
                "port_call": call,
                "operation": way,
            }
            for key, vessel, a, z, kl, product, call, way in _SHIPS
        ],
        "batch": [
            {"batch": key, "pipeline": "Refinery", **flow(a, z, kl), "product": its} for key, a, z, kl, its in _BATCHES
        ],
        "transfer": [{"transfer": "X1", "from_tank": "T103", "to_tank": "T102", **flow(32, 40, 2_000)}],
        "delivery": [
            {
                "delivery": f"{name[0].upper()}{day + 1}",
                "pipeline": "Rack",
                **flow(24 * day + 5, 24 * day + 22, kl),
                "product": name,
            }
            for day in range(7)
            for name, kl in _RACK.items()
        ],
    }
