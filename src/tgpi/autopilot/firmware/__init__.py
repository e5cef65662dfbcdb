"""What differs between PX4 and ArduCopter."""
