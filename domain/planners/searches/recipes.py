"""What the searches steer by for each aim, and how the work is shared among them."""

from typing import NamedTuple

from domain.planners.kernel.cost import Weights
from domain.terminal.units import HOUR, KL, MINUTE

_WAITS_IN_DEMURRAGE = 4
"""A minute of a usual ship's demurrage is priced as so many of waiting."""


class Prices(NamedTuple):
    """In changes."""

    kl_short: float
    minute_of_wait: float
    mid_unloading: float = 0
    claim: float = 0.005
    kl_of_risk: float = 0
    hour_of_crowding: float = 0
    kl_part_filled: float = 0
    kl_unsettled: float = 0

    def weights(self, usual_demurrage: float) -> Weights:
        """That is a usual ship's, for each microsecond."""
        return Weights(
            short=self.kl_short / KL,
            demurrage=_WAITS_IN_DEMURRAGE * self.minute_of_wait / MINUTE / usual_demurrage if usual_demurrage else 0,
            wait=self.minute_of_wait / MINUTE,
            changes=1,
            mid_unloading=self.mid_unloading,
            moved=self.claim,
            risk=self.kl_of_risk / KL,
            unsettled=self.kl_unsettled / KL,
            crowding=self.hour_of_crowding / HOUR,
            part_filled=self.kl_part_filled / KL,
        )


class Annealing(NamedTuple):
    prices: Prices
    hot: float
    cold: float
    """The heats that it begins and ends with, in changes."""
    patience: float = 1e9
    """About how much more a trial may cost by some day, in the hope that the days after it gain more."""
    stiffening: float = 1
    """By what factor the price of shortfall rises if the plan is short throughout."""


class Sweeping(NamedTuple):
    prices: Prices
    ships_ahead: int
    """How far the greedy replay looks."""
    sameness: float
    """In changes: the price of a partial plan's stock, for each cheaper one that holds the same."""
    mending: tuple[tuple[int, int], ...] = ((4, 14), (4, 20))
    """Each time that it runs into trouble it goes back so many days, and looks so many ships ahead."""


class Rolling(NamedTuple):
    """From the greedy plan, it anneals a few days at a time and moves on. It does not see the days after them."""

    annealing: Annealing
    days: int
    stride: int


# For shortfall and waiting


class Round(NamedTuple):
    """One lane anneals the best plan so far. The other makes a fresh plan, and anneals that."""

    of_the_best: Annealing
    fresh: Sweeping | Rolling
    of_the_fresh: Annealing


_WAITS = Prices(kl_short=0.4, minute_of_wait=0.2, claim=0.002)
_WAITS_IN_A_BEAM = Prices(kl_short=0.3, minute_of_wait=0.3, kl_part_filled=3e-4)
WARM = Annealing(_WAITS, hot=10, cold=0.4, stiffening=100)
_HOT = Annealing(_WAITS, hot=60, cold=1, stiffening=100)
_MOLTEN = Annealing(_WAITS, hot=200, cold=3, stiffening=100)
FOR_WAITS = (
    Round(WARM, Sweeping(_WAITS_IN_A_BEAM, ships_ahead=4, sameness=5), WARM),
    Round(_HOT, Rolling(_HOT._replace(prices=_WAITS._replace(kl_part_filled=1e-3)), days=7, stride=2), WARM),
    Round(_HOT, Sweeping(_WAITS_IN_A_BEAM, ships_ahead=12, sameness=5), WARM),
    Round(_MOLTEN, Rolling(WARM, days=12, stride=3), _HOT),
    Round(_HOT, Sweeping(_WAITS_IN_A_BEAM._replace(kl_part_filled=1e-4), ships_ahead=3, sameness=25), _HOT),
    Round(WARM, Rolling(_HOT, days=4, stride=1), WARM),
)
FIRST_ROUND_PERCENT, GROWTH_PERCENT = 2, 25
"""Of the work, for each lane. Most waits are settled by the first few rounds, so those are short."""
FRESH_PERCENT = 55
"""Of that lane's work, for making the fresh plan."""
AGREEING, FRUITLESS = 2, 4
"""It stops after so many fresh plans that only equal the best one, or so many rounds in a row that gain nothing."""
PATIENCE_WITH_REFILLS = 2
"""Times both. When a refill begins is a choice of degree, so rounds agree sooner than they should."""

