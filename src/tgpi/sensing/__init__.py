"""From scans to remembered obstacles, and to the space that has been seen free."""
