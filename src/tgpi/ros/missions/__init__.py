"""Missions in `controller_node`: the services, the autopilot's part, and the topics."""
