"""The planner, the controller, the simulator and the autopilot bridge, as nodes."""
