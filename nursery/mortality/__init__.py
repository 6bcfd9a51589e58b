"""Life tables and their projection. They know nothing of plans."""
