import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session", autouse=True)
def _private_folders(tmp_path_factory):
    """Keep tests out of the user's cache and saved studies."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EEGDEP_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("EEGDEP_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(scope="session")
def real_data():
    """The folder that holds husm/, other-site/ and formats/."""
    folder = os.environ.get("EEGDEP_TEST_DATA")
    if not folder:
        pytest.skip("EEGDEP_TEST_DATA is not set")
    return Path(folder)
