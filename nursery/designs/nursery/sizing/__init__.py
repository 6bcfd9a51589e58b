"""Sizing capital and margin. Each scenario has a need; the answer is a percentile."""
