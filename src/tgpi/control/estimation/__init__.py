"""What is true now: the state, the steady push and the noise."""
