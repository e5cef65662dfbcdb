"""Holes, the signatures that tell classes apart, and the sides that are allowed."""
