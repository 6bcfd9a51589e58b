from pathlib import Path

import pytest


def test_json_for_a_chosen_date(cli, data):
    file = data / "market" / "ust_daily-treasury-rates_2000.csv"
    printed = cli("curve", file, "--date", "2000-01-03", "--json").json
    assert (printed["date"], printed["quoted"]["10"]) == ("2000-01-03", 0.0658)
    assert printed["zero"]["0.5"] == pytest.approx((1 + 0.0581 / 2) ** 2 - 1)


def test_every_option_reaches_the_reader(cli):
    content = "date;term;stopa;zł\n01/02/2026;10;1,250;9\n"
    Path("curve.csv").write_bytes(content.encode("cp1250").replace(b"9", b"250,000"))
    options = "--column zł --kind zero --unit bp --compounding half-yearly --date-order dmy"
    options += " --decimal comma --encoding cp1250 --json"
    outcome = cli("curve", "curve.csv", *options.split())
    assert (outcome.json["date"], outcome.err) == ("2026-02-01", "")
    assert outcome.json["zero"] == {"10": pytest.approx(1.0125**2 - 1)}
    assert cli("curve", "curve.csv", "--sheet", "A", "--encoding", "cp1250").status == 2


def test_the_table_says_how_the_file_was_understood_and_keeps_text_as_text(cli):
    Path("curve.csv").write_text("maturity,[bold]<b>\x1b[2J\n10,2.5\n")
    outcome = cli("curve", "curve.csv")
    assert "Zero rates in per cent" in outcome.out and "2.500%" in outcome.out
    assert "[bold]<b>" in outcome.out and "\x1b" not in outcome.out
    assert "--kind" in outcome.err


def test_an_ambiguous_file_exits_2_with_one_message(cli):
    Path("curve.csv").write_text("maturity,A,B\n10,2.5,3\n")
    outcome = cli("curve", "curve.csv", "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert "curve.csv" in outcome.err and "--column" in outcome.err
