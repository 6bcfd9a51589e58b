"""What is written is read back, and damage raises the product's own error and no other."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nursery.errors import InputError
from nursery.readers.mortality import MortalitySettings, load_mortality
from nursery.readers.mortality.reading import read_table
from tests.readers.mortality.samples import q, write_book, write_csv, xtbml

FORMS = ("plain", "long", "wide", "hmd", "soa", "xtbml", "workbook")
FULL_WIDTH = str.maketrans("0123456789.", "０１２３４５６７８９．")


@st.composite
def tables(draw):
    ages = range(draw(st.integers(0, 65)), draw(st.integers(85, 105)))
    noise = draw(st.randoms(use_true_random=True))
    return {age: round(q(age) * noise.uniform(0.8, 1.2), 6) for age in ages}


def write(path, form, rates):
    """The rates, as those of the last year where the form has years."""
    years = range(2009, 2021)
    by_year = {a: [round(r * 1.01 ** (2020 - y), 6) for y in years] for a, r in rates.items()}
    long = [[year, age, by_year[age][i]] for i, year in enumerate(years) for age in rates]
    if form == "xtbml":
        path.write_text(xtbml("Table", "Population Mortality", rates))
    elif form == "workbook":
        write_book(path, {"Table": [["Title"], [], ["age", "qx"], *rates.items()]})
    else:
        rows = {
            "plain": [["age", "qx"], *rates.items()],
            "long": [["year", "age", "qx"], *long],
            "hmd": [["Utopia", "life", "tables"], [], ["Year", "Age", "qx"], *long],
            "wide": [["age", *years], *([age, *row] for age, row in by_year.items())],
            "soa": [["Table Name:", "Table"], ["Row\\Column", 1], *rates.items()],
        }[form]
        write_csv(path, rows, " " if form == "hmd" else ",")
    return path


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("mortality") / "table"


@settings(max_examples=2 * settings().max_examples)
@given(tables(), st.sampled_from(FORMS))
def test_each_form_returns_what_was_written(path, rates, form):
    reading = read_table(write(path, form, rates))
    assert reading.figures == rates
    assert {age: reading.q[age] for age in rates} == rates


@given(
    tables(),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp932"]),
    st.sampled_from(",;\t"),
    st.sampled_from([("年齢", "死亡率"), ("AGE", "QX"), (" Age ", "q(x)")]),
    st.sampled_from(
        [
            str,
            lambda x: f"{x:.6f}".replace(".", ","),
            lambda x: f"{x:.4%}",
            lambda x: f"{x:.6f}".translate(FULL_WIDTH),
        ]
    ),
)
def test_the_way_a_file_was_saved_does_not_matter(path, rates, encoding, separator, heads, spell):
    rows = [["令和２年　生命表"], [], heads, *([age, spell(rate)] for age, rate in rates.items())]
    reading = read_table(write_csv(path, [*rows, [], ["注：概数"]], separator, encoding))
    assert {age: reading.q[age] for age in rates} == pytest.approx(rates, abs=1e-15)


@settings(max_examples=4 * settings().max_examples)
@given(
    tables(),
    st.sampled_from(FORMS),
    st.lists(
        st.tuples(
            st.floats(0, 1),
            st.sampled_from([0, 1, 1, 3, 40, 10**6]),
            st.binary(max_size=3)
            | st.sampled_from([b"\n", b",", b"-", b"9", b"e99", b"%", b"+", b'"', b"\n0,1\n"]),
        ),
        min_size=1,
        max_size=3,
    ),
)
def test_damage_gives_a_valid_table_or_an_input_error(path, rates, form, edits):
    content = write(path, form, rates).read_bytes()
    for where, cut, inserted in edits:
        at = int(where * len(content))
        content = content[:at] + inserted + content[at + cut :]
    path.write_bytes(content)
    with suppress(InputError):
        assert all(0 <= rate <= 1 for rate in read_table(path).q.values())
    with suppress(InputError):
        table = load_mortality(MortalitySettings(table=str(path)), ["male"]).male
        assert table.cohort_q(table.first_age, 2030)[-1] == 1
