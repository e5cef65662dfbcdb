"""Whole flights: mission files, and take-off, legs and landing in order."""
