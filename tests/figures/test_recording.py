import base64
import csv
import io
from dataclasses import replace
from types import SimpleNamespace

import mne
import numpy as np
import pandas as pd
import pytest
from PIL import Image
from plotly.graph_objects import Figure

from eegdep.errors import MissingChannelsError
from eegdep.features.asymmetry import MATRIX_CHANNELS
from eegdep.features.sodp import SODP_FEATURES, sodp_features
from eegdep.figures import asymmetry, evidence, findings, quality, wording
from eegdep.figures.boxes import channel_boxes, group_boxes, one_channel_boxes
from eegdep.figures.sodp_geometry import sodp_figure
from eegdep.figures.spectra import spectrum_figure
from eegdep.figures.style import GROUP_COLOURS, marked_simulated
from eegdep.figures.tables import to_csv
from eegdep.figures.topomap import SPHERE_M, position, sub_band_maps, topomap, topomaps
from eegdep.figures.traces import sub_band_figure, trace_figure
from eegdep.findings.description import describe
from eegdep.io import Annotation, Recording
from eegdep.io.electrodes import TEN_TWENTY
from eegdep.preprocess.montage import mne_info, pick
from eegdep.preprocess.prepared import prepare
from eegdep.preprocess.review import ExcludedStretch
from eegdep.preprocess.viewing import excerpt
from eegdep.screening.comparison import SAMPLE, compare
from eegdep.screening.outcome import screen
from tests.generated import changed, eeg


def named(figure, name):
    return next(trace for trace in figure.data if trace.name == name)


def test_electrodes_and_outline_lie_where_mne_draws_them():
    import matplotlib.pyplot as plt

    names = (*TEN_TWENTY, "AF7", "FC5", "TP10", "Oz")
    plt.switch_backend("agg")
    drawn = mne.viz.plot_sensors(mne_info(names, 1.0), sphere=SPHERE_M, show=False)
    circle, sensors = drawn.axes[0].lines[0].get_xydata(), drawn.axes[0].collections[0].get_offsets()
    plt.close(drawn)
    centre, radius = (circle.max(axis=0) + circle.min(axis=0)) / 2, np.ptp(circle[:, 0]) / 2
    dots = topomap(dict.fromkeys(names, 1.0), label="").data[-1]
    np.testing.assert_allclose(np.column_stack([dots.x, dots.y]), (sensors - centre) / radius, atol=1e-3)


def test_the_scalp_takes_an_electrodes_colour_at_its_place():
    values = dict.fromkeys(TEN_TWENTY, 0.0) | {"F3": 1.0}
    figure = topomap(values, label="", colours=[[0, "#000000"], [1, "#ffffff"]])
    pixels = np.array(Image.open(io.BytesIO(base64.b64decode(figure.layout.images[0].source.split(",")[1]))))
    for name in ("F3", "F4", "P3"):
        x, y = position(name)
        grey = pixels[int((1 - y) / 2 * len(pixels)), int((x + 1) / 2 * len(pixels)), 0]
        assert grey / 255 == pytest.approx(values[name], abs=0.05)
    assert pixels[0, 0, 3] == 0


def test_pairs_are_marked_between_or_on_both_electrodes_and_a_diverging_scale_is_centred():
    figure = topomap({"Fp1-T7": 0.9, "F3/F4": 0.4, "ECG": 5.0, "Cz": np.nan}, label="", centre=0.5)
    dots, place = figure.data[-1], position
    assert list(dots.customdata) == ["Fp1-T7", "F3/F4", "F3/F4"]
    np.testing.assert_allclose(dots.x, [(place("Fp1")[0] + place("T7")[0]) / 2, place("F3")[0], place("F4")[0]])
    assert (figure.layout.coloraxis.cmin, figure.layout.coloraxis.cmax) == pytest.approx((0.1, 0.9))
    with pytest.raises(MissingChannelsError):
        topomap({"ECG": 1.0}, label="")


def test_a_weak_band_on_its_own_scale_uses_all_the_colours_and_states_its_range():
    weak = dict(zip(TEN_TWENTY, np.linspace(0.1, 0.4, 19), strict=True))
    figure = topomaps({"a": {name: 100 * value for name, value in weak.items()}, "b": weak}, label="%", own_scales=True)
    np.testing.assert_allclose(figure.data[-1].marker.color, np.tile(np.linspace(0, 1, 19), 2), atol=1e-9)
    assert [note.text for note in figure.layout.annotations] == ["a", "10 to 40 %", "b", "0.1 to 0.4 %"]