# For changes


class Try(NamedTuple):
    how: Sweeping | Annealing
    percent: int


_CHANGES_IN_A_BEAM = Prices(kl_short=0.02, minute_of_wait=0.2, mid_unloading=0.02, kl_part_filled=3e-5)
_CHANGES = Prices(kl_short=0.01, minute_of_wait=0.1, mid_unloading=0.05, kl_part_filled=1e-5)
_STRICTER = _CHANGES._replace(kl_short=0.03, minute_of_wait=0.3, kl_part_filled=3e-5)
SKETCH = Sweeping(_CHANGES_IN_A_BEAM._replace(kl_part_filled=1e-4), ships_ahead=6, sameness=1)
_SPARING = Sweeping(_CHANGES_IN_A_BEAM, ships_ahead=6, sameness=1)
FOR_CHANGES = (
    (
        Try(_SPARING, percent=8),
        Try(_SPARING._replace(ships_ahead=14, sameness=0.3), percent=16),
        Try(Annealing(_CHANGES, hot=0.4, cold=0.12, patience=1), percent=18),
    ),
    (
        Try(_SPARING._replace(ships_ahead=9), percent=12),
        Try(_SPARING._replace(ships_ahead=4, sameness=0.3), percent=8),
        Try(SKETCH._replace(ships_ahead=7, sameness=0.5), percent=18),
    ),
)
"""The tries of each lane. A wider beam gains less than several that differ."""
_WIDE = Sweeping(_CHANGES_IN_A_BEAM._replace(kl_part_filled=0), ships_ahead=3, sameness=0.01, mending=())
FOR_THE_LAST_CHANGE = ((Try(_WIDE, percent=45),), (Try(_WIDE._replace(ships_ahead=5), percent=45),))
"""They judge by cost alone, and so keep partial plans that a preference for full tanks would drop."""
DAY_BY_DAY = (
    Rolling(Annealing(_CHANGES, hot=0.2, cold=0.05), days=1, stride=1),
    Rolling(Annealing(_STRICTER, hot=0.2, cold=0.05), days=1, stride=1),
)
"""For each lane."""

FOR_TRADING = tuple(Annealing(_CHANGES._replace(kl_short=0.4), hot=hot, cold=0.1, stiffening=100) for hot in (0.6, 2))
"""Waits for changes, in each lane. The price of waiting is the terminal's own."""

# For ties

_TIES = Prices(kl_short=0.1, minute_of_wait=1, mid_unloading=0.3, claim=0.01, kl_of_risk=4e-4, hour_of_crowding=0.04)
FOR_TIES = Annealing(_TIES._replace(kl_unsettled=1e-5), hot=0.3, cold=0.02, patience=1)

# For safety. The price of risk is the terminal's own.

_SAFETY = Prices(kl_short=0.1, minute_of_wait=1, mid_unloading=0.05, hour_of_crowding=0.3, kl_part_filled=3e-5)
FOR_SAFETY = Annealing(_SAFETY, hot=1.2, cold=0.1)
TRUST_IN_RISK = 0.7
"""It steers by this part of that price. Some of what it gains in its own scenarios is luck, and no change is."""
TO_FILL_TANKS = Annealing(_SAFETY._replace(kl_part_filled=5e-4), hot=1, cold=0.1)
"""A far quicker walk that measures no risk. Little part-filled oil is a good start for a safe plan."""
TO_FILL_TANKS_PERCENT = 15
DAYS_JUDGED_BEYOND = 2
"""The days that bear on the risk are annealed with so many more, which keeps them fit for what follows."""

PILOT_WIDTH, WIDEST = 3, 3000
"""A narrow beam shows what one costs, and so how wide the real one can be."""
