"""From a grown tree to routes: extraction and shaping."""
