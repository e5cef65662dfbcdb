"""Triangles, scanned points and terrain, as convex pieces in one kind of index."""
