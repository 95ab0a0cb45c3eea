"""The last step of a study: its results, training a model from it, and saving it."""

from dataclasses import replace
from pathlib import Path

import streamlit as st

from app import navigation
from app.components import widgets
from app.components.research import export, parts, results, saved
from app.visitor import jobs, state
from eegdep.study.repeating import COHORT_LIST, group_flags, train_command
from eegdep.study.results import Study
from eegdep.workbench import cohort_tasks
from eegdep.workbench.plan import Plan
from eegdep.workbench.workspace import Workspace

OPEN = "study"
"""The query parameter that names the open study, so that a reload keeps it."""


def show(space: Workspace, study: Study, plan: Plan) -> None:
    """Show a run that has ended, and what can be done with it. `plan` is the one that was run."""
    training = space.job("training")
    stage = training.status().state
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(":orange-badge[Not saved yet]", width="stretch")
        if stage == "running":  # it holds the menu's place, or the next menu would take that over, open
            st.button("Train a model", icon=":material/model_training:", disabled=True)
        elif study.results:
            _offer_training(space, study, plan)
        export.download(study)
        results.download(study)
        _offer_saving(space, study, plan, disabled=stage == "running")
    if stage != "absent" and jobs.follow(training, "Training the model", cancel=training.cancel):
        _trained(training.request(cohort_tasks.TrainRequest), training.result(str))
    results.show(study)


def _offer_training(space: Workspace, study: Study, plan: Plan) -> None:
    titles = {result.method: result.title for result in study.results}
    with st.popover("Train a model", icon=":material/model_training:"):
        method = st.selectbox("Method", titles, format_func=titles.__getitem__)
        name = st.text_input("Name of the model", f"{study.title}, {titles[method]}"[:80], max_chars=80).strip()
        credit = st.text_input("Whose recordings are these?", help="For the model's card. It may be left empty.")
        st.caption("It is fitted on everybody. Its card holds each person's id and score, and the audit.")
        if plan.design.corrects:
            st.caption("A model is not adjusted or harmonised, since it must score one new person alone.")
        if st.button("Train and save", type="primary", disabled=not name):
            request = cohort_tasks.TrainRequest(
                plan=plan,
                cache=str(space.cache),
                method=method,
                name=name,
                credit=credit.strip() or f"{plan.origin}.",
                folder=str(state.saved_models().folder),
            )
            space.job("training").start(cohort_tasks.train, request)
            st.rerun()


def _trained(request: cohort_tasks.TrainRequest, model_id: str) -> None:
    for model in state.saved_models().models():
        if model.card.id == model_id:
            with st.container(border=True, horizontal=True, vertical_alignment="center"):
                st.markdown(f"The model **{widgets.text(model.card.title)}** is trained and saved.", width="stretch")
                saved.screen_button(model, primary=False)
                saved.model_download(model)
                with st.popover("Repeat this", icon=":material/terminal:"):
                    parts.repeat(f"Run this beside the study's {COHORT_LIST}.", _train_command(request))
            if not model.card.gives_verdicts:
                st.warning(f"The model gives no verdict. {widgets.text(model.card.grade_reason)}")


def _train_command(request: cohort_tasks.TrainRequest) -> str:
    plan, method = request.plan, request.method
    return train_command(
        method,
        plan.methods[method],
        name=request.name,
        credit=request.credit,
        seed=plan.seed,
        read_options=plan.read_options,
        groups=group_flags(plan.contrast, in_both=plan.in_both),
    )


def _offer_saving(space: Workspace, study: Study, plan: Plan, *, disabled: bool) -> None:
    has_uploads = any(Path(row.folder or plan.folder).is_relative_to(space.folder) for row in plan.rows)
    removed = "The uploaded files and their" if has_uploads else "The cached"
    with st.popover("Save study", icon=":material/save:", type="primary", disabled=disabled):
        title = st.text_input("Title", study.title, max_chars=80).strip() or study.title
        st.write(f"The results are kept. {removed} features are removed, so train any model first.")
        if st.button("Save and close", type="primary"):
            name = saved.saved_studies().save(replace(study, title=title))
            space.discard()
            st.switch_page(navigation.page("studies"), query_params={OPEN: name})
