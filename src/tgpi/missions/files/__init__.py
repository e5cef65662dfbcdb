"""From a mission file, or a list of waypoints, to steps in the metres of the map."""
