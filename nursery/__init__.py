"""Design hybrid pension plans."""
