"""Rollouts round a reference, their costs, and the path integral's weights."""
