"""Whole missions, judged by geometry that is not ours."""
