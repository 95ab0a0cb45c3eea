"""The SODP between the groups' on the standard signal, and the inspector of the paper's own."""

from functools import partial

import pandas as pd
import streamlit as st

from app.components import opening, widgets
from app.visitor import state
from app.visitor.case import Case
from eegdep.features.asymmetry import PAIRS
from eegdep.features.sodp import SODP_FEATURES, sodp_features
from eegdep.figures import wording
from eegdep.figures.boxes import channel_boxes
from eegdep.figures.sodp import POOLED, cohort_summaries, cohorts_figure, comparison_figure
from eegdep.figures.sodp_geometry import sodp_figure
from eegdep.figures.style import GROUP_NAMES
from eegdep.io import Recording
from eegdep.io.electrodes import can_derive
from eegdep.preprocess.montage import DOUBLE_BANANA, FRONTOTEMPORAL, pick
from eegdep.preprocess.viewing import excerpt, first_clean_s, stretches
from eegdep.screening.comparison import Comparison

_SHAPES = {
    "STD": "Ellipse",
    "CTM": "Circles",
    "SSHD": "45° line",
    "SDC": "Distances",
    "SSVL": "Steps",
    "STA": "Triangles",
    "SCC": "Centroids",
    "SAV": "Angles",
}
_METHOD = """
- **Slow, smooth activity** lies along the diagonal. Fast activity spreads across it, and makes the plot rounder.
- **The groups overlap.** Of 100 pairs of a patient and a healthy person from one cohort, the patient's plot is the
  rounder in {pairs}. A coin would give 50.
- **The signal is the standard one,** which leaves out what differs between amplifiers: average reference, 4 to 25 Hz,
  64 samples a second, one size. These settings were picked after seeing the cohorts.
- **The ellipse and the number** are for the whole recording, at the middle one of nine inner electrodes. The scribble
  is the four seconds of trace below it. The groups' scribbles are noise, stretched to each group's ellipse.
- **It is the same evidence** as that on Screen, and not a second piece of it.
"""
_LENGTHS_S = (2, 8, 30, 120)
_USUAL_S = 8
_MIRROR = dict(PAIRS)


def render() -> None:
    """Show the open tab."""
    case = opening.optional_case(
        "SODP", "The second-order difference plot sets each step of the signal against the next."
    )
    widgets.tabs("sodp", {"Between the groups": _between_groups, "The paper's signal and features": _inspector}, case)


def _between_groups(case: Case | None) -> None:
    comparison = opening.sodp_comparison(None)
    with widgets.errors():  # the groups are still shown
        comparison = opening.sodp_comparison(case)
    draw = partial(comparison_figure, comparison, height=640 if comparison.own else 560, player=True)
    opening.chart(case.once("sodp player", draw) if case else draw(), case, "sodp")
    st.caption(f"{comparison.sentence} A bar holds the middle half of a group, and its line 90%.")
    with widgets.folded("How it is made, and each cohort alone", "sodp-method") as is_open:
        if is_open:
            words, cohorts = st.columns(2, gap="large")
            words.markdown(_METHOD.format(pairs=round(100 * cohort_summaries()[POOLED].auc)))
            with cohorts:
                opening.chart(cohorts_figure(comparison.own), case, "roundness-by-cohort")


def _inspector(case: Case | None) -> None:
    """Show two channels' plots at 256 Hz, with one feature drawn on them and set among HUSM's groups."""
    if case is None:
        opening.offer_to_open()
        return
    screening = case.screening(state.active_model())
    with st.container(horizontal=True, vertical_alignment="bottom"):
        channels = _choose_channels(case)
        hint = "The groups' values are for 8 s. Longer stretches are drawn as a density."
        length = st.selectbox("Length", _LENGTHS_S, 1, "{} s".format, key="sodp-length", help=hint, width=100)
        start = opening.choose_start(case, length, "sodp-start", first_s=first_clean_s(screening.quality, _USUAL_S))
    feature = _choose_feature()
    repaired = case.prepared.repaired
    source = repaired if all(can_derive(repaired.channels, name) for name in channels) else case.recording
    page = excerpt(pick(source, channels), start, length, notch_hz=screening.quality.mains_hz)
    plots, boxes = st.columns([2.3, 1])
    comparison = None
    with boxes, widgets.errors():  # a recording too short for this still gets its plots
        comparison = case.comparison(screening.model, "sodp")
    with plots:
        opening.chart(sodp_figure(page, feature=feature, comparison=comparison, height=390), case, "sodp")
    if comparison is None:
        return
    with boxes:
        _among_groups(case, comparison, channels, feature)
    rejected = stretches(screening.quality, screening.quality.rejected)
    spoilt = any(first < start + length and last > start for first, last in rejected)
    st.markdown(_explanation(feature, spoilt=spoilt))
    st.caption(f"On this signal, a place among the groups says nothing about depression. {comparison.note}")
    with widgets.folded("All 26 features", "sodp-table") as is_open:
        if is_open:
            _features(page, comparison)


