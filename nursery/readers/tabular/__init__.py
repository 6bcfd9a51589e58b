"""The one way in for tabular files, text and workbooks alike.

    book = open_book(path, Dialect(encoding=None, decimal=None))    # .book, .dialect
    for name in book.names:
        sheet = book.sheet(name)                # .sheet; book.head(name) for a large file
        if sheet.label(0, 0) == "age":          # positions count from 0
            q = sheet.number(1, 1)              # None if missing, InputError if not a number
    assumed = book.assumed(sheets_used)         # the record that `Sheet.assume` has kept

`headings` finds and joins a table's headings, and obeys the user's word for them; so does
`relabelling`, for the readers that find their own layouts.
`labels`, `numbers` and `dates` read single cells, `text` decodes files and `limits` bounds them.
Import from the modules: this file imports nothing, so that `text` stays light.
"""
