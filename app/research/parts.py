"""Small pieces of the research pages: terms, headline figures, tables of shares, uploads and models."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

import pandas as pd
import streamlit as st

from app import access, navigation, state, widgets
from eegdep.screening.bundle import SUFFIX, encode_model
from eegdep.screening.model import Model
from eegdep.screening.shelf import Shelf, with_free_name
from eegdep.study.commands import file_name
from eegdep.study.confounds import Confound
from eegdep.study.library import Library
from eegdep.study.results import Evaluation
from eegdep.study.workspace import Workspace

_Value = TypeVar("_Value")
_MOST_ROWS = 12
BESIDE_THE_FILES = "Run this in the recordings' folder, with any zip unpacked and any model of your own downloaded."
TERMS = {
    "Balanced accuracy": "The mean of sensitivity and specificity. 0.5 is chance and 1 is perfect.",
    "By person": "Everyone is scored by a model that never saw them. For accuracy, both groups weigh the same.",
    "Paper's protocol": "Our run, split into training and test as the paper did.",
    "It leaks": "Whether that split lets the model see something of its test people.",
    "AUC": "Area under the ROC curve: how often a patient scores above a control. 0.5 is chance.",
    "95% low": "The low end of the 95% interval, from resampling people.",
    "95% high": "The high end of the 95% interval, from resampling people.",
    "No EEG": "The confound baseline: the best that a fact about how or when recordings were made reaches alone.",
    "Effect size": "Rank-biserial correlation, from −1 to 1. It is positive where patients are higher.",
    "p, Holm": "The p-value corrected for the number of tests in this table.",
    "Score": "From 0 to 1. Above 0.5 is more like the depressed group.",
}


def library() -> Library:
    """Return this visitor's saved studies."""
    return Library(access.visitor_folder() / "studies")


def shelf() -> Shelf:
    """Return this visitor's saved models."""
    return Shelf(access.visitor_folder() / "models")


def numbers(frame: pd.DataFrame, name: str, *, percent: Sequence[str] = (), **options: Any) -> None:
    """Show a table with its numbers rounded and its terms explained. The download keeps every digit."""
    columns = {}
    for column in frame.select_dtypes("float"):
        shares = frame[column].abs().max() <= 1 and not (column == "p" or column.startswith(("p ", "p,")))
        number = "%.1f%%" if column in percent else "%.2f" if shares else "%.3g"
        columns[column] = st.column_config.NumberColumn(format=number, help=TERMS.get(column))
    config = columns | options.pop("column_config", {})
    height = "content" if len(frame) <= _MOST_ROWS else "auto"
    widgets.table(frame, name, **{"column_config": config, "height": height, **options})


def headline(person: Evaluation, baseline: Confound | None, paper: Evaluation | None = None) -> None:
    """Show the result by person, with the paper's protocol and the confound baseline beside it."""

    def between(interval: tuple[float, float]) -> str:
        return f"95% interval {interval[0]:.2f} to {interval[1]:.2f}"

    metrics, intervals = person.metrics, person.intervals
    shown = [
        (
            "Balanced accuracy by person",
            metrics.balanced_accuracy,
            between(intervals["balanced_accuracy"]),
            f"{TERMS['Balanced accuracy']} Everyone is scored by a model that never saw them.",
        ),
        ("AUC by person", metrics.auc, between(intervals["auc"]), TERMS["AUC"]),
    ]
    if paper:
        note = ":orange[Leaks: not what a new person gets]" if paper.leak else "Does not leak"
        about = TERMS["Paper's protocol"] + " " + widgets.text(paper.leak or "")
        shown.append(("Accuracy, paper's protocol", paper.metrics.accuracy, note, about))
    if baseline:
        note = widgets.text(f"From {baseline.fact}")
        shown.append(("Balanced accuracy with no EEG", baseline.balanced_accuracy, note, TERMS["No EEG"]))
    cards([(label, f"{value:.2f}", note, about) for label, value, note, about in shown])


def cards(figures: Sequence[tuple[str, str, str, str]]) -> None:
    """Show figures in a row, each as its label, its value, a note below and an explanation."""
    for column, (label, value, note, about) in zip(st.columns(len(figures), border=True), figures, strict=True):
        with column.container(gap=None):
            st.metric(label, value, help=about)
            st.caption(note)


def bullets(sentences: Sequence[str]) -> None:
    """Show sentences, which may hold a user's text, as a list."""
    st.markdown("\n".join(f"- {widgets.text(sentence)}" for sentence in sentences))


