"""The paper's experiments. Run `python -m benchmarks.reproduce`; docs/paper.md has the results."""
