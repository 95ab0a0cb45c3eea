"""The home page: from a file to a result."""

from app import widgets


def render() -> None:
    widgets.header("Screen")
