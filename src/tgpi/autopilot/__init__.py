"""The bridge to a PX4 or ArduCopter flight controller, over MAVLink. Start with `bridge`."""
