"""The Nursery plan, and the analyses that are about it alone."""
