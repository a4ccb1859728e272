import shutil
from contextlib import contextmanager

import pytest

QUIET = """--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update
    --disable-sync"""


@pytest.fixture(scope="module")
def opened():
    """Opens a report in Chromium, and fails if it logs a problem or asks for anything but itself."""
    playwright = pytest.importorskip("playwright.sync_api")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("no Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=QUIET.split())

        @contextmanager
        def opening(file):
            page, problems, requests = browser.new_page(offline=True), [], []
            page.on("console", lambda message: problems.append(message.text))
            page.on("pageerror", lambda error: problems.append(str(error)))
            page.on("request", lambda request: requests.append(request.url))
            page.goto(file.as_uri())
            assert problems == []
            page.wait_for_selector(".explorer:not([data-ready])", state="detached")
            yield page
            assert problems == []
            assert [url for url in requests if not url.startswith("data:")] == [file.as_uri()]
            page.close()

        yield opening
        browser.close()
