"""The risk of a route, the last check on a tape, and holding a position."""
