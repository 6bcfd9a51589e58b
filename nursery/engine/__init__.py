"""The year loop, the ledger, and blocks of scenarios on threads."""
