"""What the tests can do without. CI has all of it, and allows no skip."""

from contextlib import ExitStack, contextmanager
from importlib.util import find_spec

import pytest

needs_torch = pytest.mark.skipif(not find_spec("torch"), reason="PyTorch is not installed")


@contextmanager
def chromium():
    from playwright.sync_api import Error

    from scripts import browser

    with ExitStack() as stack:
        try:
            # No page lives long enough to repay the optimising compilers.
            started = stack.enter_context(browser.chromium("--js-flags=--no-turbofan --no-maglev"))
        except Error as error:
            pytest.skip(f"Chromium does not start: {error.message.splitlines()[0]}")
        yield started
