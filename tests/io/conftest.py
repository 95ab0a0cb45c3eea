import pytest

from eegdep.io import ReadOptions, read
from tests.io.made import write


@pytest.fixture
def opened(tmp_path):
    """Read one file's content, or the first of several named files."""

    def open_files(files, **options):
        files = files if isinstance(files, dict) else {"recording": files}
        return read(write(tmp_path, files), ReadOptions(**options))

    return open_files
