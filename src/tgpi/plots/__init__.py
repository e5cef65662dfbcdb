"""Pictures of worlds, routes and flights."""
