"""Things that move: the tracks that others give, and the other vehicles of a fleet."""
