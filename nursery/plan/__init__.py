"""The plan file: its schema, and the model assembled from it."""
