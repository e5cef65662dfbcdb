"""Flight among things that move."""
