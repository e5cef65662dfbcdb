"""Typed, validated settings: the one place where defaults live."""
