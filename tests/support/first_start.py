"""What a new user does in the browser before any survey exists."""


def begin_as_first_administrator(installation, open_page):
    """Returns the page, with the form of a new survey in a new project open."""
    installation.serve()
    page = open_page(url=installation.url, path=installation.link("first administrator"))
    page.get_by_label("Username").fill("chief")
    for label in ("Password", "Password again"):
        page.get_by_label(label, exact=True).fill("tide tables 42")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="New project").click()
    page.get_by_label("Project name").fill("Coast")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="New survey").click()
    return page
