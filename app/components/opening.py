"""Getting a recording open, and showing which one is. A slot is a place for one recording in the session."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import streamlit as st
from plotly.graph_objects import Figure

from app import navigation
from app.components import reading, widgets
from app.serving.sessions import SLOTS
from app.visitor import state
from app.visitor.case import Case, Source, Unread, demo_source, read_source
from eegdep.cohort.person import OLDEST
from eegdep.figures.cards import card
from eegdep.figures.sodp import SodpComparison, sodp_between_groups
from eegdep.figures.style import marked_simulated
from eegdep.figures.traces import start_of
from eegdep.figures.wording import SEXES
from eegdep.preprocess.edits import Edits
from eegdep.preprocess.review import HAVE_IT_READ
from eegdep.screening.simulation import DEMOS

MAIN, SECOND = SLOTS

_UNSTATED = ""  # a picker shows None as nothing chosen, and then no option can stand for it


def held(slot: str = MAIN) -> Case | Unread | None:
    """Return what a slot holds."""
    return st.session_state.get(slot)


def hold(found: Case | Unread | None, slot: str = MAIN) -> None:
    """Put a recording into a slot, or empty it."""
    st.session_state[slot] = found


def close() -> None:
    """Let go of the open recording, and of one that was set beside it."""
    hold(None)
    hold(None, SECOND)


def serial() -> int:
    """Return a number that changes with every reading, for keys of widgets that must start afresh."""
    return st.session_state.get("readings", 0)


def start_afresh() -> None:
    """Forget the choices of channel and time, which belong to an earlier recording."""
    st.session_state["readings"] = serial() + 1


def load(source: Source, slot: str = MAIN, **stated: Any) -> None:
    """Read files into a slot, with what is `stated` of the eyes, age and sex."""
    with st.spinner("Reading and checking the recording…"):
        found = read_source(source)
        if isinstance(found, Case):
            found = replace(found, **stated)
            with widgets.errors():
                found.screening(state.active_model())
        hold(found, slot)
        start_afresh()


def open_source(source: Source, slot: str = MAIN, **stated: Any) -> None:
    """Read files into a slot, and draw the page again."""
    load(source, slot, **stated)
    st.rerun()


def uploader(slot: str = MAIN) -> None:
    """Take one file, several, a zip or a folder."""
    place = st.container()
    # Streamlit forgets a hidden widget only when a run ends, which a quick click on the result prevents.
    folder = st.toggle("Choose a whole folder instead", key=f"{slot}-folder-{serial()}")
    with place:
        files = st.file_uploader(
            "Drop in a folder" if folder else "Drop in a recording: one file, its several files, or a zip",
            accept_multiple_files="directory" if folder else True,
            key=f"upload-{slot}-{folder}-{serial()}",
        )
        if files:
            name = files[0].name + (f" and {len(files) - 1} more" if len(files) > 1 else "")
            open_source(Source(name=name, files=state.load_upload(files, release=True)), slot)


def demo_buttons(slot: str = MAIN, *, key: str = "demo", width: Literal["content", "stretch"] = "content") -> None:
    """Offer the simulated recordings."""
    for demo, title in DEMOS.items():
        if st.button(title, key=f"{slot}-{key}-{demo}", width=width):
            open_source(demo_source(demo), slot)


def explain_unread(unread: Unread, slot: str = MAIN) -> None:
    """Say why files were not read, and ask for what would help."""
    source, key = unread.source, f"{slot}-{serial()}"
    name = f"**{widgets.text(source.name)}**"
    if unread.facts == ("chosen",):
        st.info(f"{name}: {widgets.text(unread.reason)} Choose one here, or screen them all on the Batch page.")
        choose_recording(source, slot)
        return
    if unread.facts:
        st.info(f"{name} needs one more fact. {widgets.message(unread.reason)}", icon=":material/help:")
        options = reading.ask(source.options, unread.facts, unread.preview, key)
    else:
        st.error(f"{name} cannot be read. {widgets.message(unread.reason)}", icon=":material/error:")
        with st.expander("Tell the reader more about this file"):
            options = reading.override(source.options, None, key)
    if options:
        open_source(replace(source, options=options), slot)
    choose_recording(source, slot)


def choose_recording(source: Source, slot: str = MAIN) -> None:
    """Let the visitor pick among the recordings of an upload that holds several."""
    if len(source.recordings) > 1:
        index = source.recordings.index(source.chosen) if source.chosen else None
        chosen = st.selectbox("Recording", source.recordings, index, key=f"{slot}-{serial()}-chosen", width=480)
        if chosen and chosen != source.chosen:
            open_source(Source(name=chosen, files=source.files, chosen=chosen), slot)


def heading(title: str, case: Case, lead: str = "") -> None:
    """Start a page with any alert, its title and the recording that it shows."""
    is_said = False
    for at, alert in enumerate(case.description().timed_alerts):
        with st.container(horizontal=True, vertical_alignment="center", key=f"alert-{at}"):
            st.html(card("alerts", [alert.sentence.replace(HAVE_IT_READ, "") if is_said else alert.sentence]))
            is_said |= HAVE_IT_READ in alert.sentence
            if st.button("Show it", key=f"show-alert-{at}", icon=":material/ssid_chart:"):
                show_in_traces(start_of(alert))
    if doubt := doubt_of(case):
        with st.container(horizontal=True, vertical_alignment="center", key="doubt"):
            st.markdown(widgets.message(doubt), width="stretch")
            if st.button("Show the marks", icon=":material/label:"):
                navigation.go("signals", "Marks")
    st.html(card("heading", title, lead, case.source.name, case.recording, case.edits != Edits()))


def doubt_of(case: Case) -> str:
    """Return the warning on marks that may mean a seizure, if there are any. It is the first of the marks' warnings."""
    return case.prepared.marked.warnings[0] if case.description().has_doubtful_marks else ""


