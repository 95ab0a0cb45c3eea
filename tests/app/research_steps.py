"""Steps and checks of the researcher's walks."""

import csv
import io
import zipfile
from contextlib import contextmanager
from pathlib import Path

import psutil
from playwright.sync_api import expect

from scripts.browser import settle, upload


def see(page, words):
    expect(page.get_by_text(words).first).to_be_visible()
    settle(page)


def press(page, name):
    page.get_by_role("button", name=name).last.click()


def pick(page, name):
    page.get_by_test_id("stButtonGroup").get_by_text(name).click()


def enter(page, label, value):
    page.get_by_label(label, exact=True).fill(value)
    page.keyboard.press("Enter")


def give(page, button, *paths):
    """Upload files, and press the button once the last of them has arrived."""
    settle(page)
    upload(page, *paths)
    expect(page.get_by_role("button", name=button)).to_be_enabled()
    settle(page)
    press(page, button)


def downloaded(page, button):
    with page.expect_download() as download:
        button.click()
    return Path(download.value.path()).read_bytes()


def download(page, name):
    return downloaded(page, page.get_by_role("button", name=name))


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def table(page, name):
    return rows_of(downloaded(page, page.locator(f".st-key-csv-{name} button")))


def zipped(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def kept_by(server, *patterns):
    return [path for pattern in patterns for path in server.folder.rglob(pattern)]


@contextmanager
def running_processes(server):
    """Check that what the server had started on entering has ended on leaving."""
    children = psutil.Process(server.pid).children()
    assert children
    yield
    assert not psutil.wait_procs(children, timeout=30)[1]
