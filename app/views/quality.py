"""How good the recording is."""

import pandas as pd
import streamlit as st

from app import navigation, opening, state, widgets
from eegdep.figures import wording
from eegdep.figures.cards import card
from eegdep.figures.quality import channel_map, timeline
from eegdep.preprocess.quality import Quality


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
            opening.chart(channel_map(quality, height=290), case, "channel-quality")
        with when:
            opening.chart(timeline(quality, height=290), case, "quality-timeline")
    st.html(card("facts", wording.quality_measures(quality, case.recording.duration_s)))
    if quality.channels and (details := st.expander("Each channel", key="quality-table", on_change="rerun")).open:
        with details:
            _channels(quality)
    navigation.link("signals", "Look at the traces, or exclude a stretch or a channel")


def _channels(quality: Quality) -> None:
    rows = [(c.name, c.status, round(c.amplitude_uv, 1), round(100 * c.artefact_share)) for c in quality.channels]
    columns = ["Channel", "State", "Typical size (µV)", "Time with artefacts (%)"]
    widgets.table(pd.DataFrame(rows, columns=columns), "channel-quality")
