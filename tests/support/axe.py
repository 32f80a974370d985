"""axe-core's checks of labels, contrast, roles and keyboard access."""

from axe_playwright_python.sync_playwright import Axe


def assert_accessible(page):
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    assert [(one["id"], one["nodes"][0]["html"]) for one in found] == [], page.url
