"""Ways that differ in three dimensions: finding them, and growing the tree along them."""