def test_z_maps_are_red_above_and_blue_below():
    layout = findings.z_maps(describe(eeg())).layout.coloraxis
    (low_red, _, low_blue), (high_red, _, high_blue) = (bytes.fromhex(layout.colorscale[end][1][1:]) for end in (0, -1))
    assert (layout.cmin, layout.cmax) == (-4, 4)
    assert low_blue > 2 * low_red and high_red > 2 * high_blue


def test_traces_are_negative_up_and_to_scale_and_their_words_stay_text():
    page = Recording(data=np.array([[0.0, -50.0], [0.0, 25.0]]), sfreq=2.0, channels=("<b>a</b>", "O1"))
    figure = trace_figure(page, start_s=4, scale_uv=50, annotations=[Annotation(5, 0, "<a href='x'>y</a>")])
    assert [list(trace.y) for trace in figure.data] == [[0, 1], [-1, -1.5]]
    assert (figure.data[0].x0, figure.data[0].dx) == (4, 0.5)
    assert "<" not in figure.layout.yaxis.ticktext[0] + figure.layout.annotations[0].text


def test_a_full_page_of_traces_loses_no_peak():
    data = np.zeros((1, 2560))
    data[0, [1001, 1002]] = -100, 40
    wave = trace_figure(Recording(data=data, sfreq=256.0, channels=("O1",)), scale_uv=100).data[0]
    assert (wave.y.max(), wave.y.min()) == pytest.approx((1, -0.4))
    assert wave.y.argmax() * wave.dx == pytest.approx(1001 / 256, abs=0.01)


def test_the_drawn_ellipse_and_circle_have_the_areas_of_their_features():
    page = excerpt(pick(eeg(), ["Fp1-T7", "O1"]), 0, 8)
    features = dict(zip(SODP_FEATURES, sodp_features(page.data[0]), strict=True))

    def area(feature, name):
        curve = named(sodp_figure(page, feature=feature), name)
        return abs(curve.x[:-1] @ curve.y[1:] - curve.x[1:] @ curve.y[:-1]) / 2

    assert area("STD", "This stretch") == pytest.approx(4 * features["STD"], rel=0.005)
    assert area("CTM30", "30% of points") == pytest.approx(features["CTM30"], rel=0.005)
    layout = sodp_figure(page).layout
    assert layout.xaxis.range == layout.yaxis.range == layout.xaxis2.range == layout.yaxis2.range


def test_a_long_stretch_is_drawn_as_a_density():
    assert sodp_figure(excerpt(pick(eeg(), ["O1"]), 0, 30)).data[0].type == "heatmap"


def test_twice_the_amplitude_on_the_left_is_an_asymmetry_of_three_fifths():
    recording = pick(eeg(), ["F3", "F4"])
    right = recording.data[1]
    recording = changed(recording, ["F3"], lambda _: 2 * np.roll(right, 3))
    comparison = compare(prepare(recording), "asymmetry")
    cells = asymmetry.pair_matrices(comparison, "alpha-absolute").data[1]
    assert cells.text[1][0].startswith("F3/F4")
    assert cells.z[1][0] == pytest.approx((4 - 1) / (4 + 1), abs=0.02)


def test_every_figure_passes_the_validation_that_is_skipped_for_speed():
    recording = eeg()
    result = screen(recording, "covariance")
    beside = {family: compare(prepare(recording), family) for family in ("bands", "matrix", "sodp", "spectrum")}
    page, explanation = excerpt(pick(recording, ["F3", "F4"]), 0, 8), result.explain()
    described = describe(recording)
    matrices = asymmetry.electrode_matrices(beside["matrix"], "alpha")
    figures = [
        matrices,
        asymmetry.asymmetry_figure(compare(prepare(recording), "asymmetry")),
        marked_simulated(findings.z_maps(described)),
        *(draw(described) for draw in (findings.power_maps, findings.coherence_maps, findings.drowsiness_figure)),
        sub_band_maps(compare(prepare(recording), "bands", SAMPLE).own, "power"),
        quality.channel_map(result.quality, recording),
        quality.timeline(result.quality),
        evidence.range_figure(result.departures),
        *(
            draw(explanation)
            for draw in (evidence.score_course, evidence.band_contributions, evidence.channel_contributions)
        ),
        *(sodp_figure(page, feature=feature, comparison=beside["sodp"]) for feature in ("SAV", "SCC", "SSHD", "STA")),
        spectrum_figure(beside["spectrum"], "O1"),
        sub_band_figure(page, start_s=0),
        trace_figure(replace(page, gaps=(9,)), left_out=[ExcludedStretch(0, 2, "muscle")], before=page),
        channel_boxes(beside["bands"], ["F3", "F4"], "alpha:power"),
        one_channel_boxes(beside["bands"], "F3", "alpha:power"),
        one_channel_boxes(beside["sodp"], "F3", "STD"),
    ]
    for figure in figures:
        assert len(Figure(figure.to_dict()).data) == len(figure.data) > 0
    assert tuple(matrices.data[0].x) == MATRIX_CHANNELS


