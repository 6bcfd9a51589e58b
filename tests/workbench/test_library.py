"""Only a file that the library holds is ever opened."""

import io
import tomllib
import zipfile
from pathlib import Path

import pytest

from nursery import InputError, Plan, load_plan
from nursery.plan.loading import file_keys
from nursery.workbench.downloads import plan_file
from nursery.workbench.library import Library, with_bare_names
from tests.workbench.files import life_table


@pytest.fixture
def library():
    library = Library()
    yield library
    library.close()


def naming(key, path):
    needs = {
        "mortality.younger": {"mortality.table": "soa:1"},
        "public.scheme": {"public.enabled": True},
    }
    return Plan().replace({key: path} | needs.get(key, {}))


@pytest.mark.parametrize("key", file_keys())
@pytest.mark.parametrize("folder", ["{}/", "", "../", "C:\\data\\"])
def test_a_path_is_matched_by_name_and_never_opened(library, tmp_path, monkeypatch, key, folder):
    monkeypatch.chdir(tmp_path)
    Path("own.toml").write_text("on_the_server = 1")
    plan = naming(key, folder.format(tmp_path) + "own.toml")
    with pytest.raises(InputError, match=r"own\.toml has not been uploaded") as refusal:
        library.design(plan)
    assert refusal.value.place == key

    library.add("own.toml", b"uploaded = 1\n")
    section, name = key.split(".")
    design = library.design(plan)
    assert getattr(getattr(design.plan, section), name) == "own.toml"
    assert Path(getattr(getattr(design.runnable, section), name)).read_text() == "uploaded = 1\n"


@pytest.mark.parametrize("line", ['[members]\npopulation = ["{}"]', '[economy]\nfile = "{}"'])
def test_the_files_of_an_uploaded_scheme_must_be_uploaded_too(library, tmp_path, line):
    (tmp_path / "own.csv").write_text("1")
    library.add("scheme.toml", line.format(tmp_path / "own.csv").encode())
    plan = naming("public.scheme", "scheme.toml")
    with pytest.raises(InputError, match=r"own\.csv has not been uploaded"):
        library.design(plan)

    library.add("own.csv", b"2")
    design = library.design(plan)
    assert design == library.design(plan)
    assert str(tmp_path) not in Path(design.runnable.public.scheme).read_text()
    packed = zipfile.ZipFile(io.BytesIO(plan_file(design)[1]))
    assert tomllib.loads(packed.read("scheme.toml").decode()) == tomllib.loads(
        line.format("own.csv")
    )
    assert packed.read("own.csv") == b"2"


def test_the_files_of_the_opening_plan_are_copied_in(library, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/q.csv").write_bytes(life_table())
    (tmp_path / "data/rates.csv").write_text("rates")
    (tmp_path / "data/s.toml").write_text('economy.file = "rates.csv"')
    (tmp_path / "p.toml").write_text(
        'mortality.table = "data/q.csv"\npublic.scheme = "data/s.toml"'
    )
    plan = library.adopt(load_plan(tmp_path / "p.toml"))
    (tmp_path / "data/q.csv").write_text("changed since")
    files = Library(library).design(plan).files
    assert set(files) == {"q.csv", "s.toml", "rates.csv"}
    assert files["q.csv"].read_bytes() == life_table()


def test_two_files_of_one_name_are_not_taken_for_one():
    plan = Plan(mortality={"table": {"male": "men/q.csv", "female": "women/q.csv"}})
    with pytest.raises(InputError, match=r"both called q\.csv"):
        with_bare_names(plan)


def test_a_file_is_not_taken_for_built_in_data():
    with pytest.raises(InputError, match="built-in"):
        with_bare_names(Plan(mortality={"table": "tables/japan"}))


def test_an_upload_stays_in_its_folder(library):
    assert library.add("../../a:b.csv", b"1") == "a_b.csv"
    with pytest.raises(InputError, match="cannot be the name"):
        library.add("..", b"1")


def test_uploading_again_makes_another_design_and_keeps_the_first(library):
    plan = naming("mortality.table", library.add("q.csv", b"first"))
    first = library.design(plan)
    library.add("q.csv", b"second")
    assert library.design(plan) != first
    assert first.files["q.csv"].read_bytes() == b"first"


def test_a_data_file_cannot_displace_the_plan_in_the_zip(library):
    design = library.design(naming("members.census", library.add("plan.toml", b"members")))
    packed = zipfile.ZipFile(io.BytesIO(plan_file(design)[1]))
    assert packed.namelist() == ["nursery-plan.toml", "plan.toml"]
