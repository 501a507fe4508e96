"""A real server, members and their pages, in headless Chromium."""

import os
import re
import shutil
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright
from rig import Member, serving

SCREENSHOTS = os.environ.get("BAEKS_TEST_SCREENSHOTS")
WIDE, NARROW = {"width": 1360, "height": 850}, {"width": 375, "height": 760}
JARGON = re.compile(r"\b(slots?|tags?|trapdoors?|Test)\b|os error|(?<![\w-])--[a-z]")
expect.set_options(timeout=45_000)


@pytest.fixture
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server"), "--threads", "1") as operator:
        yield operator


@pytest.fixture
def member(server, tmp_path_factory):
    members = []

    def new():
        members.append(Member(tmp_path_factory.mktemp("member"), server.url))
        return members[-1]

    yield new
    for each in members:
        each.stop()


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def new_page(browser):
    """Each is in a browser profile of its own."""
    contexts, errors = [], []

    def new():
        contexts.append(browser.new_context(viewport=WIDE))
        contexts[-1].set_default_timeout(45_000)
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: errors.append(error))
        return page

    yield new
    for context in contexts:
        context.close()
    assert not errors


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture
def inspect(page):
    """Checks the screen with axe, wide in light and narrow in dark, that it needs no sideways scrolling, and its words."""

    def check(name, page=page):
        assert not JARGON.search(page.locator("body").inner_text()), name
        for size, scheme in [(NARROW, "dark"), (WIDE, "light")]:
            page.set_viewport_size(size)
            page.emulate_media(color_scheme=scheme)
            faults = Axe().run(page).response["violations"]
            assert [
                (fault["id"], fault["nodes"][0]["html"])
                for fault in faults
                if fault["impact"] in ("serious", "critical")
            ] == [], name
            assert page.evaluate(
                "[...document.querySelectorAll('html, main, #pane, dialog')].every(e => e.scrollWidth <= e.clientWidth)"
            ), name
            if SCREENSHOTS:
                page.screenshot(path=Path(SCREENSHOTS) / f"{name}-{scheme}.png")

    return check
