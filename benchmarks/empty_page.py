"""The dashboard's peer: Streamlit as it comes, with pages that hold one Plotly chart each."""

from functools import partial

import numpy as np
import streamlit as st
from plotly.graph_objects import Figure, Scatter


def _page(title: str) -> None:
    st.set_page_config(page_title=f"{title} · peer", layout="wide")
    st.title(title)
    channel = st.selectbox("Channel", ["F3", "C3"])
    st.plotly_chart(Figure(Scatter(y=np.random.default_rng(ord(title[0]) + ord(channel[0])).normal(size=1000))))


if __name__ == "__main__":
    st.navigation([st.Page(partial(_page, title), title=title, url_path=title) for title in ("One", "Two")]).run()
