import pytest

from tests.readers.mortality.samples import plain, q


def test_json_holds_q_by_age_and_notices_go_to_standard_error(cli, tmp_path):
    outcome = cli("table", plain(tmp_path / "a.csv"), "--json")
    assert outcome.json["q"]["65"] == q(65)
    assert outcome.json["last_age_read"] == 100
    assert "end at age 100" in outcome.err


def test_the_text_says_how_the_file_was_understood(cli, data):
    out = cli("table", data / "mortality/jp_mhlw_life19-12.xlsx", "--sex", "male").out
    for fact in ("令和元年簡易生命表（男）", "死亡率 nqx", "decimal", "19.83 years", "0.010300"):
        assert fact in out


def test_headings_stay_text(cli, tmp_path):
    out = cli("table", plain(tmp_path / "a.csv", "qx [bold]<b>=1+1\x1b[2J")).out
    assert "[bold]<b>=1+1" in out
    assert "\x1b" not in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["japan"], "--sex"),
        (["japan", "--sex", "both"], "male or female"),
        (["japan", "--sex", "male", "--year", "2020", "--birth-year", "1960"], "Give one"),
        (["japan", "--sex", "male", "--year", "1800"], "starts in 1947"),
        (["japan", "--sex", "male", "--birth-year", "60"], "no cohort born in 60"),
        (["a.csv", "--unit", "permille"], "--unit"),
        (["japn"], "japan or japan-1947"),
    ],
)
def test_bad_input_exits_2(cli, arguments, message):
    outcome = cli("table", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
