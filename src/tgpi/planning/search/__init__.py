"""FMHT*, over a roadmap of straight or kinodynamic edges."""
