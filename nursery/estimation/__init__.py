"""Scripts that re-estimate the built-in parameters from a user's copy of the data."""
