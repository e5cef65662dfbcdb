"""One file per command, with `add_arguments` and `execute`. Its docstring is its help.

All are imported for `tgpi --help`, so they import NumPy and the like only when they execute.
"""
