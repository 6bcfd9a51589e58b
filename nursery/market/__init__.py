"""Economic models, independent of any plan."""
