"""One server and one browser for all walks. scripts/browser.py has the steps that they share."""

from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from scripts.browser import PATIENCE_S, serving, visit
from tests.optional import chromium

expect.set_options(timeout=PATIENCE_S * 1000)


@pytest.fixture(scope="package")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as started:
        yield started


@pytest.fixture
def visitor(browser):
    """Open a server as a new visitor. Afterwards its log must be clean, and no page may have asked another host."""
    pages, seen, faults = [], {}, []

    def note(request):
        address = urlsplit(request.url)
        if address.scheme not in ("data", "blob") and address.hostname != "127.0.0.1":
            faults.append(request.url)

    def arrive(server, path="", **options):
        seen.setdefault(server, len(server.complaints))
        page = visit(browser, "about:blank", **options)
        page.on("request", note)
        page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
        page.goto(f"{server.url}/{path}")
        pages.append(page)
        return page

    yield arrive
    for page in pages:
        page.context.close()
    assert faults == []
    assert [line for server, before in seen.items() for line in server.complaints[before:]] == []


@pytest.fixture
def page(visitor, server):
    return visitor(server)
