"""Saving, correcting and deleting a visit."""

import datetime
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from app import navigation
from app.components import opening, saving, widgets
from app.visitor import state
from app.visitor.case import Case
from eegdep.cohort.person import OLDEST
from eegdep.figures.wording import SEXES
from eegdep.patients.store import Patients
from eegdep.patients.visits import MOST_LETTERS, Facts, Visit, checked_code, scores_from_text

_SHOWN = "patient"
_UNSTATED = ""


def shown_patient() -> str:
    """Return the code of the patient whom the page shows, or nothing for the list."""
    return st.session_state.get(_SHOWN, "")


def show_patient(code: str) -> None:
    """Show a patient, or with no code the list."""
    st.session_state[_SHOWN] = code


def add_button(patients: Patients, code: str) -> None:
    """Offer to save the open recording, under `code` unless another is typed. Once it is saved, offer its report."""
    if not isinstance(case := opening.held(), Case):
        navigation.link("screen", "Open a recording to save a visit")
        return
    key = f"visit-{opening.serial()}"
    saved_code, saved_id = st.session_state.get(f"{key}-saved", ("", 0))
    earlier = patients.visits(code) if code else ()
    if saved_id and any(visit.id == saved_id for visit in patients.visits(saved_code)):
        if code == saved_code:
            saving.report_button(case, case.screening(state.active_model()))
        return
    menu = st.popover("Save the open recording as a visit", type="primary", key=f"add-{key}-{code}", on_change="rerun")
    if not menu.open:
        return
    usual = Facts(date=datetime.date.today(), age=case.age, sex=case.sex, eyes=case.eyes or case.selection.eyes)
    if earlier:
        usual = replace(usual, sex=case.sex or earlier[-1].facts.sex, medication=earlier[-1].facts.medication)
    with menu, st.form(f"{key}-{code}-form", border=False, width=440, enter_to_submit=False), widgets.errors():
        st.caption(widgets.text(case.source.name))
        typed_code, facts = _fields(f"{key}-{code}", code, usual, has_date=False)
        if st.form_submit_button("Save the visit", type="primary"):
            facts["scores"] = scores_from_text(facts["scores"])
            stated = {name: facts[name] for name in ("age", "sex", "eyes")}
            if any(getattr(case, name) != value for name, value in stated.items()):
                case = replace(case, **stated)
            with st.spinner("Running every model…"):
                visit = patients.add(typed_code, case.prepared, **facts)
                # Before Streamlit is called again, where a second click could end this run and save twice.
                st.session_state[f"{key}-saved"] = checked_code(typed_code), visit.id
                opening.hold(case)
                saving.fill_in(code=checked_code(typed_code), date=visit.date, medication=visit.facts.medication)
                show_patient(checked_code(typed_code))
            st.rerun()


def correct_or_delete(patients: Patients, code: str, visit: Visit) -> None:
    """Show a visit's facts in a form, and the way to delete it."""
    key = f"correct-{visit.id}-{hash(repr(visit.facts))}"  # another tab's correction gives a fresh form
    with st.form(key, enter_to_submit=False), widgets.errors():
        new_code, facts = _fields(key, code, visit.facts)
        if st.form_submit_button("Save the correction"):
            facts["scores"] = scores_from_text(facts["scores"])
            patients.correct(code, visit.id, new_code=new_code, **facts)
            show_patient(checked_code(new_code))
            st.rerun()
    delete_button("this visit", lambda: patients.delete(code, visit=visit.id), str(visit.id))


def delete_button(what: str, delete: Callable[[], object], key: str) -> None:
    """Delete something once the visitor has confirmed it."""
    with st.container(horizontal=True, vertical_alignment="center"), widgets.errors():
        is_sure = st.checkbox(f"Delete {what} for good", key=f"sure-{what}-{key}")
        if st.button("Delete", key=f"delete-{what}-{key}", disabled=not is_sure, icon=":material/delete:"):
            with st.spinner("Deleting…"):
                delete()
            st.rerun()


def _fields(key: str, code: str, usual: Facts, *, has_date: bool = True) -> tuple[str, dict[str, Any]]:
    """Return the code and the facts, with the scores as typed. A new visit's date is left to choose."""

    def text(name: str) -> dict[str, Any]:
        return {"key": f"{key}-{name}", "max_chars": MOST_LETTERS[name]}

    def choose(label: str, names: dict[Any, str], value: str | None) -> str | None:
        index = list(names).index(value or _UNSTATED)
        return st.selectbox(label, names, index, format_func=names.__getitem__, key=f"{key}-{label}") or None

    facts: dict[str, Any] = {}
    with st.container(horizontal=True, wrap=False):
        code = st.text_input("Code", code, placeholder="Not a name", **text("code"))
        facts["date"] = saving.date_picker(usual.date if has_date else None, f"{key}-date")
    with st.container(horizontal=True, wrap=False):
        age = None if usual.age is None else float(usual.age)
        facts["age"] = st.number_input("Age", 0.0, float(OLDEST), age, 1.0, "%g", key=f"{key}-age")
        facts["sex"] = choose("Sex", {_UNSTATED: "Not given", **SEXES}, usual.sex)
        facts["eyes"] = choose("Eyes", {_UNSTATED: "Not given", "closed": "Closed", "open": "Open"}, usual.eyes)
    facts["medication"] = st.text_input("Medication", usual.medication, **text("medication"))
    scores = "; ".join(f"{name}={value:.15g}" for name, value in usual.scores.items())
    facts["scores"] = st.text_input("Rating scales", scores, placeholder="PHQ-9=14; HAM-D=18", key=f"{key}-scores")
    facts["note"] = st.text_area("Note", usual.note, height=68, **text("note"))
    return code, facts
