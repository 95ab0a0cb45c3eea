import datetime

import numpy as np
import openpyxl
import pytest

from eegdep.errors import ReadError
from eegdep.io import Annotation, MissingFactError, ReadOptions, read
from tests.io.made import LABELS, signal

VALUES = signal() + np.array([[0.25], [1500.5], [-4200.75], [0]])
MIDNIGHT = datetime.datetime(2021, 3, 2, 23, 59, 58)


def table(time=lambda t: f"{t:.3f}", label="time", number="{:.2f}", delimiter=",", labels=LABELS, rate=200):
    rows = [[label, *labels]] + [[time(n / rate), *map(number.format, row)] for n, row in enumerate(VALUES.T)]
    return "".join(delimiter.join(row if label is not None else row[1:]) + "\n" for row in rows)


def dated(form):
    return table(lambda t: (MIDNIGHT + datetime.timedelta(seconds=t)).strftime(form), "Date")


def transposed(text):
    return "\n".join(map(",".join, zip(*(line.split(",") for line in text.splitlines()), strict=True)))


CLEAN = table()
HEADER, BODY = CLEAN.split("\n", 1)
SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": table(delimiter="\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "code page": table(labels=[f"{label} [µV]" for label in LABELS]).encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": table(delimiter=";").replace(".", ","),
    "decimal commas in quotes": table(lambda t: f'"{t}"', number='"{}"').replace(".", ","),
    "decimal commas and spaces": table(delimiter="  ").replace(".", ","),
    "thousands": table(number='"{:,.2f}"'),
    "thousands with points": table(number="{:,.2f}", delimiter=";").translate(str.maketrans(".,", ",.")),
    "as NumPy writes it": "# " + table(delimiter=" "),
    "labels with spaces": table(label="Time (s)", delimiter="   ", labels=[f"EEG {n}-LE" for n in LABELS]),
    "times and row numbers from R": f"{HEADER}\n" + "".join(f"{n},{line}\n" for n, line in enumerate(BODY.split(), 1)),
    "commas and spaces": table(delimiter=", "),
    "titles": f"sep=,\nExport of ward 3,,,,\n\nAge,34\n{CLEAN}",
    "comments": f"# made by hand\n# {HEADER}\n{BODY}# end\n".replace("\n1.000", "\n# pause?\n1.000"),
    "empty rows and columns": "".join(f",{line},\n,,,,,,\n\n" for line in CLEAN.splitlines()),
    "repeated labels and totals": CLEAN.replace("\n1.000", f"\n{HEADER}\n1.000") + "Total,1,2,3,4\n",
    "events": CLEAN.replace("\n1.000", "\n0.999,,,,,/muse/elements/blink\n1.000"),
    "upper case": CLEAN.upper(),
    "full-width digits": CLEAN.translate({ord("1"): "１"}),
    "row of units": f"{HEADER}\nms,mV,mV,mV,mV\n".encode()
    + "".join(f"{5 * n},{','.join(map(str, row / 1000))}\n" for n, row in enumerate(VALUES.T)).encode(),
    "milliseconds": table(lambda t: f"{1000 * t:.0f}"),
    "Unix microseconds": table(lambda t: f"{(1.6e9 + t) * 1e6:.0f}", "Timestamp"),
    "ISO dates": dated("%Y-%m-%dT%H:%M:%S.%fZ"),
    "American dates": dated("%m/%d/%Y %I:%M:%S.%f %p"),
    "whole seconds": table(lambda t: f"12:00:{int(t):02}", "Time").replace("Time", "Sampling rate: 200 Hz\nTime"),
    "row numbers from R": "# fs = 200\n" + table(lambda t: str(round(200 * t + 1)), "").replace(",", "", 1),
    "channels in rows": transposed(CLEAN),
    "channels in rows under a rate": "Sampling rate (Hz),200\n" + transposed(table(label=None)),
}


@pytest.mark.parametrize("form", SAME)
def test_each_way_of_saving_gives_the_same_recording(opened, form):
    recording = opened(SAME[form])
    assert (recording.sfreq, recording.channels, recording.gaps) == (200, LABELS, ())
    np.testing.assert_allclose(recording.data, VALUES, atol=1e-9)


