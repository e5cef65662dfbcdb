"""Things that move: their tracks, given or seen, and where they will be."""
