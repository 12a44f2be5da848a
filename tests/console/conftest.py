from urllib.parse import urlsplit

import pytest

from tests.support.browser import DESKTOP, PATIENCE_MS, build_console, chromium


# Playwright keeps an event loop running in this thread, beside which `asyncio.run` fails. So it is stopped after
# the last test here.
@pytest.fixture(scope="package")
def browser():
    build_console()
    with chromium() as started:
        yield started


@pytest.fixture
def new_page(browser, start):
    """A page with cookies of its own. A script error, a breach of the CSP or a request elsewhere fails the test."""
    contexts, faults = [], []

    def note_message(message):
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            faults.append(message.text)

    def note_request(request):
        if urlsplit(request.url).hostname not in ("127.0.0.1", "localhost", None):
            faults.append(f"a request to {request.url}")

    def new_page(**options):
        defaults = {"viewport": DESKTOP, "permissions": ["clipboard-read", "clipboard-write"], "locale": "en-US"}
        contexts.append(browser.new_context(**defaults | options))
        contexts[-1].set_default_timeout(PATIENCE_MS)
        page = contexts[-1].new_page()
        page.on("console", note_message)
        page.on("request", note_request)
        page.on("pageerror", lambda error: faults.append(error.stack))
        return page

    new_page.faults = faults
    yield new_page
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def page(new_page):
    return new_page()
