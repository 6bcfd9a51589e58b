"""Plans beside one another and beside three rival designs."""