def turn_traces_to(time_s: float) -> None:
    """Have the traces on Signals begin at this time."""
    st.session_state[f"trace-start-{serial()}"] = max(int(time_s), 0)


def show_in_traces(time_s: float) -> None:
    """Leave for the traces, beginning at this time."""
    turn_traces_to(time_s)
    navigation.go("signals", "Traces")


def require_case(title: str, lead: str) -> Case | None:
    """Start a page about the open recording and return that, or say how to open one."""
    if isinstance(case := held(), Case):
        heading(title, case, lead)
        return case
    widgets.header(title, lead)
    offer_to_open()
    return None


def offer_to_open() -> None:
    """Say that no recording is open, and how to open one."""
    with widgets.empty("No recording is open", "Upload one on the Screen page, or try a simulated one."):
        navigation.link("screen", "Upload a recording")
        demo_buttons(key="empty")


def optional_case(title: str, lead: str = "") -> Case | None:
    """Start a page that shows the groups, and return the open recording or offer to open one."""
    if isinstance(case := held(), Case):
        heading(title, case, lead)
        return case
    with st.container(horizontal=True):
        widgets.header(title, lead)
        with st.popover("Add a recording", icon=":material/add:"):
            navigation.link("screen", "Upload a recording")
            demo_buttons(width="stretch")
    return None


def chart(figure: Figure, case: Case | None, name: str, **options: Any) -> Any:
    """Show a figure of a recording. One of a simulated recording says so, also once it has been downloaded."""
    if case and case.recording.simulated:
        figure, name = marked_simulated(figure), f"simulated-{name}"
    return widgets.chart(figure, name, **options)


def sodp_comparison(case: Case | None) -> SodpComparison:
    """Return the open recording's SODP between the groups', or the groups' alone."""
    if case is None:
        return sodp_between_groups(None)
    return case.once("sodp", lambda: sodp_between_groups(case.prepared, age=case.age))


def choose_channel(label: str, channels: Sequence[str], usual: str, key: str) -> str:
    """Let the visitor pick a channel. The choice lasts while the recording does."""
    index = channels.index(usual) if usual in channels else 0
    return st.selectbox(label, channels, index, key=f"{key}-{serial()}", persist_state="session", width=150)


def choose_start(case: Case, length_s: float, key: str, *, first_s: float = 0.0) -> float:
    """Let the visitor move through the recording a stretch at a time. Return the stretch's start in s."""
    last = int(case.recording.duration_s - length_s + 0.99)
    if last < 1:
        return 0.0
    key = f"{key}-{serial()}"
    start = st.session_state[key] = min(st.session_state.get(key, int(first_s)), last)

    def turn(label: str, side: str, to: int) -> None:
        to = min(max(to, 0), last)
        move = partial(st.session_state.__setitem__, key, to)
        st.button(label, key=f"{key}-{label}", on_click=move, disabled=to == start, shortcut=side)

    st.slider("Start (s)", 0, last, key=key, persist_state="session")
    turn("Back", "Left", start - int(length_s))
    turn("Next", "Right", start + int(length_s))
    return float(start)


def choose_eyes(case: Case) -> None:
    """Ask for the eye state. Where the marks give both, it chooses between their stretches."""
    names = {
        _UNSTATED: "By the marks" if case.selection.available else "By the signal",
        "closed": "Closed",
        "open": "Open",
    }
    st.selectbox("Eyes", names, format_func=names.__getitem__, width=150, **_bound("eyes", case.eyes or _UNSTATED))


def choose_age_and_sex(case: Case) -> None:
    """Ask for both. Neither is needed."""
    hint, width = ("Optional", 105) if case.original.age is None else (f"{case.original.age:g}, in the file", 135)
    st.number_input("Age", 1, OLDEST, None, placeholder=hint, width=width, **_bound("age", case.age))
    names = {_UNSTATED: "Not given", **SEXES}
    st.selectbox("Sex", names, format_func=names.__getitem__, width=125, **_bound("sex", case.sex or _UNSTATED))


def _bound(field: str, value: object) -> dict[str, Any]:
    """Return the options that tie a widget to a field of the case, which other pages may set too."""
    key = f"stated-{field}"
    st.session_state[key] = value
    return {"key": key, "on_change": _state, "args": (field, key)}


def _state(field: str, key: str) -> None:
    # Streamlit keeps callbacks and fragments long after their page, so none of them may hold a recording.
    if isinstance(case := held(), Case):
        stated: dict[str, Any] = {field: st.session_state[key] or None}
        hold(replace(case, **stated))
