"""A country's yearly record, from a table like the Macrohistory Database."""
