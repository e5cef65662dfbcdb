"""The execution phase: receding-horizon path-integral control round the routes of a tree."""
