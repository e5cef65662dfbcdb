"""The expansion phase: the best route of each homology class, from anywhere to the goal."""
