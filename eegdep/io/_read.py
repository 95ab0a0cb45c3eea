"""Reading a recording from a path."""

import os
from pathlib import Path

from eegdep.errors import ReadError
from eegdep.io._assemble import assemble
from eegdep.io._formats import edf
from eegdep.io.options import ReadOptions
from eegdep.io.recording import Recording


def read(path: str | os.PathLike[str], options: ReadOptions | None = None) -> Recording:
    """Read one recording."""
    options = options or ReadOptions()
    try:
        with Path(path).open("rb") as file:
            if file.read(8) not in (b"0       ", b"\xffBIOSEMI"):
                raise ReadError("This is not an EEG file.")
    except OSError as error:
        raise ReadError(f"The file cannot be opened: {error.strerror}.") from None
    return assemble(edf.open_source(Path(path), options), options)


read_isolated = read
