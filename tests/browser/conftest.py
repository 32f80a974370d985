import os
import shutil
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import missing

expect.set_options(timeout=90_000)  # stops a hang; the first run also compiles the kernels


@pytest.fixture(scope="module")
def chromium():
    names = (
        os.environ.get("HYDROQC_TEST_BROWSER"),
        "chromium",
        "chromium-browser",
        "google-chrome",
    )
    path = next(filter(None, (shutil.which(name) for name in names if name)), None)
    if path is None:
        missing("Chromium")
    # By module: while Playwright's event loop runs, Django refuses to use the database.
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-quic"])
        yield browser
        browser.close()


@pytest.fixture
def open_page(chromium):
    """Opens a logged-in page. The test fails on any console error or request to another host.

    `page.tolerate` lists parts of console errors that the test causes on purpose.
    """
    watched = []

    def start(account=None, path="/", url=None, **context):
        home = url or account.installation.url
        page = chromium.new_context(
            **{"viewport": {"width": 1366, "height": 768}, "base_url": home, **context}
        ).new_page()
        page.set_default_timeout(90_000)
        page.tolerate, seen = [], SimpleNamespace(page=page, errors=[], foreign=[])
        page.on(
            "console",
            lambda note: (
                note.type == "error" and seen.errors.append(f"{note.text} {note.location['url']}")
            ),
        )
        page.on("pageerror", lambda error: seen.errors.append(str(error.stack)))
        page.on(
            "request",
            lambda sent: (
                sent.url.startswith((home, "data:", "blob:")) or seen.foreign.append(sent.url)
            ),
        )
        watched.append(seen)
        if account:
            page.goto(account.link)
        page.goto(path)
        return page

    yield start
    for seen in watched:
        seen.page.context.close()
    for seen in watched:
        assert [
            error for error in seen.errors if not any(part in error for part in seen.page.tolerate)
        ] == []
        assert seen.foreign == []
