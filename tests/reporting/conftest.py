import shutil

import pytest
from playwright.sync_api import Error, sync_playwright


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
            )
        except Error as error:
            if "Executable doesn't exist" not in str(error):
                raise
            pytest.skip("no Chromium to open the pages in; `playwright install chromium` gets one")
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    """Open a file offline. The test fails if the page logs anything or asks for anything else."""
    context, complaints, opened = browser.new_context(offline=True), [], []
    context.on("console", lambda message: complaints.append(message.text))
    context.on("weberror", lambda error: complaints.append(error.error.message))
    context.on("request", lambda request: request.url in opened or complaints.append(request.url))

    def open_page(path, width=1200):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        opened.append(path.resolve().as_uri())
        page.goto(opened[-1])
        return page

    yield open_page
    context.close()
    assert complaints == []
