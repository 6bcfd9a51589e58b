import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nursery import InputError
from tests.readers.scenarios.samples import dnb_sheets, read, saved_dnb

EQUITY, PHI, PSI = "4_Aandelenrendement", "7_Renteparameter_phi_N", "8_Renteparameter_Psi_N"


def test_published_parameters_give_the_opening_curve(cli, data):
    """The rates are those credited with the file, from its phi, Psi and v0, r0, π0."""
    found = cli("scenarios", "show", data / "market/dnb_cp2022_2024q1_essentials.xlsx", "--json")
    zero = {row["maturity"]: row["zero"] for row in found.json["opening_curve"]}
    assert (zero[1], zero[10]) == pytest.approx((0.033393, 0.024155), abs=5e-7)
    assert "lacks the sheets 1_" in found.err


def test_published_equity_returns(cli, data):
    path = data / "market/dnb_cp2022_2024q4_100scen_modified.xlsx"
    sheet = cli("scenarios", "show", path, "--json").json["sheets"][0]
    assert (sheet["holds"], sheet["rows"], sheet["columns"]) == ("equity returns", 100, 100)
    assert sheet["first"] == pytest.approx(0.1417801856, abs=5e-11)
    with pytest.raises(InputError, match=r"not a whole set.*7_ \(phi\)"):
        read(path)


@given(st.integers(1, 4), st.integers(1, 4), st.integers(0, 99), st.booleans())
def test_returns_what_was_written(tmp_path, scenarios, years, seed, titled):
    """Expected rates are DNB's formula, and a bond's return is its change in price."""
    sheets = dnb_sheets(scenarios, years, 12, seed)
    written = {
        name.upper(): [["A title"], [], *(["", *row] for row in values.tolist()), [], ["A note"]]
        for name, values in reversed(sheets.items())
    }
    found = read(saved_dnb(tmp_path, written if titled else sheets)).scenarios
    states = np.stack(list(sheets.values())[:3], 2)

    def price(tau):
        return np.exp(sheets[PHI][tau - 1] + states @ sheets[PSI][tau - 1]).T

    paths = found.paths(("cash", "bond_10", "domestic_equity"), 0.0)
    expected = [1 / price(1)[:-1], price(9)[1:] / price(10)[:-1], 1 + sheets[EQUITY].T]
    np.testing.assert_allclose(paths.returns, np.stack(expected, 1), rtol=1e-12)
    np.testing.assert_allclose(paths.bond_prices(np.array([7.0]))(years)[0], price(7)[-1])
    np.testing.assert_allclose(found.inflation, sheets["6_Prijsinflatie_NL"].T, atol=1e-15)


def test_the_choice_of_inflation_is_stated(tmp_path):
    sheets = dnb_sheets()
    path = saved_dnb(tmp_path, sheets)
    assert "that of the Netherlands" in read(path).notices[0]
    euro = read(path, country="Euro").scenarios.inflation
    np.testing.assert_allclose(euro, sheets["5_Prijsinflatie_EU"].T, atol=1e-15)
    with pytest.raises(InputError, match='Set --country to "NL" or "euro"'):
        read(path, country="Japan")


def test_two_sheets_of_one_number_need_a_choice(tmp_path):
    sheets = dnb_sheets()
    path = saved_dnb(tmp_path, sheets | {"4_Halved": sheets[EQUITY] / 2})
    with pytest.raises(InputError, match=r"2 sheets hold the equity returns. Set --sheet"):
        read(path)
    chosen = read(path, sheet="4_Halved").scenarios.returns["domestic_equity"]
    np.testing.assert_allclose(chosen, sheets[EQUITY].T / 2, atol=1e-15)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("6_Prijsinflatie_NL", lambda v: v[:-1], "7 rows of 6 figures.*need 8 of 6"),
        ("2_Toestandsvariabele_2", lambda v: np.roll(v, 1, 1), "do not start from the same state"),
        (EQUITY, lambda v: 100 * v, "not a year's growth as decimals"),
        (EQUITY, lambda v: [*v[:2].tolist(), [0.1, "", 0.1]], "cell B3: the figure is missing"),
        (PHI, lambda v: v[:, :3], "40 rows of 3 figures"),
        (PHI, lambda v: 100 * v, "impossible 1-year rate"),
    ],
)
def test_refusals(tmp_path, name, change, message):
    sheets = dnb_sheets()
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(saved_dnb(tmp_path, sheets | {name: change(sheets[name])}))


_JUNK = st.sampled_from(["", "x", "1,5", "5%", 1e300, -1.0, 0.0, 999.0, True])


@given(st.lists(st.tuples(st.integers(0, 7), st.integers(0, 99), st.integers(0, 5), _JUNK)))
def test_damaged_cells_give_only_our_error(tmp_path, edits):
    sheets = {name: values.tolist() for name, values in dnb_sheets(2, 3, 4).items()}
    for sheet, row, column, junk in edits[:3]:
        rows = list(sheets.values())[sheet]
        rows[row % len(rows)][column : column + 1] = [junk]
    with contextlib.suppress(InputError):
        paths = read(saved_dnb(tmp_path, sheets)).scenarios.paths(("cash", "equity"), 0.0)
        assert np.isfinite(paths.returns).all()


def saved_as_csv(folder, sheets, mark=",", padding=None):
    """The blocks one below another, and then three for real rates, as DNB publishes them."""
    blocks = [*sheets.values(), sheets[PHI], sheets[PSI], sheets[PHI]]
    rows = [list(map(str, row)) for block in blocks for row in block.tolist()]
    width = max(map(len, rows)) * (padding is not None)
    text = "".join(mark.join([*row, *[padding] * (width - len(row))]) + "\n" for row in rows)
    path = folder / "set.csv"
    path.write_text(text.replace(".", ",") if mark == ";" else text)
    return path


@pytest.mark.parametrize(("mark", "padding"), [(",", None), (",", ""), (",", "0"), (";", "")])
@pytest.mark.parametrize("country", ["NL", "euro"])
def test_the_csv_set_is_the_workbooks(tmp_path, mark, padding, country):
    sheets = dnb_sheets()
    book = read(saved_dnb(tmp_path, sheets), country=country).scenarios
    found = read(saved_as_csv(tmp_path, sheets, mark, padding), country=country)
    assets = ("cash", "bond_10", "domestic_equity")
    paths, expected = found.scenarios.paths(assets, 0.0), book.paths(assets, 0.0)
    np.testing.assert_allclose(paths.returns, expected.returns, rtol=1e-12)
    np.testing.assert_allclose(paths.prices, expected.prices, rtol=1e-12)
    assert found.assumed[0].value == {"NL": "33-40, 129-248", "euro": "41-48, 129-248"}[country]


def test_a_csv_set_that_is_cut_or_has_deflators(tmp_path):
    path = saved_as_csv(tmp_path, dnb_sheets())
    lines = path.read_text().splitlines(keepends=True)
    for kept, message in (
        (lines[:45], "cut short"),
        (lines[:26] + lines[27:], "line 48: .* 6 fig"),
    ):
        path.write_text("".join(kept))
        with pytest.raises(InputError, match=message):
            read(path)
    path.write_text("".join(lines + lines[24:32]))
    assert read(path).measure == "risk-neutral"
