"""Charts, HTML pages, workbooks and CSV tables."""
