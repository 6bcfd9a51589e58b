import shutil

import pytest

from nursery.public.two_tier.cases import Inputs
from nursery.public.two_tier.files import Folder


@pytest.fixture(scope="session")
def mhlw(data):
    return data / "public" / "mhlw2024"


@pytest.fixture(scope="session")
def published(mhlw):
    """MHLW's files, calibrated once."""
    return Inputs(Folder(mhlw))


@pytest.fixture
def copied(mhlw, tmp_path):
    """A folder of MHLW's files that a test may change."""
    return shutil.copytree(mhlw, tmp_path / "files", copy_function=shutil.copyfile)
