"""Flight by a sensor, through what is not on the map."""
