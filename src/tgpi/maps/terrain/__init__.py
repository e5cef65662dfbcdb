"""Elevation models, as the map or as the ground under one."""
