"""Running a page without a browser."""

import html
import json
from functools import cache

from streamlit.components.v2 import manifest_scanner
from streamlit.testing.v1 import AppTest

from app.visitor.case import Case, Source

# AppTest would read every installed package's metadata again for each page.
manifest_scanner.scan_component_manifests = cache(manifest_scanner.scan_component_manifests)


def script(address):
    import streamlit as st

    from app import navigation

    chosen = navigation.sidebar()
    if chosen.url_path:  # a button has led to another page
        chosen.run()
    elif address in navigation.PAGES:
        navigation.draw(address)
    else:
        st.switch_page(navigation.page(address))


def case_of(recording):
    return Case(source=Source(name="a.edf", files={}), original=recording)


def run(address, recording=None, *, case=None, **state):
    """Open a page with a recording, or with a `case` that keeps what was worked out for it, and with session state."""
    test = AppTest.from_function(script, args=(address,), default_timeout=120)
    if recording:
        case = case_of(recording)
    if case:
        state = {"recording": case, "second-recording": case, **state}
    for key, value in state.items():
        test.session_state[key] = value
    return test.run()


def shown(test):
    """Return the HTML of the page's cards."""
    return " ".join(html.unescape(" ".join(element.proto.body for element in test.get("html"))).split())


def figures(test):
    """Return the page's Plotly figures as dictionaries."""
    return [json.loads(chart.proto.spec) for chart in test.get("plotly_chart")]


def press(test, label):
    return next(button for button in test.button if button.label == label).click().run()


def faults(test):
    return [error.value for error in test.error if "fault in eegdep" in error.value] + list(test.exception)
