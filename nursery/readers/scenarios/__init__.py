"""Scenario sets: the open format, in Parquet or as a table, and the DNB workbook."""
