"""The layouts of the tables that users bring to the public-pension analyses."""