def _explanation(feature: str, *, spoilt: bool) -> str:
    shape = feature.rstrip("0123456789")
    said = [f"**{feature}:** {wording.SODP_MEANINGS[shape]}"]
    if spoilt:
        said.insert(0, "**This stretch holds rejected signal.**")
    if shape not in ("STD", "CTM"):
        said.append("A few points in a row show what is summed.")
    return " ".join([*said, "Dashed ellipses are each group's typical extent; boxes are for whole recordings."])


def _choose_channels(case: Case) -> tuple[str, ...]:
    own = case.recording.channels
    pairs = case.once("pairs", lambda: [p for p in (*FRONTOTEMPORAL.values(), *DOUBLE_BANANA) if can_derive(own, p)])
    offered = list(dict.fromkeys([*(pair for pair in pairs if pair in FRONTOTEMPORAL.values()), *own, *pairs]))
    first = FRONTOTEMPORAL["left"] if FRONTOTEMPORAL["left"] in offered else "F3"
    left = opening.choose_channel("Left plot", offered, first, "sodp-left")
    mirror = "-".join(_MIRROR.get(name, name) for name in left.split("-"))
    usual = mirror if mirror in offered and mirror != left else offered[(offered.index(left) + 1) % len(offered)]
    right = opening.choose_channel("Right plot", offered, usual, f"sodp-right-{left}")
    return tuple(dict.fromkeys((left, right)))


def _choose_feature() -> str:
    with st.container(horizontal=True, vertical_alignment="center"):
        shape = st.segmented_control(
            "Feature",
            list(_SHAPES),
            default="STD",
            required=True,
            format_func=_SHAPES.__getitem__,
            key="sodp-feature",
            wrap=True,
            label_visibility="collapsed",
        )
        if shape != "CTM":
            return shape
        shares, label = range(5, 100, 5), "{}% of points".format
        return f"CTM{st.selectbox('Share', shares, 9, label, label_visibility='collapsed', width=160)}"


def _among_groups(case: Case, comparison: Comparison, channels: tuple[str, ...], feature: str) -> None:
    known = [name for name in channels if comparison.has(name, feature)]
    if not known:
        st.info("The groups have the 19 electrodes, Fp1-T7 and Fp2-T8, and not these channels.")
        return
    figure = channel_boxes(comparison, known, feature, height=390)
    opening.chart(figure, case, "sodp-among-groups")


def _features(page: Recording, comparison: Comparison) -> None:
    def medians(channel: str, name: str) -> list[float]:
        return [
            comparison.own.value(channel, name),
            *(comparison.median(group, channel, name) for group in comparison.groups),
        ]

    rows = [
        (channel, name, comparison.unit(name), value, *medians(channel, name))
        for channel, values in zip(page.channels, sodp_features(page.data), strict=True)
        for name, value in zip(SODP_FEATURES, values, strict=True)
    ]
    numbers = [
        f"This stretch ({page.duration_s:.0f} s)",
        "Whole recording",
        *(GROUP_NAMES[group] for group in comparison.groups),
    ]
    st.caption("The whole recording's and the groups' values are medians for stretches of 8 s.")
    formats = dict.fromkeys(numbers, st.column_config.NumberColumn(format="%.1f"))
    frame = pd.DataFrame(rows, columns=["Channel", "Feature", "Unit", *numbers])
    widgets.table(frame, "simulated-sodp-features" if page.simulated else "sodp-features", column_config=formats)
