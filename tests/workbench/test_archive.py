"""Opening a plan.zip, as downloaded or as zipped again by hand."""

import io
import zipfile

import pytest

from nursery import InputError
from nursery.workbench.archive import MOST_FILES, unpack

ROOM = 10_000


def zipped(files, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


@pytest.mark.parametrize(
    ("names", "plan", "others"),
    [
        (["scheme.toml", "plan.toml", "q.csv"], "plan.toml", ["scheme.toml", "q.csv"]),
        (["plan.toml", "nursery-plan.toml"], "nursery-plan.toml", ["plan.toml"]),
        (["a/", "a/ours.toml", "__MACOSX/a/._ours.toml", "a/.DS_Store"], "ours.toml", []),
        (["plan.toml", "../../q.csv", "C:\\data\\r.csv"], "plan.toml", ["q.csv", "r.csv"]),
    ],
)
def test_the_plan_is_told_from_its_files_and_no_entry_keeps_a_path(names, plan, others):
    name, content, files = unpack("plan.zip", zipped({n: n for n in names}), ROOM)
    assert (name, list(files)) == (plan, others)
    assert content.decode().endswith(plan)


@pytest.mark.parametrize("encoding", ["cp932", "utf-8"])
def test_japanese_names_in_an_undeclared_encoding_are_read(encoding):
    name = "生命表.csv".encode(encoding)
    stand_in = "x" * len(name)
    packed = zipped({"plan.toml": "", stand_in: "1"}).replace(stand_in.encode(), name)
    assert unpack("plan.zip", packed, ROOM)[2] == {"生命表.csv": b"1"}


SOUND = zipped({"plan.toml": "format = 2"}, zipfile.ZIP_STORED)


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (zipped({"plan.toml": "", "big.csv": bytes(ROOM + 1)}), "has room for"),
        (zipped({f"{n}.csv": "" for n in range(MOST_FILES + 1)}), "more than 100 files"),
        (zipped({"a/q.csv": "1", "b/q.csv": "2"}), "two files called q.csv"),
        (zipped({"a.toml": "", "b.toml": ""}), "no plan.toml"),
        (zipped({}), "no plan.toml"),
        (zipped({"plan.toml": ""}, zipfile.ZIP_BZIP2), "unusual way"),
        (SOUND[:-30], "damaged"),
        (SOUND.replace(b"format = 2", b"format = 1"), "damaged"),
    ],
    ids=range(8),
)
def test_a_zip_that_cannot_be_used_is_refused(content, says):
    with pytest.raises(InputError, match=rf"^plan\.zip: .*{says}"):
        unpack("plan.zip", content, ROOM)
