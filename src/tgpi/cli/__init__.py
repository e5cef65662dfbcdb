"""The `tgpi` command."""
