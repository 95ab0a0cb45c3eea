"""EEG-like recordings and cohorts with known properties, made without any real data or shipped model."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from eegdep.cohort.entries import Cohort, Entry
from eegdep.features.band_powers import BandPowers
from eegdep.io import Recording
from eegdep.io.electrodes import TEN_TWENTY
from eegdep.preprocess.montage import pick
from eegdep.screening.simulation import to_edf

# Rows of the 10-20 system from front to back, each from left to right.
_ROWS = ("Fp1 Fp2", "F7 F3 Fz F4 F8", "T7 C3 Cz C4 T8", "P7 P3 Pz P4 P8", "O1 O2")
_PLACES = {
    name: (column - (len(row.split()) - 1) / 2, front)
    for front, row in enumerate(_ROWS)
    for column, name in enumerate(row.split())
}
PLACES = np.array([_PLACES[name] for name in TEN_TWENTY])
_RHYTHMS_HZ = (2.5, 6.0, 10.0, 17.0, 25.0)


def rhythm(random, shape, sfreq, hz, width=1.5):
    """Return noise of unit variance around one frequency."""
    freqs = np.fft.rfftfreq(shape[-1], 1 / sfreq)
    noise = np.fft.irfft(np.fft.rfft(random.normal(size=shape)) * np.exp(-(((freqs - hz) / width) ** 2)), shape[-1])
    return noise / noise.std()


def eeg(seed=0, *, person=0, seconds=60, sfreq=128, individuality=0.0):
    """Return a falling spectrum with rhythms, spread over neighbouring electrodes.

    `person` fixes the strength of every rhythm at every electrode, and `individuality` how much people differ.
    """
    random, own = np.random.default_rng([seed, person]), np.random.default_rng(person)
    shape = len(TEN_TWENTY), seconds * sfreq
    freqs = np.fft.rfftfreq(shape[1], 1 / sfreq)
    sources = np.fft.irfft(np.fft.rfft(random.normal(size=shape)) / np.sqrt(1 + freqs), shape[1])
    sources /= sources.std()
    for hz in _RHYTHMS_HZ:
        strength = np.exp(individuality * own.normal(size=(shape[0], 1))) * (0.8 if hz == 10 else 0.3)
        sources += strength * rhythm(random, shape, sfreq, hz + individuality * own.uniform(-1, 1))
    spread = np.exp(-np.linalg.norm(PLACES[:, None] - PLACES, axis=-1) / 1.2)
    return Recording(data=5 * spread @ sources, sfreq=sfreq, channels=TEN_TWENTY)


def changed(recording, channels, change):
    """Return the recording with `change` of the rows of `channels`."""
    data = recording.data.copy()
    rows = [recording.channels.index(name) for name in channels]
    data[rows] = change(data[rows])
    return replace(recording, data=data)


def planted(recording, channels, seed):
    """Add strong alpha and beta rhythms to some electrodes alone."""
    random = np.random.default_rng(seed)
    return changed(
        recording,
        channels,
        lambda rows: rows + sum(12 * rhythm(random, rows.shape, recording.sfreq, hz) for hz in (10, 20)),
    )


def write(path, recording):
    """Write an EDF that, unlike a demo, is not marked as simulated."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(to_edf(recording).replace(b"eegdep-simulation", b"generated-for-use", 1))
    return path


def cohort(folder, people, make):
    """Write `make(person, depressed)` for each person, half of them depressed, in a subfolder a group."""
    entries = []
    for person in range(people):
        group = ("control", "depressed")[person % 2]
        path = write(folder / group / f"sub-{person:02}.edf", make(person, group == "depressed"))
        entries.append(Entry(path=path, person=f"sub-{person:02}", group=group))
    return Cohort(tuple(entries))


def with_planted_difference(person, depressed, channels=("F3", "Fp2")):
    recording = eeg(person=person, seconds=48, individuality=0.15)
    return planted(recording, channels, person) if depressed else recording


def on_a_headset(person, depressed):
    """The same on six electrodes, which is quicker where a test needs no whole head."""
    return pick(with_planted_difference(person, depressed), ("Fp1", "Fp2", "T7", "T8", "O1", "O2"))


def with_index(value, *, seed=0, channels=TEN_TWENTY):
    """Return band powers whose ratio ln(beta / (theta + alpha)) is `value` at every electrode."""
    sizes = np.random.default_rng(seed).uniform(5, 15, (len(channels), 2))
    rows = np.column_stack([sizes, np.exp(value) * sizes.sum(axis=1)])
    return BandPowers(channels=channels, bands=((4, 8), (8, 13), (13, 25)), values=tuple(map(tuple, rows.tolist())))


def table_site(name, *, people=40, level=-1.5, gap=0.6, sd=0.5, seed=0, patients=True):
    """Return the rows of one site's table, with eyes closed. Every second person is `gap` higher, and depressed."""
    random = np.random.default_rng([seed, *name.encode()])
    entries = []
    for number in range(people):
        depressed = patients and number % 2 == 1
        powers = with_index(random.normal(level + gap * depressed, sd), seed=random.integers(2**32))
        entry = Entry(
            path=Path(f"{name}.csv"), person=f"{name}-{number}", group="depressed" if depressed else "control"
        )
        entries.append(replace(entry, eyes="closed", facts={"site": name}, powers=powers))
    return tuple(entries)


def write_table(path, entries):
    """Write entries with band powers as quantitative EEG software would."""
    rows = [
        {"person": entry.person, "group": entry.group, "eyes": entry.eyes, **entry.facts}
        | {
            f"{channel} {low}-{high} Hz": value
            for channel, values in zip(entry.powers.channels, entry.powers.values, strict=True)
            for (low, high), value in zip(entry.powers.bands, values, strict=True)
        }
        for entry in entries
    ]
    pd.DataFrame(rows).to_csv(path, index=False)
    return path
