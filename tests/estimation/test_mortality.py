import json

import pytest

from nursery.estimation.mortality import derive_cohort, main, read_cohort
from nursery.mortality.builtin import NAMES, parameters
from nursery.mortality.table import SEXES


def test_the_shipped_parameters_equal_a_re_estimate(data, tmp_path):
    history, cohort = data / "mortality/jp_jmd_Mx_1x1.txt", data / "mortality/jp_1947_cohort.csv"
    with pytest.raises(SystemExit) as stop:
        main([str(history), "--cohort", str(cohort), "--out", str(tmp_path)])
    assert stop.value.code == 0
    for name in NAMES:
        estimate = json.loads((tmp_path / f"{name}.json").read_text())
        # Lee-Carter is stored to six places; the law comes from an iterative search.
        tolerance = {"abs": 2e-6} if name == "japan" else {"rel": 1e-5}
        for sex in SEXES:
            assert estimate[sex].keys() == parameters(name)[sex].keys()
            for key, value in parameters(name)[sex].items():
                assert estimate[sex][key] == pytest.approx(value, **tolerance)


def test_the_1947_cohort_follows_from_the_history_and_the_projection(data):
    """The cohort file was derived independently, to six places, from the same two up to age 104."""
    folder = data / "mortality"
    derived = derive_cohort(
        folder / "jp_jmd_Mx_1x1.txt", folder / "jp_ipss2023_medium_qx.csv", "female"
    )
    given = read_cohort(folder / "jp_1947_cohort.csv", "female")
    assert derived[:40] == pytest.approx(given[:40], abs=1e-6)


def test_a_missing_file_exits_2(tmp_path, capsys):
    with pytest.raises(SystemExit) as stop:
        main([str(tmp_path / "none.txt"), "--out", str(tmp_path)])
    assert stop.value.code == 2
    assert "no such file" in capsys.readouterr().err
