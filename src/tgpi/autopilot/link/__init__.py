"""Reaching one autopilot: transports, discovery, its clock and what it has said."""
