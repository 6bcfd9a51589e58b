import subprocess
import sys
import zipfile
from datetime import date

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from nursery.errors import InputError
from nursery.readers.tabular import limits, workbook
from nursery.readers.tabular.book import open_book
from nursery.readers.tabular.dialect import Dialect
from nursery.readers.tabular.text import read_text
from tests.readers.tabular.saving import save, styles, write_text, write_workbook


def first_sheet(path, **options):
    book = open_book(path, Dialect(**options))
    return book.sheet(book.names[0])


@pytest.mark.parametrize(
    ("content", "encodings"),
    [
        ("年齢,男,女\n65,1,2\n", "utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 cp932 euc_jp"),
        ("sex,q\n男,1\n", "cp932"),
        ("Date,1年\n1,2\n", "cp932"),
        ("ｾｲﾍﾞﾂ,q\n1,2\n", "cp932"),
        ("Alter;Männer\n1;2\n", "cp1252"),
        ("âge,décès\n1,2\n", "cp1252"),
        ("Women’s table\n1,2\n", "cp1252"),
        ("Größe,£\n1,2\n", "cp1252"),
    ],
)
def test_encodings_are_told_apart_on_one_line_of_labels(tmp_path, content, encodings):
    for encoding in encodings.split():
        assert read_text(write_text(tmp_path, content.replace("\n", "\r\n"), encoding)) == content


def test_a_named_encoding_is_used_and_checked(tmp_path):
    path = write_text(tmp_path, "a\nwiek,mężczyźni\n", "cp1250")
    assert "mężczyźni" in read_text(path, "cp1250")
    with pytest.raises(InputError, match="line 2: this is not utf-8"):
        read_text(path, "utf-8")
    for name in ("klingon", "base64"):
        with pytest.raises(InputError, match="no known encoding"):
            read_text(path, name)


def test_reading_text_does_not_import_numpy():
    code = "import sys, nursery.readers.tabular.text; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@given(styles, st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=6))
def test_numbers_survive_any_way_of_saving(tmp_path, style, whole):
    values = [number + 0.25 for number in whole]
    rows = [["key", "value"], *enumerate(values)]
    sheet = first_sheet(save(tmp_path / "table", rows, style))
    found = [sheet.number(row, 1) for row in range(len(sheet.rows)) if sheet.is_number(row, 0)]
    assert found == values


@pytest.mark.parametrize(
    "content",
    [
        "Title, with commas, here\n\n  Age   q\n   65   0.5\n   66   0.6\n",
        "Age q\n65 0,5\n66 0,6\n",
        "sep=;\nAge;q\n65;0,5\n66;0,6\n",
        'Age , q\n65 , "0.5"\n66 , "0.6"\n',
    ],
)
def test_separators(tmp_path, content):
    sheet = first_sheet(write_text(tmp_path, content))
    last = len(sheet.rows) - 1
    assert (sheet.number(last, 0), sheet.number(last, 1)) == (66, 0.6)


def test_an_open_decimal_mark_names_its_option(tmp_path):
    path = write_text(tmp_path, "a;b\n1;1,234\n")
    with pytest.raises(InputError, match=r"line 2, column 2: .* 1234 or 1\.234.*--decimal"):
        first_sheet(path).number(1, 1)
    assert first_sheet(path, decimal="comma").number(1, 1) == 1.234
    assert first_sheet(path, decimal="point").number(1, 1) == 1234


def test_one_date_settles_the_order_of_the_others(tmp_path):
    path = write_text(tmp_path, "01/02/2024,1\n01/13/2024,2\n13/01/2024,3\n")
    assert first_sheet(path).dates([(0, 0), (1, 0)])[0] == date(2024, 1, 2)
    assert first_sheet(path, date_order="dmy").dates([(0, 0)]) == [date(2024, 2, 1)]
    with pytest.raises(InputError, match="--date-order to dmy or mdy"):
        first_sheet(path).dates([(0, 0)])
    with pytest.raises(InputError, match=r"line 3.*does not fit"):
        first_sheet(path).dates([(1, 0), (2, 0)])


def test_quoted_line_breaks_keep_line_numbers_and_a_stray_quote_is_refused(tmp_path):
    sheet = first_sheet(write_text(tmp_path, 'a,"two\nlines"\n1,x\n'))
    with pytest.raises(InputError, match="line 3, column 2: 'x' is not a number"):
        sheet.number(2, 1)
    with pytest.raises(InputError, match="line 2: a quotation mark"):
        first_sheet(write_text(tmp_path, 'a,b\n"1,2\n3,4\n'))


def test_a_workbook_is_known_by_content_and_keeps_its_addresses(tmp_path):
    path = write_workbook(tmp_path / "named.csv", {"A": [], "Male": [[], ["", *[""] * 26, "x"]]})
    book = open_book(path)
    assert book.select("MALE") == ("Male",)
    with pytest.raises(InputError, match="sheet 'Male', cell AB2: 'x' is not a number"):
        book.sheet("Male").number(1, 27)
    with pytest.raises(InputError, match="--sheet to one of 'A', 'Male'"):
        book.select("Female")


def test_the_head_of_a_file_streams_the_rest(tmp_path):
    head = open_book(write_text(tmp_path, "".join(f"{n},0\n" for n in range(9)))).head("", 2)
    assert len(head.rows) == 2
    assert list(head.stream(7)) == [(7, ["7", "0"]), (8, ["8", "0"])]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"%PDF-1.7", "a PDF"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "password"),
        (b"\n" * limits.MAX_ROWS + b"1,2\n", "rows or more"),
        (b"1," * limits.MAX_COLUMNS + b"1", "columns or more"),
        (b"1" * 2 * limits.MEGABYTE, "in one line"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(tmp_path, content, cause):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        first_sheet(tmp_path / "file")


def test_no_file_a_folder_and_a_huge_file_are_refused(tmp_path):
    with (tmp_path / "huge").open("wb") as stream:
        stream.truncate(limits.MAX_FILE_BYTES + 1)
    for name, cause in (("absent", "no such file"), ("", "folder"), ("huge", "bytes or more")):
        with pytest.raises(InputError, match=cause):
            open_book(tmp_path / name)


def test_a_workbook_is_measured_before_it_is_unpacked(tmp_path, monkeypatch):
    path = write_workbook(tmp_path / "book.xlsx", {"A": [[1]]})
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(2 * limits.MEGABYTE))
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", limits.MEGABYTE)
    with pytest.raises(InputError, match="bytes unpacked"):
        open_book(path)


def test_a_far_cell_is_refused_but_a_far_format_is_not(tmp_path):
    for name, far in (("format", None), ("value", 1)):
        with xlsxwriter.Workbook(tmp_path / name) as book:
            sheet = book.add_worksheet()
            sheet.write("A1", 7)
            sheet.write("XFD5000", far, book.add_format({"bold": True}))
    assert first_sheet(tmp_path / "format").number(0, 0) == 7
    with pytest.raises(InputError, match="rows times columns"):
        open_book(tmp_path / "value")
