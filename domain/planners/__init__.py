"""Ways to decide which ship feeds which tank, through which berth, and when."""
