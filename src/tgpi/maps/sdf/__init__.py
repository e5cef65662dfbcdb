"""Obstacles from the worlds of Gazebo, in SDF."""