def test_a_workbook_is_read_from_its_sheet_of_signals(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Recorded in ward", 3])
    sheet = book.create_sheet("EEG")
    sheet.append(["Time", *LABELS])
    for n, row in enumerate(VALUES.T.tolist()):
        sheet.append([MIDNIGHT + datetime.timedelta(seconds=n / 200), *row])
    book.save(tmp_path / "a.xlsx")
    recording = read(tmp_path / "a.xlsx", ReadOptions(start_s=1))
    assert (recording.sfreq, recording.channels) == (200, LABELS)
    np.testing.assert_array_equal(recording.data, VALUES[:, 200:])


@pytest.mark.parametrize(
    "text", [table(label=None), table(lambda t: f"{200 * t:.0f}"), table(lambda t: f"{200 * t:.0f}", "n")]
)
def test_the_rate_is_never_guessed(opened, text):
    with pytest.raises(MissingFactError, match="--sfreq") as caught:
        opened(text)
    assert (caught.value.preview.labels, caught.value.preview.rows[1]) == (LABELS, tuple(VALUES[:, 1]))
    np.testing.assert_array_equal(opened(text, sfreq=200).data, VALUES)


@pytest.mark.parametrize("first", ["", "0,1,2,3\n"])
@pytest.mark.parametrize("turn", [str, transposed])
def test_a_table_without_labels_opens_under_numbers(opened, first, turn):
    text = table(label=None).split("\n", 1)[1]
    recording = opened(first + text if turn is str else turn(text), sfreq=200)
    np.testing.assert_array_equal(recording.data, VALUES)
    assert any("--map" in note for note in recording.notes)


@pytest.mark.parametrize("rate", [128, 256, 512, 1024, 173.61])
def test_times_rounded_to_milliseconds_give_the_true_rate(opened, rate):
    recording = opened(table(rate=rate))
    assert (recording.sfreq, recording.gaps) == (pytest.approx(rate, abs=0.005), ())


def test_times_that_come_in_bursts_give_the_nominal_rate(opened):
    recording = opened(table(lambda t: f"{1.6e9 + round(t * 200) // 10 / 20.04:.3f}"))
    assert (recording.sfreq, recording.gaps) == (200, ())


@pytest.mark.parametrize("leap", [0.0075, 0.025, 30, -2])
def test_a_leap_in_time_is_a_gap(opened, leap):
    recording = opened(table(lambda t: f"{t + leap * (t >= 2):.4f}"))
    assert (recording.sfreq, recording.gaps) == (200, (400,))


@pytest.mark.parametrize("start", [0, 201])
def test_a_few_dropped_rows_are_interpolated(opened, start):
    lines = table(lambda t: f"{t + 9 * (t >= 3):.3f}").splitlines()
    del lines[301:305], lines[101]
    recording = opened("\n".join(lines), start_s=start / 200)
    assert (recording.sfreq, recording.gaps, recording.annotations) == (200, (600 - start,), ())
    np.testing.assert_array_equal(recording.data[:, 304 - start :], VALUES[:, 304:])
    np.testing.assert_allclose(recording.data[:, 299 - start : 305 - start], np.linspace(*VALUES.T[[299, 304]], 6).T)


@pytest.mark.parametrize("delimiter", ",;")
@pytest.mark.parametrize(
    "stated",
    [": 1,024 Hz", ": 1 024", ": 1.024", ": 1'024 Hz", ": 1,024.0", ": 1.024e3", ": 1,024 kHz", " (kHz): 1.024"],
)
def test_a_stated_rate_is_read_however_it_is_written(opened, stated, delimiter):
    recording = opened(f"Sample rate{stated}\n" + table(label=None, delimiter=delimiter))
    assert recording.sfreq == 1024
    assert "1024 Hz is stated above the samples" in recording.notes[0]


@pytest.mark.parametrize("head", ["Original sampling rate: 1024\nExport sampling rate: 200\n", "fs = 32.000\n"])
def test_stated_rates_that_disagree_are_left_to_the_times_or_the_user(opened, head):
    with pytest.raises(MissingFactError, match=r"may be \d+ or \d+ Hz"):
        opened(head + table(label=None))
    assert opened(head + table(label=None), sfreq=200).sfreq == opened(head + CLEAN).sfreq == 200


def test_a_stated_rate_that_the_times_contradict_is_asked_about(opened):
    with pytest.raises(MissingFactError, match="states 250 Hz but its time column shows 200 Hz"):
        opened("Sample rate: 250\n" + CLEAN)


def test_the_unit_of_time_can_be_given(opened):
    assert opened(table(lambda t: f"{200 * t:.0f}"), time_unit="ms").sfreq == 1000


def test_a_comma_that_may_group_thousands_is_asked_about(opened):
    text = "Fp1,Fp2\n" + "".join(f'"{4000 + a:,.0f}","{4000 + b:,.0f}"\n' for a, b in signal(2).T)
    with pytest.raises(MissingFactError, match="--decimal"):
        opened(text, sfreq=200)
    np.testing.assert_array_equal(opened(text, sfreq=200, decimal=".").data, signal(2) + 4000)


@pytest.mark.parametrize("hole", ["", "NaN", "n/a", "#DIV/0!", "about 3"])
def test_a_cell_without_a_number_is_bridged_and_noted(opened, hole):
    lines = table(label=None).splitlines()
    lines[11] = hole + lines[11][lines[11].index(",") :]
    recording = opened("\n".join(lines), sfreq=200)
    expected = VALUES.copy()
    expected[0, 10] = VALUES[0, [9, 11]].mean()
    np.testing.assert_array_equal(recording.data, expected)
    assert any("1 missing" in note for note in recording.notes)


@pytest.mark.parametrize("label", ["time", None])
def test_a_stretch_of_empty_cells_keeps_its_place_and_is_marked(opened, label):
    lines = table(label=label).splitlines()
    lines[201:301] = [f"{n / 200},,,," if label else ",,," for n in range(200, 300)]
    recording = opened("\n".join(lines), sfreq=200)
    np.testing.assert_array_equal(recording.data[:, 300:], VALUES[:, 300:])
    assert recording.annotations == (Annotation(1, 0.5, "BAD missing samples"),)


def test_old_openbci_text_has_no_labels(opened):
    rows = (
        f"{n % 256}, {', '.join(map(str, row))}, 0.1, 0.2, 0.9, 12:00:{n / 200:06.3f}"
        for n, row in enumerate(signal(8).T)
    )
    recording = opened(
        "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 200.0 Hz\n%First Column = SampleIndex\n" + "\n".join(rows)
    )
    assert (recording.sfreq, recording.device) == (200, "OpenBCI")
    np.testing.assert_array_equal(recording.data, signal(8))


@pytest.mark.parametrize(
    "head",
    [
        "title:Anna, start timestamp:1.5, sampling rate:eeg_128;mot_64, samples:800\n"
        "EEG.Counter,EEG.AF3,EEG.T7,CQ.AF3,POW.AF3.Theta",
        "title:Anna, recorded:02.03.21 10.00.00, sampling:128, "
        "labels:COUNTER AF3 T7 CQ_AF3 GYROX, chan:5, units:emotiv",
    ],
)
def test_emotiv_exports(opened, head):
    recording = opened(head + "".join(f"\n{n % 128},{a},{b},4,1" for n, (a, b) in enumerate(signal(2).T)))
    assert (recording.sfreq, recording.channels) == (128, ("AF3", "T7"))
    np.testing.assert_array_equal(recording.data, signal(2))
    assert "Anna" not in repr(recording)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace(".", ","), "5 labels above 10 columns"),
        (
            "time,channel,value\n" + "".join(f"{n // 4},{LABELS[n % 4]},{n % 7}\n" for n in range(400)),
            "one column an electrode",
        ),
        (table(label="since start", delimiter=" "), "6 labels above 5 columns"),
        (table(lambda t: f"{9 - t:.3f}"), "runs backwards"),
        (HEADER, "no table of numbers"),
    ],
    ids=["commas twice", "long form", "split label", "backwards", "labels only"],
)
def test_a_table_that_would_be_misread_is_refused(opened, text, message):
    with pytest.raises(ReadError, match=message):
        opened(text, sfreq=200)
