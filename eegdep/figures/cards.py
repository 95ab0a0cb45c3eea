"""The pieces of HTML that the pages and the report share. All text in them is escaped."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from eegdep.figures import style, wording
from eegdep.screening import outcome


@cache
def templates() -> Environment:
    """Return the templates of the folder `templates`."""
    environment = Environment(
        loader=PackageLoader("eegdep.figures"),
        autoescape=True,
        undefined=StrictUndefined,
        auto_reload=False,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(style=style, wording=wording, outcome=outcome)
    environment.filters["percent"] = lambda share: f"{100 * share:.1f}%"
    return environment


def card(name: str, *values: Any, **options: Any) -> str:
    """Return the HTML of a macro in `templates/cards.html`."""
    return str(getattr(templates().get_template("cards.html").module, name)(*values, **options))


@cache
def style_sheet() -> str:
    """Return the CSS of the cards."""
    return templates().get_template("cards.css").render()
