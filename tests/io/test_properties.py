"""Seeded properties of the parsers: the right values, or else an error written for the user."""

from contextlib import suppress

import numpy as np
import pytest

from eegdep.errors import ReadError
from eegdep.io import ReadOptions, read
from eegdep.io.electrodes import TEN_TWENTY, canonical
from tests.io.made import brainvision, edf, signal, stamps, write

TABLE = b"time,Fp1,T3\n" + "".join(f"{n / 200},{a},{b}\n" for n, (a, b) in enumerate(signal(2, 0.3).T)).encode()


@pytest.mark.parametrize(
    ("files", "reach"),
    [
        ({"a.edf": edf(texts=stamps(0, 1, 5, 6), variant="EDF+D")}, 1536),
        (brainvision(), 250),
        ({"a.csv": TABLE}, 100),
    ],
    ids=["edf", "brainvision", "table"],
)
def test_a_damaged_file_is_refused_or_gives_a_sound_recording(tmp_path, files, reach):
    rng, path, opened = np.random.default_rng(0), write(tmp_path, files), 0
    original = path.read_bytes()
    for _ in range(200):
        content = bytearray(original[: rng.choice([len(original), rng.integers(reach, len(original))])])
        for place in rng.integers(0, reach, rng.integers(1, 6)):
            content[place] = rng.choice(list(b"0019-+.e, \n\0\xff"))
        path.write_bytes(content)
        with suppress(ReadError):
            recording = read(path)
            opened += 1
            assert np.isfinite(recording.data).all()
            assert len(set(recording.channels)) == len(recording.channels)
            assert all(run.start < run.stop for run in recording.runs)
    assert 0 < opened < 200


def test_any_range_of_any_edf_is_that_slice_of_its_values(tmp_path):
    rng = np.random.default_rng(1)
    for _ in range(40):
        channels, seconds, rate = rng.integers(1, 20), int(rng.integers(1, 6)), rng.integers(50, 300)
        data = rng.integers(-10000, 10001, (channels, seconds * rate))
        content = edf(data, TEN_TWENTY[:channels], seconds=seconds, step=0.5, offset=7, bdf=rng.random() < 0.5)
        start = rng.integers(0, data.shape[1] - 2)
        stop = rng.integers(start + 2, data.shape[1] + 1)
        recording = read(write(tmp_path, {"a": content}), ReadOptions(start_s=start / rate, stop_s=stop / rate))
        np.testing.assert_array_equal(recording.data, data[:, start:stop] * 0.5 + 7)


def test_any_mix_of_table_habits_gives_the_same_values(tmp_path):
    rng = np.random.default_rng(2)
    for _ in range(60):
        labels = rng.choice(TEN_TWENTY, rng.integers(1, 7), replace=False).tolist()
        data = rng.normal(0, 30, (len(labels), 60)).round(rng.integers(0, 4))
        delimiter, mark = rng.choice([",.", ";.", ";,", "\t.", "\t,", " .", "|."])
        quote, end = rng.choice(["", '"']), rng.choice(["\n", "\r\n", "\r", "\n\n"])
        grid = [
            ["time", *(np.arange(60) / 250)],
            *([label, *row] for label, row in zip(labels, data, strict=True)),
        ]
        grid = grid if rng.random() < 0.3 else zip(*grid, strict=True)
        lines = [delimiter.join(quote + str(cell).replace(".", mark) + quote for cell in row) for row in grid]
        text = end.join([rng.choice(["", "# Ruhe, Augen geöffnet", "Resting EEG"]), *lines])
        recording = read(write(tmp_path, {"a": text.encode(rng.choice(["utf-8-sig", "utf-16", "cp1252"]))}))
        assert (recording.sfreq, recording.channels) == (250, tuple(labels)), text[:200]
        np.testing.assert_array_equal(recording.data, data)


def test_a_canonical_name_is_its_own_canonical_name():
    rng = np.random.default_rng(3)
    pieces = ["EEG", "Fp1", "t3", "Cz", "A1", "REF", "-", "-", " ", ".", "1", "(", ")", "_", "µ"]
    names = {canonical("".join(rng.choice(pieces, rng.integers(0, 6)))) for _ in range(3000)} - {None}
    assert "Fp1-T7" in names
    assert all(canonical(name) == name for name in names)
