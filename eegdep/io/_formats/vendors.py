"""Formats that MNE reads once their files have the names that it expects."""

import bisect
import re
import shutil
from dataclasses import replace
from pathlib import Path

import mne

from eegdep.errors import ReadError
from eegdep.io import _limits
from eegdep.io._assemble import check_channel_count
from eegdep.io._locate import HEADERS, alias, header_text, missing, namesake
from eegdep.io._mne import source_of
from eegdep.io._source import Source, against_header, plain_array
from eegdep.io.options import ReadOptions

_CURRY_WHOLE_BYTES = 64 * 2**20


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
        private = [
            fields[at : at + size].split(b"\0")[0].decode("latin-1")
            for at, size in ((0x604, 10), (0x62E, 20))
        ]
        source = replace(source, private=tuple(private))
    if not beside[".21E"]:
        source = source.noting("The .21E file is missing, so the amplifier's default labels are assumed.")
    return _as_far_as_it_goes(source)


def open_curry(path: Path, options: ReadOptions, scratch: Path) -> Source:
    """Open a Curry 7 `.dat` or Curry 8 `.cdt` file."""
    suffix = path.suffix.lower()
    base = "recording.cdt" if suffix == ".cdt" else "recording"
    for side in (*HEADERS[suffix][1], ".rs3", ".cef", ".ceo"):
        if found := namesake(path, (side,)):
            (scratch / f"{base}{side}").write_text(
                header_text(found).encode("ascii", "replace").decode(), newline=""
            )
        elif side == ".rs3" and suffix == ".dat":
            raise missing(path, side)
    header = header_text(namesake(path, HEADERS[suffix][1]) or path)
    about = {
        key.replace("_", "").lower(): value for key, value in re.findall(r"(\w+) *= *(\S+)", header)[::-1]
    }
    check_channel_count(channels := int(about["numchannels"]))
    if "2912E8D8" in about.get("dataguid", ""):
        raise ReadError("The Curry file is compressed. Save it from Curry in raw float format, or as EDF.")
    target, is_text = scratch / f"recording{suffix}", about.get("dataformat") == "ASCII"
    if is_text and path.stat().st_size > _limits.MAX_WHOLE_BYTES // 4:
        raise ReadError("The Curry text export is too large. Save it in raw float format, or as EDF.")
    if is_text:
        return source_of(mne.io.read_raw_curry(alias(path, target), verbose="error"), "Curry")
    # MNE loads the whole file to learn its layout, so it is shown only the beginning.
    with path.open("rb") as file:
        target.write_bytes(
            file.read(min(path.stat().st_size, _CURRY_WHOLE_BYTES) // (4 * channels) * 4 * channels)
        )
    source = source_of(mne.io.read_raw_curry(target, verbose="error"), "Curry")
    by_channel = about.get("datasamporder") == "CHAN"
    load, samples = plain_array(path, "<f4", [1.0] * channels, by_channel=by_channel)
    length, trials = int(about["numsamples"]), int(about.get("numtrials", 1))
    if by_channel and (trials > 1 or length != samples):
        raise ReadError("The Curry file stores one channel after another and is not whole. Export it as EDF.")
    gaps = tuple(range(length, samples, length)) if trials > 1 else ()
    units = (about.get("dataunit", ""),) * channels
    return against_header(
        replace(source, load=load, samples=samples, gaps=gaps, units=units), length * trials
    )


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
    version, channels, claimed, events = (
        int.from_bytes(head[a:b]) for a, b in ((0, 4), (22, 24), (30, 34), (34, 36))
    )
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


def open_gdf(path: Path, options: ReadOptions, scratch: Path) -> Source:
    """Open a GDF file."""
    raw = mne.io.read_raw_gdf(alias(path, scratch / "recording.gdf"), verbose="error")
    return _as_far_as_it_goes(source_of(raw, "GDF"))


def _as_far_as_it_goes(source: Source) -> Source:
    """Find by bisection where a file that is shorter than its header claims stops being readable."""

    def is_lost(sample: int) -> bool:
        try:
            source.load([0], sample, sample + 1)
        except (ValueError, IndexError, RuntimeError):
            return True
        return False

    if not is_lost(source.samples - 1):
        return source
    held = bisect.bisect_left(range(source.samples), True, key=is_lost)
    return against_header(replace(source, samples=held), source.samples)
