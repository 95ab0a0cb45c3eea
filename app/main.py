"""The script that Streamlit runs for every click."""

from app.navigation import show

show()
