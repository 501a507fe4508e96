"""A real server, members and their pages, in headless Chromium."""

import os
import re
import shutil
import subprocess
import time
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

BAEKS = os.environ["BAEKS_TEST_BINARY"]
SCREENSHOTS = os.environ.get("BAEKS_TEST_SCREENSHOTS")
WIDE, NARROW = {"width": 1360, "height": 850}, {"width": 375, "height": 760}
expect.set_options(timeout=45_000)


class Member:
    def __init__(self, folder, server):
        self.folder, self.processes = folder, []
        self.env = {
            "PATH": os.environ["PATH"],
            "BAEKS_HOME": "keys",
            "BAEKS_SERVER": server,
            "BAEKS_ADMIN_TOKEN": "admin",
        }

    def run(self, *arguments):
        ran = subprocess.run(
            [BAEKS, *arguments], cwd=self.folder, env=self.env, capture_output=True, text=True, check=False
        )
        assert ran.returncode == 0, ran.stderr
        return ran.stdout.strip()

    def start(self, *arguments, **options):
        self.processes.append(
            subprocess.Popen([BAEKS, *arguments], cwd=self.folder, env=self.env, text=True, **options)
        )
        return self.processes[-1]

    def ui(self, *arguments):
        return self.start(*(arguments or ["ui", "--no-open"]), stdout=subprocess.PIPE).stdout.readline().strip()

    def send(self, name, content, *flags):
        (self.folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return self.run("send", name, *flags)

    def stop(self):
        while self.processes:
            process = self.processes.pop()
            process.terminate()
            process.wait()


@pytest.fixture
def server(tmp_path_factory):
    operator = Member(tmp_path_factory.mktemp("server"), "")
    log = operator.folder / "log"
    with log.open("w") as file:
        operator.start("serve", "--listen", "127.0.0.1:0", "--data-dir", "store", "--threads", "1", stderr=file)
    for _ in range(600):
        if found := re.search(r"listening on (http://[0-9.:]+)", log.read_text()):
            break
        time.sleep(0.1)
    operator.url = found[1]
    yield operator
    operator.stop()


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
def page(browser):
    context = browser.new_context(viewport=WIDE)
    context.set_default_timeout(45_000)
    page, errors = context.new_page(), []
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    context.close()
    assert not errors


@pytest.fixture
def inspect(page):
    """Checks the screen with axe, wide in light and narrow in dark, and that it needs no sideways scrolling."""

    def check(name):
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
                "[...document.querySelectorAll('html, main, #pane')].every(e => e.scrollWidth <= e.clientWidth)"
            ), name
            if SCREENSHOTS:
                page.screenshot(path=Path(SCREENSHOTS) / f"{name}-{scheme}.png")

    return check
