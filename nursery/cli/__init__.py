"""The command line: it asks and shows, and does no arithmetic."""
