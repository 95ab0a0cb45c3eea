"""The evidence on one method or model: its accuracy, its channels, its features and its cohort's audit."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from app import widgets
from app.research import parts
from eegdep.figures import tables
from eegdep.figures.channels import accuracy_topomap, channel_ranking, feature_boxes, feature_label
from eegdep.figures.results import confounds_figure, confusion_figure, roc_figure
from eegdep.study.audit import Audit
from eegdep.study.confounds import Confound
from eegdep.study.results import ChannelMap, Evaluation, PersonFeatures


def accuracy(person: Evaluation, paper: Evaluation | None, name: str) -> None:
    """Show ROC curves, confusion matrices and every metric, under both protocols where there are two."""
    left, right = st.columns([2, 3] if paper else 2, gap="medium")
    with left:
        widgets.chart(roc_figure(person, paper), f"{name}-roc")
        st.caption("ROC curve: patients found against controls wrongly flagged, as the threshold moves.")
    with right:
        widgets.chart(confusion_figure(person, paper), f"{name}-confusion")
        st.caption("Confusion matrix: who was called what. Counts are means over the repeats.")
    left, right = st.columns([3, 2], gap="medium")
    with left:
        parts.numbers(tables.metrics_table(person, paper), f"{name}-metrics")
    with right:
        parts.numbers(tables.scores_table(person), f"{name}-scores", height=318)
    notes = [f"By person: {person.split}; {person.people} people, {person.recordings} recordings."]
    if paper:
        notes.append(f"Paper's protocol: {paper.split}. {paper.leak or 'It does not leak.'}")
    if person.p_value is not None:
        notes.append(f"Permutation test, {person.permutations} shuffles of the labels: p = {person.p_value:.3g}.")
    parts.bullets([*notes, *(f"{one.file} was left out. {one.reason}" for one in person.skipped)])


def channels(
    maps: Sequence[ChannelMap],
    baseline: Confound | None,
    name: str,
    *,
    paper_label: str = "",
    features: PersonFeatures | None = None,
) -> None:
    """Show each channel's accuracy on the head. A click opens that channel."""
    classifiers = list(dict.fromkeys(one.classifier for one in maps))
    controls = st.container(horizontal=True, vertical_alignment="bottom")
    classifier = classifiers[0]
    if classifiers[1:]:
        classifier = controls.selectbox("Classifier", classifiers, key=f"{name}-classifier", width=280)
    by_protocol = {one.protocol: one for one in maps if one.classifier == classifier}
    person, paper = by_protocol["person"], by_protocol.get("paper")
    frame, key = tables.channels_table(person, paper, paper_label), f"{name}-channel"
    if st.session_state.get(key) not in set(frame["Channel"]):
        st.session_state[key] = frame["Channel"][0]
    # The click is read before the figure is drawn, so that the figure can ring the channel.
    _take_click(f"chart-{name}-topomap", key, set(frame["Channel"]))
    channel = controls.selectbox("Channel", [score.channel for score in person.channels], key=key, width=160)
    controls.caption(f"Each channel alone, with {widgets.text(classifier)}. Click one on the head to open it.")
    heads = {"By person": person, paper_label: paper} if paper else {"": person}
    left, right = st.columns([3, 2] if paper else 2, gap="medium")
    with left:
        if figure := accuracy_topomap(heads, selected=channel):
            widgets.chart(figure, f"{name}-topomap", clickable=True)
        else:
            st.info("These channels have no known place on the head. Name them as 10-20 electrodes to get a map.")
    with right:
        _one_channel(person, channel, features if features and channel in features.channels else None, baseline, name)
    st.caption("The best of many channels is partly lucky: expect less of it in a new cohort.")
    parts.numbers(frame, f"{name}-channels")


def _take_click(chart: str, key: str, known: set[str]) -> None:
    points = st.session_state.get(chart, {}).get("selection", {}).get("points")
    clicked = points[0].get("customdata") if points else None
    if clicked in known and clicked != st.session_state.get(f"{key}-clicked"):
        st.session_state[key] = clicked
    st.session_state[f"{key}-clicked"] = clicked


