"""Life tables and their projection, independent of any plan."""
