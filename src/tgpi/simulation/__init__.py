"""Closed-loop flights on the full model: one, or a campaign of many."""
