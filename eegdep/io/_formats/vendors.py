"""Formats that MNE reads once their files have the names that it expects."""

import bisect
import shutil
from dataclasses import replace
from pathlib import Path

import mne

from eegdep.errors import ReadError
from eegdep.io._assemble import check_channel_count
from eegdep.io._locate import alias, namesake
from eegdep.io._mne import source_of
from eegdep.io._source import Source, against_header
from eegdep.io.options import ReadOptions


def open_nihon(path: Path, options: ReadOptions, scratch: Path) -> Source:
    """Open a Nihon Kohden `.EEG` file with its labels, date and events."""
    beside = {suffix: namesake(path, (suffix.lower(),)) for suffix in (".21E", ".PNT", ".LOG")}
    for suffix, found in beside.items():
        if found:
            alias(found, scratch / f"recording{suffix}")
    raw = mne.io.read_raw_nihon(alias(path, scratch / "recording.EEG"), encoding="latin-1", verbose="error")
    source = source_of(raw, "Nihon Kohden")
    if patient := beside[".PNT"]:
        with patient.open("rb") as file:
            fields = file.read(0x660)
        private = [fields[at : at + size].split(b"\0")[0].decode("latin-1") for at, size in ((0x604, 10), (0x62E, 20))]
        source = replace(source, private=tuple(private))
    if not beside[".21E"]:
        source = source.noting("The .21E file is missing, so the amplifier's default labels are assumed.")
    return _as_far_as_it_goes(source)


def open_ant(path: Path, options: ReadOptions, scratch: Path) -> Source:
    """Open an ANT Neuro `.cnt` file with its events."""
    for suffix in (".evt", ".seg", ".trg"):
        if found := namesake(path, (suffix,)):
            alias(found, scratch / f"recording{suffix}")
    with path.open("rb") as file:
        head = file.read(12)
    if int.from_bytes(head[4:12] if head[8:12] != b"CNT " else head[4:8], "little") > path.stat().st_size:
        raise ReadError("The ANT file is cut short, and its index lies at the end. Copy the recording again.")
    return source_of(mne.io.read_raw_ant(alias(path, scratch / "recording.cnt"), verbose="error"), "ANT CNT")


def open_egi(path: Path, options: ReadOptions, scratch: Path) -> Source:
    """Open an EGI simple binary file."""
    with path.open("rb") as file:
        head = file.read(36)
    version, channels, claimed, events = (int.from_bytes(head[a:b]) for a, b in ((0, 4), (22, 24), (30, 34), (34, 36)))
    check_channel_count(channels)
    if version % 2:
        raise ReadError("The EGI file holds segments. Export the continuous recording.")

    held = (path.stat().st_size - 36 - 4 * events) // ((channels + events) * {2: 2, 4: 4, 6: 8}[version])
    readable = alias(path, scratch / "recording.raw") if held >= claimed else _recounted(path, scratch, held)
    source = source_of(mne.io.read_raw_egi(readable, verbose="error"), "EGI")
    return against_header(source, claimed)


def _recounted(path: Path, scratch: Path, samples: int) -> Path:
    copy = Path(shutil.copyfile(path, scratch / "mended.raw"))
    with copy.open("r+b") as file:
        file.seek(30)
        file.write(samples.to_bytes(4))
    return copy


def open_mff(path: Path, options: ReadOptions, scratch: Path) -> Source:
    """Open an EGI `.mff` folder."""
    return source_of(mne.io.read_raw_egi(alias(path, scratch / "recording.mff"), verbose="error"), "EGI MFF")


def _as_far_as_it_goes(source: Source) -> Source:
    """Find by bisection where a file that is shorter than its header claims stops being readable."""

    def is_lost(sample: int) -> bool:
        try:
            source.load([0], sample, sample + 1)
        except (ValueError, IndexError, RuntimeError, AssertionError):
            return True
        return False

    if not is_lost(source.samples - 1):
        return source
    held = bisect.bisect_left(range(source.samples), True, key=is_lost)
    return against_header(replace(source, samples=held), source.samples)