def test_boxes_have_their_groups_colours_and_mark_the_recording():
    figure = group_boxes({"control": [1, 2, np.nan], "depressed": [3, 4]}, label="Power (µV²)", marked=2.5)
    assert [(box.line.color, list(box.y)) for box in figure.data[:2]] == [
        (GROUP_COLOURS["control"], [1, 2]),
        (GROUP_COLOURS["depressed"], [3, 4]),
    ]
    assert list(named(figure, "This recording").y) == [2.5, 2.5]


def test_csv_keeps_formulas_as_text_and_negative_numbers_as_numbers():
    frame = pd.DataFrame({"=name": ["=1+1", " @x", "-a", "é"], "value": [-1.5, 2, None, 4]})
    rows = list(csv.reader(io.StringIO(to_csv(frame).decode("utf-8-sig"))))
    assert rows == [["'=name", "value"], ["'=1+1", "-1.5"], ["' @x", "2.0"], ["'-a", ""], ["é", "4.0"]]


def test_neither_an_estimate_nor_a_signal_that_is_not_eeg_is_drawn_as_good():
    recording = replace(eeg(seconds=12), estimated=("C3",))
    found = screen(recording).quality
    for not_eeg, rest in ((False, "Good (18)"), (True, "Not judged (18)")):
        figure = quality.channel_map(replace(found, not_eeg=not_eeg), recording)
        assert {trace.name for trace in figure.data[1:]} == {rest, "Excluded (1)"}


def test_close_annotations_are_joined_or_cut_short():
    notes = [Annotation(0, 0, "Recording starts here"), Annotation(1, 0, "a"), Annotation(1.1, 0, "b")]
    labels = trace_figure(eeg(seconds=10), annotations=notes).layout.annotations[:-1]
    assert [label.text for label in labels] == ["Recordi…", "a · b"]
    assert labels[0].hovertext == notes[0].text


def test_a_flag_gives_way_to_the_control_that_sets_it():
    said = wording.pointing_to_facts("Give the rate (--sfreq) and layout (--layout).")
    assert said == "Give the rate (see “Rate, unit and cap”) and layout."


@pytest.mark.parametrize(
    ("z", "words"),
    [
        ((1.96, -2.04, 0), "Every electrode is within the healthy range."),
        ((2.06, 0, 0), "Theta is high at 1 of 3 electrodes, which may be chance."),
        ((3.5, 2.5, -2.5), "Theta is high at 2 and low at 1 of 3 electrodes, which may be chance."),
    ],
)
def test_the_maps_sentence_counts_the_z_scores_as_they_are_shown(z, words):
    scores = {"alpha": {"Cz": 1.0}, "theta": dict(zip(("Fz", "Cz", "Pz"), z, strict=True))}
    described = SimpleNamespace(z=scores, z_scores=lambda _: scores, standing_out=(), alerts=(), stands_out=False)
    assert findings.maps_sentence(described) == words
    figure, _ = findings.least_usual_map(described)
    assert figure.layout.annotations[0].text.startswith("Theta")


def test_each_piece_of_the_timeline_lies_where_its_stretch_does():
    marks = (Annotation(4, 2, "BAD movement"), Annotation(20, 6, "BAD movement"))
    figure = quality.marks_timeline(prepare(replace(eeg(seconds=30), annotations=marks)).selection)
    pieces = {
        bars.name: [(start, start + length) for start, length in zip(bars.base, bars.x, strict=True)]
        for bars in figure.data
    }
    assert pieces == {"Artefact": [(4, 6), (20, 26)], "Used": [(0, 4), (6, 20), (26, 30)]}


def test_a_groups_ellipse_on_the_papers_signal_lies_along_the_diagonal():
    recording = eeg(seconds=12)
    comparison = compare(prepare(recording), "sodp")
    curve = named(sodp_figure(excerpt(pick(recording, ["O1"]), 0, 8), comparison=comparison), "Healthy controls")
    along, across = (np.abs(curve.x + sign * curve.y).max() / np.sqrt(2) for sign in (1, -1))
    assert along == pytest.approx(2 * comparison.median("control", "O1", "SD2"))
    assert along > 2 * across
