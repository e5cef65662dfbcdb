"""Samples, their neighbours, and the straight or curved edges between them."""
