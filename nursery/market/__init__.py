"""Economic models. They know nothing of plans."""
