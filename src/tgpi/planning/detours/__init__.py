"""Planning in flight: ways round what the tree does not know of, shaped for time."""
