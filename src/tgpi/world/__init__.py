"""Obstacles, with exact clearance and segment queries."""
