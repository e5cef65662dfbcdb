"""Timed routes, one for each class, and the tracker that follows them."""
