"""Write the table of docs/quality.md: python -m scripts.quality_rates DATA, a folder with husm/ and the two sites."""

import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from eegdep.io import Recording, read
from eegdep.io.electrodes import derive
from eegdep.preprocess.filtering import resample
from eegdep.preprocess.montage import apply_montage, pick
from eegdep.preprocess.prepared import prepare
from scripts.pages import markdown, publish

SITES = {"husm": "HUSM", "other-site": "Kyiv (ICA-cleaned)", "third-site": "Thessaloniki (ASR and ICA, 95 Hz)"}
_SFREQ = 128
_EXCERPT_S = 120


def _against(recording: Recording, *electrodes: str) -> Recording:
    """Re-reference, and do not say so."""
    return replace(recording, data=recording.data - derive(recording, electrodes).mean(axis=0), reference="")


MONTAGES: dict[str, Callable[[Recording], Recording]] = {
    "Average": lambda recording: apply_montage(recording, "average"),
    "Cz, stated": lambda recording: replace(_against(recording, "Cz"), reference="Cz"),
    "Cz, not stated": lambda recording: _against(recording, "Cz"),
    "Between Fz and Cz": lambda recording: _against(recording, "Fz", "Cz"),
    "Double banana": lambda recording: apply_montage(recording, "double-banana"),
    "Eight electrodes": lambda recording: pick(recording, ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]),
}


def main(data: Path) -> None:
    """Judge every recording as it is, its first two minutes in other montages, and both eye states joined."""
    counts: dict[str, Counter[str]] = {
        name: Counter() for name in (*SITES.values(), *MONTAGES, "Eyes closed, then open")
    }
    excerpts = {}
    for folder, site in SITES.items():
        for path in sorted((data / folder).glob("*.edf")):
            recording = read(path)
            _count(counts[site], recording)
            first = replace(recording, data=recording.data[:, : round(_EXCERPT_S * recording.sfreq)], auxiliary=())
            excerpts[path.name] = excerpt = resample(first, _SFREQ)
            for name, montage in MONTAGES.items():
                _count(counts[name], montage(excerpt))
    for name, closed in excerpts.items():
        if "EC" in name and (opened := excerpts.get(name.replace("EC", "EO"))):
            joined = np.hstack([closed.data, derive(opened, closed.channels)])
            _count(counts["Eyes closed, then open"], replace(closed, data=joined, gaps=(closed.data.shape[1],)))
    columns = ("Recordings", "Unusable", "With a bad channel", "With a warning")
    rows = [(name, *(str(found[column]) for column in columns)) for name, found in counts.items()]
    publish("docs/quality.md", "rates", markdown(("", *columns), rows))


def _count(counts: Counter[str], recording: Recording) -> None:
    quality = prepare(recording).quality
    counts["Recordings"] += 1
    counts["Unusable"] += not quality.usable
    counts["With a bad channel"] += any(channel.is_bad for channel in quality.channels)
    counts["With a warning"] += bool(quality.warnings)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
