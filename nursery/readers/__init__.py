"""Users' files, read into market, mortality and membership objects."""
