"""What the launch file starts, worked out and checked with no help from `launch`."""
