"""Missions in `controller_node`: the services, the autopilot's part, and what is shown."""