def _one_channel(
    scores: ChannelMap, channel: str, features: PersonFeatures | None, baseline: Confound | None, name: str
) -> None:
    score = next(score for score in scores.channels if score.channel == channel)
    low, high = score.interval
    st.markdown(
        f"**Channel {widgets.text(channel)}**: balanced accuracy {score.balanced_accuracy:.2f} by person "
        f"(95% interval {low:.2f} to {high:.2f}), AUC {score.auc:.2f}"
    )
    if features is None:
        widgets.chart(channel_ranking(scores, baseline, selected=channel), f"{name}-ranking")
        return
    tests = _tests(features)
    own = tests[tests["Channel"] == channel]
    feature = st.selectbox(
        "Feature",
        own["Feature"],
        format_func=feature_label,
        key=f"{name}-{channel}-feature",
        label_visibility="collapsed",
    )
    _boxes(features, tests, channel, feature, f"{name}-channel-boxes", height=250)


def differences(features: PersonFeatures, name: str) -> None:
    """Show any feature's box plots for both groups, and every test."""
    tests = _tests(features)
    clearest = tests.iloc[0]
    left, right = st.columns([2, 3], gap="medium")
    with left:
        narrow, wide = st.columns([2, 4])
        first = features.channels.index(clearest["Channel"]), features.features.index(clearest["Feature"])
        channel = narrow.selectbox("Channel", features.channels, first[0], key=f"{name}-box-channel")
        feature = wide.selectbox("Feature", features.features, first[1], feature_label, key=f"{name}-box-feature")
        _boxes(features, tests, channel, feature, f"{name}-boxes", height=300)
    with right:
        st.caption("Mann-Whitney tests with one value a person, the clearest difference first.")
        parts.numbers(tests, f"{name}-tests", column_config={"U": st.column_config.NumberColumn(format="plain")})


def _boxes(
    features: PersonFeatures, tests: pd.DataFrame, channel: str, feature: str, name: str, *, height: int
) -> None:
    test = tests[(tests["Channel"] == channel) & (tests["Feature"] == feature)].iloc[0]
    widgets.chart(feature_boxes(features, channel, feature, height=height), name)
    st.caption(
        f"Effect size {test['Effect size']:+.2f} (−1 to 1; positive where patients are higher). "
        f"Mann-Whitney p = {test['p']:.2g}, and {test['p, Holm']:.2g} corrected for {len(tests):,} tests."
    )


def _tests(features: PersonFeatures) -> pd.DataFrame:
    """A thousand tests take a second, so the session keeps the last table."""
    kept = st.session_state.get("group-tests")
    if kept is None or kept[0] != features:
        kept = st.session_state["group-tests"] = features, tables.tests_table(features)
    return kept[1]


def audit(found: Audit, name: str, models: Sequence[tuple[str, Evaluation]] = ()) -> None:
    """Show a cohort's flaws, and how well facts that are not brain activity tell its groups apart."""
    baseline = found.baseline
    if baseline.follows_diagnosis:
        st.warning(
            f"**With no EEG at all, {widgets.text(baseline.fact)} reaches a balanced accuracy of "
            f"{baseline.balanced_accuracy:.2f}.** A model may learn how the recordings were made in place of the "
            "illness, so read each result against this figure.",
            icon=":material/warning:",
        )
    else:
        st.info(
            f"**No fact about how the recordings were made clearly follows the diagnosis.** The best, "
            f"{widgets.text(baseline.fact)}, reaches a balanced accuracy of {baseline.balanced_accuracy:.2f} "
            f"(95% interval {baseline.interval[0]:.2f} to {baseline.interval[1]:.2f}).",
            icon=":material/info:",
        )
    left, right = st.columns(2, gap="medium")
    with left:
        widgets.chart(confounds_figure(found, models), f"{name}-confounds")
        st.caption("Confounds: how well each fact alone tells patients from controls, with 95% intervals.")
        parts.numbers(tables.confounds_table(found), f"{name}-confounds")
    with right:
        st.subheader("Findings", anchor=False)
        st.caption(f"{found.recordings} recordings of {found.people} people take part.")
        parts.bullets(found.findings or ["No copies, noisy recordings or unreadable files were found."])
