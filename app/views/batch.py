"""Screening many files at once."""

from collections import Counter
from pathlib import Path

import streamlit as st

from app import jobs, navigation, state, widgets
from app.research import parts
from eegdep.figures import tables
from eegdep.screening import tasks
from eegdep.screening.outcome import DISCLAIMER, HEADLINES
from eegdep.screening.simulation import DEMOS, demo_file
from eegdep.study.commands import command
from eegdep.study.workspace import Workspace


def render() -> None:
    """Draw the page."""
    widgets.header("Batch screening", f"Many recordings, one table. {DISCLAIMER}")
    space = jobs.workspace("batch")
    job = space.job("batch")
    if job.status().state == "absent":
        _ask(space)
    elif jobs.follow(job, "Screening the recordings", cancel=space.discard):
        _results(job.request(tasks.FilesRequest), job.result(tasks.Batch), space)


def _ask(space: Workspace) -> None:
    models = parts.models()
    with st.container(border=True):
        files = parts.uploads("batch")
        left, right = st.columns(2)
        with left:
            key = parts.model_choice("Model", models, state.active_model_key())
        with right:
            eyes = parts.eyes_choice("batch-eyes")
        with st.container(horizontal=True, vertical_alignment="center"):
            start = st.button("Screen all", type="primary", disabled=not files, icon=":material/play_arrow:")
            demo = st.button("Try it with simulated recordings", type="tertiary")
    st.caption("The files are removed as soon as they are screened. One that cannot be read stops no other.")
    if start or demo:
        with st.spinner("Taking the files"):
            space.receive(parts.take(files) if start else dict(map(demo_file, DEMOS)))
        source, title = parts.model_source(key, models[key], space), models[key].card.title
        request = tasks.FilesRequest(folder=str(space.recordings), model=source, model_title=title, eyes=eyes)
        space.job("batch").start(tasks.screen_files, request)
        st.rerun()


def _results(request: tasks.FilesRequest, batch: tasks.Batch, space: Workspace) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{widgets.text(request.model_title)}.** {widgets.text(batch.evidence)}", width="stretch")
        st.button("Clear and start again", on_click=space.discard, icon=":material/restart_alt:")
    counts = Counter(row.outcome for row in batch.rows)
    cards = [(name.capitalize().replace("Not-", "Not "), counts[name], about) for name, about in HEADLINES.items()]
    cards.append(("Failed", len(batch.failures), "The file could not be read."))
    for column, (label, count, about) in zip(st.columns(len(cards), gap="xsmall"), cards, strict=True):
        column.metric(label, count, help=about, border=True)
    reason = st.column_config.TextColumn(width="large", help="Double-click a cell to read it all.")
    parts.numbers(tables.batch_table(batch), "batch", column_config={"Reason": reason})
    if counts["not-applicable"]:
        navigation.link("calibrate", "Recordings from your own equipment not covered? Calibrate the model to it")
    if batch.failures:
        st.subheader("Files that failed", anchor=False)
        parts.bullets([f"{failure.file}: {failure.reason}" for failure in batch.failures])
    raw = tables.raw_scores_table(batch)
    if len(raw):
        with st.expander("Raw scores of the recordings with no verdict"):
            st.caption("The model does not cover these recordings. Do not read these numbers as results.")
            parts.numbers(raw, "raw-scores")
    if batch.rows:
        with st.expander("Repeat this", icon=":material/terminal:"):
            flags = [("model", Path(request.model).name), ("eyes", request.eyes)]
            parts.repeat(parts.BESIDE_THE_FILES, command("screen", [row.file for row in batch.rows], flags))
