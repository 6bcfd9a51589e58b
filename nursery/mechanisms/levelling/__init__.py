"""Levelling: transfers between a converting account and the buffer fund."""
