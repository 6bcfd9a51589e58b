"""Scenarios from files: the `[scenarios]` keys, and what they make of a plan."""