def repeat(advice: str, command: str, python: str | None = None) -> None:
    """Show how to get a result again outside the dashboard."""
    st.caption(advice)
    st.code(command, "bash", wrap_lines=True)
    if python:
        st.code(python, "python", wrap_lines=True)


def uploads(name: str) -> list[Any]:
    """Ask for many files, a zip or a whole folder."""
    kinds = ("Files or a zip", "A whole folder")
    kind = st.segmented_control("Recordings", kinds, default=kinds[0], required=True, key=f"{name}-kind")
    return uploader(name, folder=kind == kinds[1])


def uploader(name: str, *, folder: bool = False) -> list[Any]:
    """Ask for many files, or for a whole folder."""
    key = f"{name}-upload-{folder}-{st.session_state.get('uploads-taken', 0)}"
    many: Any = "directory" if folder else True
    return st.file_uploader("Recordings", accept_multiple_files=many, key=key, label_visibility="collapsed")


def take(files: Sequence[Any]) -> dict[str, bytes]:
    """Return an uploader's files and empty it. Of files that share a name, the later ones get a numbered folder."""
    st.session_state["uploads-taken"] = st.session_state.get("uploads-taken", 0) + 1
    taken: dict[str, bytes] = {}
    for number, file in enumerate(files, start=1):
        ((name, content),) = state.load_upload([file], release=True).items()
        taken[f"upload {number}/{name}" if name in taken else name] = content
    return taken


def opened_file(label: str, decode: Callable[[bytes], _Value]) -> _Value | None:
    """Ask for one file, and return what it holds once."""
    key = f"{label}-{st.session_state.get('uploads-taken', 0)}"
    if file := st.file_uploader(label, key=key):
        with widgets.errors():
            value = decode(file.getvalue())
            take([file])
            return value
    return None


def models() -> dict[str, Model]:
    """Return every model on offer, among them any that was saved in the background or in another tab."""
    for model in shelf().models():
        state.add_model(model, activate=False)
    return state.all_models()


def adopt(model: Model, *, activate: bool) -> str:
    """Add a model to this visit without hiding another of its name, and return its key."""
    return state.add_model(with_free_name(model, _own_models()), activate=activate)


def _own_models() -> list[Model]:
    return [model for key, model in models().items() if key in state.visitor_models()]


def model_label(key: str, model: Model) -> str:
    """Name a model in a list."""
    return model.card.title + (" · yours" if key in state.visitor_models() else "")


def model_choice(label: str, offered: Mapping[str, Model], first: str) -> str:
    """Ask for one of the models, and return its key."""
    labels = {key: model_label(key, model) for key, model in offered.items()}
    return st.selectbox(label, labels, list(labels).index(first) if first in labels else 0, labels.__getitem__)


def is_saved(model: Model) -> bool:
    """Tell whether a model is saved, under its own name or a numbered one."""
    return shelf().holds(with_free_name(model, _own_models()))


def model_source(key: str, model: Model, space: Workspace) -> str:
    """Return what a job can load a model from: a shipped one's id, or a copy in the workspace."""
    if key not in state.visitor_models():
        return key
    path = space.folder / file_name(model.card.id, SUFFIX)
    path.write_bytes(encode_model(model))
    return str(path)


def screen_button(model: Model, *, key: str | None = None, primary: bool = True) -> None:
    """Offer to screen with a model. `key` is its key, where it is on offer already."""
    if st.button("Screen with it", type="primary" if primary else "secondary", icon=":material/monitor_heart:"):
        state.set_active_model(key or adopt(model, activate=False))
        st.switch_page(navigation.page("screen"))


def download_button(label: str, content: Callable[[], bytes], name: str) -> None:
    """Offer a file, which is made only when it is asked for."""
    st.download_button(label, content, name, "application/octet-stream", on_click="ignore", icon=":material/download:")


def model_download(model: Model) -> None:
    """Offer a model as a file."""
    download_button("Download model", partial(encode_model, model), file_name(model.card.id, SUFFIX))


def confirmed(label: str, warning: str, *, key: str, disabled: bool = False) -> bool:
    """Offer something that cannot be undone, and return whether the visitor has confirmed it."""
    with st.popover(label, icon=":material/delete:", key=key, disabled=disabled):
        st.write(warning)
        return st.button(f"Yes, {label.lower()}", type="primary", key=f"{key}-yes")


def eyes_choice(key: str) -> Any:
    """Ask for the eye state of many recordings."""
    names = {"": "Estimate from each recording", "closed": "Closed", "open": "Open"}
    return st.selectbox("Eyes", names, format_func=names.__getitem__, key=key) or None
