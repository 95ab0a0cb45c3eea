import datetime
import subprocess
import sys
import tracemalloc

import edfio
import numpy as np
import pytest

from eegdep.errors import ReadError
from eegdep.io import Annotation, MissingFactError, ReadOptions, read
from tests.io.made import LABELS, edf, signal, stamps, write


def test_values_agree_with_edfio(tmp_path):
    signals = [
        edfio.EdfSignal(row + 0.3, 200, label=n, physical_dimension="uV")
        for n, row in zip(LABELS, signal(), strict=True)
    ]
    about = edfio.Recording(startdate=datetime.date(2021, 3, 2), equipment_code="eegdep-simulation")
    marks = [edfio.EdfAnnotation(1.5, 0.25, "Augen geöffnet")]
    edfio.Edf(signals, recording=about, annotations=marks, data_record_duration=0.5).write(tmp_path / "a.edf")
    recording = read(tmp_path / "a.edf")
    np.testing.assert_allclose(recording.data, [s.data for s in edfio.read_edf(tmp_path / "a.edf").signals], atol=1e-9)
    assert recording.annotations == (Annotation(1.5, 0.25, "Augen geöffnet"),)
    assert (recording.sfreq, recording.date, recording.simulated) == (200, datetime.date(2021, 3, 2), True)
    assert (recording.format, recording.notes) == ("EDF+C", ())


def test_bdf_has_24_bits(opened):
    recording = opened(edf(signal() * 1000, step=0.001, bdf=True))
    np.testing.assert_allclose(recording.data, signal(), atol=1e-9)
    assert (recording.format, recording.simulated) == ("BDF", False)


@pytest.mark.parametrize("unit", ["", "uv", "UV", ".V", "µV".encode(), "μV".encode(), b"\xb5V", b"\x83\xcaV", "xx"])
def test_an_odd_unit_gives_microvolts_and_a_note(opened, unit):
    recording = opened(edf(unit=unit))
    np.testing.assert_array_equal(recording.data, signal())
    assert "--unit" in recording.notes[0]


@pytest.mark.parametrize(("unit", "step"), [("mV", 1e-3), ("V", 1e-6), ("", 1e-3), ("", 1e-6)])
def test_other_scales_become_microvolts(opened, unit, step):
    np.testing.assert_allclose(opened(edf(unit=unit, step=step)).data, signal(), atol=1e-9)


@pytest.mark.parametrize("unit", ["uV", ""])
def test_an_offset_never_rescales(opened, unit):
    np.testing.assert_array_equal(opened(edf(unit=unit, offset=176_000)).data, signal() + 176_000)


def test_a_size_that_fits_no_unit_is_asked_about(opened):
    content = edf(unit="", step=100)
    with pytest.raises(MissingFactError, match="--unit"):
        opened(content)
    np.testing.assert_allclose(opened(content, unit="0.01").data, signal())


def test_a_stated_unit_that_cannot_be_right_is_noted_and_can_be_overridden(opened):
    assert "unlike EEG" in opened(edf(unit="V")).notes[0]
    np.testing.assert_array_equal(opened(edf(unit="V"), unit="uV").data, signal())


@pytest.mark.parametrize(
    ("date", "expected"),
    [("00.00.00", None), ("", None), ("01.01.85", None), ("31.12.99", datetime.date(1999, 12, 31))],
)
def test_any_start_date_opens(opened, date, expected):
    assert opened(edf(date=date)).date == expected


def test_latin_1_opens_and_the_patient_is_named_nowhere(opened):
    texts = stamps(0, 1, 2, 3)
    texts[1] += "+1.5\x14Frau MÜLLER (K-4711) müde\x14\0".encode("latin-1")
    recording = opened(edf(texts=texts, patient="K-4711 F X Müller_Anna", about="Startdate X K-4711 X Anna_PC"))
    assert recording.annotations == (Annotation(1.5, 0, "Frau … (…) müde"),)
    assert not any(word in repr(recording).lower() for word in ("müller", "anna", "4711"))


