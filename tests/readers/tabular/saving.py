"""Tables saved as people and spreadsheets save them, and damaged, for the readers' tests."""

import csv
import io
from dataclasses import dataclass

import xlsxwriter
from hypothesis import strategies as st

_FULL_WIDTH = str.maketrans("0123456789", "０１２３４５６７８９")


@dataclass(frozen=True)
class Style:
    encoding: str = "utf-8"
    separator: str = ","
    decimal: str = "."
    grouped: bool = False
    full_width: bool = False
    case: str = "title"
    newline: str = "\n"
    decorated: bool = False
    workbook: bool = False

    def spell(self, cell):
        if isinstance(cell, str):
            return getattr(cell, self.case)()
        if self.workbook:
            return cell
        word = f"{cell:,}" if self.grouped and isinstance(cell, int | float) else str(cell)
        if self.decimal == ",":
            word = word.translate(str.maketrans(".,", ",."))
        wide = self.full_width and self.encoding != "cp1252"
        return word.translate(_FULL_WIDTH) if wide else word


styles = st.builds(
    Style,
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp932", "cp1252"]),
    separator=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    grouped=st.booleans(),
    full_width=st.booleans(),
    case=st.sampled_from(["title", "upper", "lower"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    decorated=st.booleans(),
    workbook=st.sampled_from([False, False, False, True]),
)


def write_workbook(path, sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return path


def save(path, rows, style):
    """Write a header and its rows in `style`."""
    header, *body = [[style.spell(cell) for cell in row] for row in rows]
    rows = [header, *body]
    if style.decorated:
        rows = [["Extract, draft; not final"], [], header, [], *body, [], ["Source: the office"]]
    if style.workbook:
        return write_workbook(path, {"Data": rows})
    text = io.StringIO()
    csv.writer(text, delimiter=style.separator, lineterminator=style.newline).writerows(rows)
    path.write_bytes(text.getvalue().encode(style.encoding))
    return path


def write_text(folder, content, encoding="utf-8"):
    path = folder / "input.csv"
    path.write_bytes(content.encode(encoding))
    return path


_JUNK = st.binary(max_size=4) | st.sampled_from(
    [b"", b'"', b",", b";", b"\n", b"-", b"%", b"0", b"1e308", b"9" * 30, b"nan", "²".encode()]
)
damages = st.lists(
    st.tuples(st.integers(0, 9999), st.integers(0, 12), _JUNK), min_size=1, max_size=4
)


def damage(path, cuts):
    """Replace stretches of the file with junk."""
    data = path.read_bytes()
    for at, length, junk in cuts:
        start = at % (len(data) + 1)
        data = data[:start] + junk + data[start + length :]
    path.write_bytes(data)
    return path
