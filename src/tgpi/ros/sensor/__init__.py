"""Scans: from a driver's topics to `Controller.see`, and from the simulator to those topics."""