@pytest.mark.parametrize(
    ("records", "cut", "seconds", "note"),
    [(-1, 0, 4, "no record count"), (4, 100, 3, "cut short"), (99999999, 0, 4, "cut short")],
)
def test_what_is_there_is_read(opened, records, cut, seconds, note):
    recording = opened(edf(records=records)[: -cut or None])
    np.testing.assert_array_equal(recording.data, signal()[:, : 200 * seconds])
    assert note in recording.notes[0]


def test_pauses_become_gaps_and_annotations_move_with_their_samples(opened):
    texts = stamps(0, 1, 60, 61)
    texts[2] += b"+60.5\x151\x14blink\x14\0"
    recording = opened(content := edf(texts=texts, variant="EDF+D"))
    assert (recording.gaps, recording.annotations) == ((400,), (Annotation(2.5, 1, "blink"),))
    part = opened(content, start_s=1.25, stop_s=3)
    assert (part.gaps, part.annotations) == ((150,), (Annotation(1.25, 0.5, "blink"),))
    np.testing.assert_array_equal(part.data, signal()[:, 250:600])


def test_edf_plus_d_without_a_pause_just_opens(opened):
    recording = opened(edf(texts=stamps(0.25, 1.25, 2.25, 3.25), variant="EDF+D"))
    assert (recording.gaps, recording.notes) == ((), ())


def test_eeg_keeps_its_rate_beside_faster_and_slower_channels(opened):
    rows = [signal(1, rate=1000)[0], *signal(2), np.zeros(4)]
    recording = opened(edf(rows, ("ECG", "C3", "C4", "Temp")))
    assert recording.sfreq == 200
    np.testing.assert_array_equal(recording.data, signal(2))


def test_an_electrode_at_another_rate_is_resampled(opened):
    waves = [np.round(100 * np.sin(2 * np.pi * 5 * np.arange(4 * rate) / rate)) for rate in (200, 200, 400)]
    data = opened(edf(waves, ("C3", "C4", "Cz"))).data
    np.testing.assert_allclose(data[2, 20:-20], data[0, 20:-20], atol=1.5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"<!DOCTYPE html><html><body>Sign in</body></html>", "this is not an EEG file"),
        (b"Dear colleague,\nplease find the file attached.\n", "not an EEG file"),
        (np.random.default_rng(0).bytes(5000), "not an EEG file"),
        (edf()[:200], "cut short"),
        (edf()[:700], "cut short"),
        (edf()[:1500], "cut short"),
        (edf(count=9999), "limit is 1024"),
        (edf(count="x"), "damaged"),
        (edf(duration=0), "--sfreq"),
    ],
    ids=range(10),
)
def test_bad_input_is_refused_with_its_cause(opened, content, message):
    with pytest.raises(ReadError, match=message):
        opened({"a.edf": content})


def test_two_hours_of_64_channels_ask_for_a_range_and_load_only_that(tmp_path):
    labels = [f"Ch{n}" for n in range(64)]
    content = edf(signal(64, 1, 256), labels, seconds=1, records=7200)
    header, record = content[: 256 * 65], content[256 * 65 :]
    with (tmp_path / "long.edf").open("wb") as file:
        file.write(header)
        file.seek(len(header) + 7199 * len(record))
        file.write(record)
    with pytest.raises(MissingFactError, match="--start, --stop") as caught:
        read(tmp_path / "long.edf")
    assert (caught.value.facts, caught.value.preview.duration_s) == (("start_s", "stop_s"), 7200)
    tracemalloc.start()
    recording = read(tmp_path / "long.edf", ReadOptions(start_s=7190))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(recording.data[:, -256:], signal(64, 1, 256))
    assert peak < 10 * recording.data.nbytes


def test_reading_edf_imports_nothing_heavy(tmp_path):
    code = "import sys, eegdep.io as io; io.read_isolated(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", code, write(tmp_path, {"a.edf": edf()})]
    modules = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert not {"mne", "pandas", "scipy", "h5py"} & set(modules)
