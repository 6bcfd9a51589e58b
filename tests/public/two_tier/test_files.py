import re
import shutil

import pytest

from nursery.errors import InputError
from nursery.public import valuation
from nursery.public.two_tier.cases import Inputs
from nursery.public.two_tier.files import Folder
from nursery.public.two_tier.results import Solved


def rewrite(file, change, encoding="cp932"):
    file.write_bytes(change(file.read_bytes().decode("cp932")).encode(encoding))


def final_rate(inputs, *case):
    chosen = inputs.case(*case)
    return Solved.of(chosen.system(), chosen.paths()).final_rates["total"], " ".join(chosen.notices)


def test_files_saved_again_in_utf_8_give_the_same_rate(copied, published):
    for file in copied.iterdir():
        rewrite(file, lambda text: text.replace("\r\n", "\n").replace("\n", ",\r\n"), "utf-8-sig")
    assert final_rate(Inputs(Folder(copied))) == final_rate(published)


def test_files_are_found_in_subfolders_unless_two_of_a_name_differ(copied, published):
    for file in list(copied.iterdir()):
        (folder := copied / "data" / file.name[:3]).mkdir(parents=True, exist_ok=True)
        file.rename(folder / file.name)
    shutil.copytree(copied / "data/eco", copied / "more")
    expected = final_rate(published, "3002")
    assert final_rate(Inputs(Folder(copied)), "3002") == expected
    shutil.copyfile(copied / "more/econ-3001.csv", copied / "more/econ-3002.csv")
    with pytest.raises(InputError, match=r"differs from .*more.econ-3002"):
        Inputs(Folder(copied)).case("3002")
    shutil.copy(copied / "data/eco/econ-3002.csv", copied)
    assert final_rate(Inputs(Folder(copied)), "3002") == expected


def test_mhlws_own_inputs_are_enough(copied):
    for name in ("outlook-3003.csv", "hoken17000.csv", "cut_jisseki.csv", "econ-3003.csv"):
        (copied / name).unlink()
    rate, notices = final_rate(Inputs(Folder(copied)), "3002")
    assert rate == pytest.approx(0.5762, abs=0.0015) and "built-in factors" in notices


def test_a_higher_premium_counts_and_a_changed_calibration_is_told(copied):
    rewrite(copied / "hoken17000.csv", lambda text: text.replace(",17000,", ",17170,"))
    # The prototype gained or lost half a point for 1% of contributions.
    assert final_rate(Inputs(Folder(copied))) == (pytest.approx(0.5039 + 0.005, abs=0.001), "")
    rewrite(copied / "econ-3003.csv", lambda text: text.replace("0.5,0.5,0.5", "0.6,0.6,0.6"))
    assert "cancelled by the calibration" in final_rate(Inputs(Folder(copied)))[1]


def test_an_economy_may_be_a_name_a_code_or_a_file(mhlw, published, table):
    by_code = final_rate(published, 3001)[0]
    assert final_rate(published, "high-growth")[0] == by_code
    rate, notices = final_rate(published, mhlw / "econ-3001.csv")
    assert rate == by_code and "Labour scenario 1 is assumed" in notices
    own = table(year=[2025], inflation=["0.8%"], real_wage_growth=["0.5%"], real_return=["2.2%"])
    rate, notices = final_rate(published, own)
    assert rate == pytest.approx(0.504, abs=0.01) and "Earlier years" in notices
    with pytest.raises(InputError, match="starts in 2030"):
        published.case(table(year=[2030], inflation=[0], real_wage_growth=[0], real_return=[0]))


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("2022map.csv", lambda text: text[: len(text) // 2], "start with 15 is 1, not 2"),
        ("2022map.csv", lambda text: re.sub(r"(?m)^(\d+),[^,]*", r"\1", text), "12, not 13"),
        ("econ-3003.csv", lambda text: text.replace("\n40,2.2", "\n40,x"), "line 40: this row"),
        ("econ-3003.csv", lambda text: text.replace("\n40,", "\n41,"), "line 40, .*not follow"),
        ("syugyor2024-2.csv", lambda text: text.replace("2031,3,", "2931,3,"), "2031, 3 is 0"),
        ("syugyor2024-2.csv", lambda text: text.replace(",0.9", ",9"), "from 0 to 1 belongs"),
        ("syosettei2022-2.csv", lambda text: text.replace(",2,", ",2,0,"), "syosettei2022-2"),
        ("yuhaigr_suikei-2020.csv", lambda text: text.replace(",15,", ",0,"), "age 15"),
        ("noufu_menjo2022.csv", lambda text: text.replace("5,30,0.", "5,30,x"), "not a number"),
        ("pop2-110.csv", lambda text: text[: text.index("\n2100,")], "years 2020 to 2120"),
        ("outlook-3003.csv", lambda text: text[: text.index("\n2100,")], "a year is missing"),
    ],
)
def test_a_damaged_file_is_named(copied, name, change, message):
    rewrite(copied / name, change)
    with pytest.raises(InputError, match=message) as error:
        valuation(copied)
    assert error.value.file.endswith(name)


def test_the_command_keeps_its_interface(cli, mhlw, tmp_path):
    case = ("--economy", 3003, "--population", 110, "--labour", 2)
    answer = cli("public", "valuation", "--data", mhlw, *case, "--matched", "--json").json
    assert answer["replacement_rate"] == pytest.approx(
        {"total": 0.562, "basic": 0.332, "related": 0.229}, abs=0.0005
    )
    assert (answer["slide_ends"], answer["exhausted"]) == ({"basic": 2036, "related": 2036}, None)
    missing = cli("public", "valuation", "--data", mhlw, "--population", 310)
    assert "--population: there is no file pop1-310.csv" in missing.err and "210" in missing.err


@pytest.mark.parametrize(
    ("arguments", "finding"),
    [
        ("--economy zero-growth", "no final replacement rate"),
        ("--economy 3001 --matched", "No slide is needed"),
        ("--matched --scenarios 50 --set simulation.years=10", "The nominal floor is worth"),
    ],
)
def test_each_kind_of_answer_has_its_report(cli, tmp_path, arguments, finding):
    assert finding in cli("public", "valuation", *arguments.split(), "--out", "out").out
    assert finding in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_the_record_says_what_was_read_of_each_file(copied):
    file = copied / "hoken17000.csv"
    lines = file.read_bytes().splitlines()
    file.write_bytes(b"\n".join([*lines, b"2999,17000"]))
    record = {(each.file, each.what): each for each in valuation(copied).assumed}
    assert record["hoken17000.csv", "Rows left out"].value.endswith(str(len(lines) + 1))
    assert record["syosettei2022-2.csv", "Columns read"].value.startswith("1, 3, 13-23, by")
    assert "per cent" in record["econ-3003.csv", "Columns, which have no headings"].value
    assert {each.option for each in record.values()} == {"--data"}
    file.unlink()
    assert "Premium" in [each.what for each in valuation(copied).assumed]
