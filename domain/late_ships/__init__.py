"""What late ships would do to a plan: each product's risk, each ship's slack, and the warning that follows.

The kernel can also replay a fixed plan while ships come at other times. That one replay gives both the search's measure
of risk and the published forecast, under the same assumptions.

`lateness` is cut into as many equally likely delays as there are scenarios. Over all the scenarios each call has each
delay just once, in a fixed shuffled order of its own. That gives steadier figures than random draws. The search uses 64
scenarios, or 16 at an effort under 20,000, or 128 where it buys safety at an effort of 400,000 or more. The forecast
uses 64 to 512: more for a small plan or a high effort, and fewer for `paper`.

For `spare_minutes`, one call is made later in strides until more oil is short, and the last stride is then halved down
to a minute. It cannot halve from the start, because a longer delay may do less harm than a shorter one. A stride is
half an hour, or longer for a large plan or a low effort, and harm that comes and goes within one stride is missed.
"""

from domain.late_ships.forecast import Forecast

__all__ = ["Forecast"]
