"""How good the recording is."""

import streamlit as st

from app import navigation, opening, state, widgets
from eegdep.figures import wording
from eegdep.figures.cards import card
from eegdep.figures.quality import channel_map, timeline


def render() -> None:
    """Show the verdict on quality, the head map, the timeline and every measure."""
    case = opening.require_case("Quality", "The recording is checked before any model sees it.")
    if case is None:
        return
    quality = case.screening(state.active_model()).quality
    grade = f"**{wording.quality_grade(quality)}.**"
    if not quality.usable:
        st.warning(f"{grade} {widgets.message(' '.join(quality.problems))}")
    elif quality.repaired:
        st.warning(f"{grade} Estimated from their neighbours: {widgets.text(', '.join(quality.repaired))}.")
    else:
        st.success(f"{grade} {quality.clean_s:.0f} s are clean, and no channel is bad.")
    if quality.channels:
        where, when = st.columns([1, 1.9], gap="medium")
        with where, widgets.errors():
            widgets.chart(channel_map(quality, height=290), opening.figure_name(case, "channel-quality"))
        with when:
            widgets.chart(timeline(quality, height=290), opening.figure_name(case, "quality-timeline"))
    st.html(card("facts", wording.quality_measures(quality, case.recording.duration_s)))
    navigation.link("signals", "Look at the traces, or exclude a stretch or a channel")
