"""Ways that differ in three dimensions: which are offered, and which is flown."""
