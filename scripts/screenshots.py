"""Make the pictures in docs/images, with no real recording: python -m scripts.screenshots"""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page

from eegdep.methods.registry import get_method
from eegdep.screening.simulation import DEMOS
from scripts.browser import await_result, choose, chromium, open_page, serving, settle, visit

_FOLDER = Path(__file__).resolve().parents[1] / "docs" / "images"


def _save(page: Page, name: str) -> None:
    page.mouse.move(0, 0)
    page.evaluate("document.activeElement.blur()")
    settle(page)
    picture = Image.open(io.BytesIO(page.screenshot(animations="disabled"))).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE).save(
        _FOLDER / f"{name}.png", optimize=True
    )


def _recording(page: Page) -> None:
    page.get_by_role("button", name=DEMOS["depressed"]).click()
    await_result(page)
    _save(page, "screen")
    open_page(page, "SODP")
    _save(page, "sodp")
    open_page(page, "Screen")
    page.get_by_role("button", name="Close").first.click()
    page.get_by_role("button", name=DEMOS["slowing"]).click()
    await_result(page)
    page.get_by_role("button", name="Show it").click()
    page.get_by_role("tab", name="Traces").wait_for()
    settle(page)
    choose(page, "Scale", "150 µV")
    page.locator(".js-plotly-plot").get_by_text("150 µV").wait_for()
    _save(page, "signals")


def _studies(page: Page) -> None:
    open_page(page, "Studies")
    page.get_by_role("button", name="Try it with a simulated cohort").click()
    page.locator("#glide-cell-1-0").wait_for(state="attached")
    _save(page, "study-cohort")
    open_page(page, "Papers")
    page.get_by_role("tab", name=get_method("band-power").title).click()
    page.get_by_test_id("stButtonGroup").get_by_text("Channels").click()
    page.get_by_text("Effect size").wait_for()
    _save(page, "study-channels")


def main() -> None:
    """Drive the dashboard and write the pictures."""
    _FOLDER.mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(Path(folder)) as server,
        chromium("--font-render-hinting=none") as browser,
    ):
        page = visit(browser, server.url, size=(1440, 900))
        _recording(page)
        _studies(page)


if __name__ == "__main__":
    main()
