"""Running the dashboard on loopback and driving it in Chromium, for tests, benchmarks and screenshots."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import Browser, Download, Page, sync_playwright

PATIENCE_S = 120
_ROOT = Path(__file__).resolve().parents[1]
_FLAGS = ("--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update")
_IDLE = """() => document.querySelector('[data-testid=stApp][data-test-script-state=notRunning] h1')
    && !document.querySelector('[data-stale=true], [data-testid=stSkeleton], [data-testid=stSpinner]')
    && [...document.querySelectorAll('[data-testid=stPlotlyChart]')]
        .every(chart => !chart.offsetWidth || chart.querySelector('.main-svg'))"""


@dataclass(frozen=True)
class Server:
    """A running server. `folder` holds its log, and its `home`, `cache` and `tmp`."""

    url: str
    pid: int
    folder: Path

    @property
    def complaints(self) -> list[str]:
        """Every line of the log but the greeting."""
        lines = (self.folder / "server.log").read_text("utf-8", "replace").splitlines()
        return [line for line in lines if line.strip() and self.url not in line]


def free_port() -> int:
    """Return a loopback port on which nothing listens."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


@contextmanager
def serving(
    folder: Path,
    *flags: str,
    env: Mapping[str, str] | None = None,
    command: Sequence[str] | None = None,
    port: int | None = None,
    python: str | Path = sys.executable,
) -> Iterator[Server]:
    """Run `eegdep app` on a free loopback port, or Python with `command`, whose last word takes the port."""
    port = port or free_port()
    (folder / "tmp").mkdir(parents=True, exist_ok=True)
    places = {"EEGDEP_HOME": folder / "home", "EEGDEP_CACHE": folder / "cache", "TMPDIR": folder / "tmp"}
    environment = {name: value for name, value in os.environ.items() if name != "EEGDEP_PASSWORD"}
    environment |= {name: str(path) for name, path in places.items()} | {"PYTHONPATH": str(_ROOT), **(env or {})}
    words = command or ["-m", "eegdep", "app", "--host", "127.0.0.1", "--no-browser", *flags, "--port"]
    with (folder / "server.log").open("wb") as log:
        process = subprocess.Popen([python, *words, str(port)], cwd=folder, env=environment, stdout=log, stderr=log)
    server = Server(f"http://127.0.0.1:{port}", process.pid, folder)
    try:
        _await_health(server, process)
        yield server
    finally:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(10)
        process.kill()
        process.wait()


def _await_health(server: Server, process: "subprocess.Popen[bytes]") -> None:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + PATIENCE_S
    while process.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), direct.open(f"{server.url}/_stcore/health", timeout=5):
            return
        time.sleep(0.1)
    raise RuntimeError(f"The server did not start: {server.complaints}")


@contextmanager
def chromium(*flags: str) -> Iterator[Browser]:
    """Start the Chromium of EEGDEP_CHROMIUM, of PATH, or else of Playwright."""
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    path = os.environ.get("EEGDEP_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    flags = (*_FLAGS, *flags)
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path, args=flags) as browser:
        yield browser


def visit(browser: Browser, url: str, *, size: tuple[int, int] = (1366, 768), dark: bool = False) -> Page:
    """Open an address as a new visitor, with cookies of their own."""
    page = browser.new_page(viewport={"width": size[0], "height": size[1]}, color_scheme="dark" if dark else "light")
    page.set_default_timeout(PATIENCE_S * 1000)
    page.goto(url)
    return page


def settle(page: Page) -> None:
    """Wait until the script has ended and its figures are drawn. First wait for a sign that it has begun."""
    page.wait_for_function(_IDLE)


def await_result(page: Page) -> None:
    """Wait until the Screen page shows a result."""
    page.locator(".result").wait_for()
    settle(page)


def open_page(page: Page, title: str) -> None:
    """Go to a page through the sidebar, which keeps the visitor's recording."""
    page.get_by_test_id("stSidebarNav").get_by_text(title, exact=True).click()
    page.wait_for_function("title => document.title.startsWith(title)", arg=f"{title} ·")
    settle(page)


def choose(page: Page, label: str, option: str) -> None:
    """Pick an option of a select box."""
    box = page.get_by_role("combobox", name=label).first
    box.click()
    box.fill(option)
    page.get_by_role("option", name=option, exact=True).click()


def upload(page: Page, *paths: Path) -> None:
    """Give files to the page's first uploader."""
    page.get_by_test_id("stFileUploaderDropzoneInput").first.set_input_files(paths)


def save_report(page: Page, button: str = "Save the report", **typed: str) -> Download:
    """Open the Report button, fill in its fields by their labels, and save."""
    page.get_by_role("button", name="Report").first.click()
    for label, words in typed.items():
        page.get_by_role("textbox", name=label).fill(words)
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    page.keyboard.press("Escape")
    return download.value
