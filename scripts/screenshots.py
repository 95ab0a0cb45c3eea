"""Make the pictures in docs/images, from simulated recordings only: python -m scripts.screenshots"""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page

from eegdep.screening.simulation import DEMOS
from scripts.browser import await_result, chromium, open_page, serving, settle, visit

_FOLDER = Path(__file__).resolve().parents[1] / "docs" / "images"
_PAGES = {"Signals": "signals", "SODP": "sodp", "Brain maps": "maps"}


def _save(page: Page, name: str) -> None:
    page.mouse.move(0, 0)
    page.evaluate("document.activeElement.blur()")
    settle(page)
    picture = Image.open(io.BytesIO(page.screenshot(animations="disabled"))).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        _FOLDER / f"{name}.png", optimize=True
    )


def main() -> None:
    """Drive the dashboard and write the pictures."""
    _FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder)) as server, chromium() as browser:
        page = visit(browser, server.url)
        page.get_by_role("button", name=DEMOS["depressed"]).click()
        await_result(page)
        _save(page, "screen")
        for title, name in _PAGES.items():
            open_page(page, title)
            _save(page, name)


if __name__ == "__main__":
    main()
