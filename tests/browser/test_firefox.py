"""The main path in Firefox, which Playwright cannot drive as Debian ships it."""

import socket
import subprocess

import pytest
from marionette_driver import By, Wait, errors, keys
from marionette_driver.marionette import Marionette
from steps import PDF, mail


class Firefox:
    def __init__(self, driver):
        self.driver = driver

    def until(self, holds):
        passing = (errors.NoSuchElementException, errors.StaleElementException, errors.ElementNotInteractableException)
        return Wait(self.driver, timeout=60, ignored_exceptions=passing).until(lambda _: holds())

    def find(self, selector, text=""):
        def shown():
            found = self.driver.find_elements(By.CSS_SELECTOR, selector)
            return next(
                (each for each in found if text in each.get_property("textContent") and each.is_displayed()), None
            )

        return self.until(shown)

    def click(self, selector, text=""):
        self.until(lambda: self.find(selector, text).click() or True)


@pytest.fixture
def firefox(tmp_path):
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    profile = tmp_path / "profile"
    profile.mkdir()
    settings = {"marionette.port": port, "browser.download.folderList": 2, "browser.download.dir": f'"{tmp_path}"'}
    (profile / "user.js").write_text("".join(f'user_pref("{name}", {value});\n' for name, value in settings.items()))
    command = ["firefox-esr", "--headless", "--marionette", "--window-size", "1360,850", "--profile", profile]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            driver = Marionette("127.0.0.1", port=port)
            driver.raise_for_port(timeout=120)
            driver.start_session()
            yield Firefox(driver)
            driver.delete_session()
        finally:
            process.terminate()


def test_a_member_joins_adds_finds_labels_and_downloads(member, firefox, tmp_path):
    alice, bob = member(), member()
    alice.run("create", "--name", "alice", "--index", "text")
    firefox.driver.navigate(bob.ui())
    firefox.find("[name=invite]").send_keys(alice.run("invite", "bob"))
    firefox.click("button", "Join")
    firefox.find("h1", "Welcome, bob")
    alice.run("team", "office", "alice,bob", "--archive")
    alice.send("offer.eml", mail("Our offer", "Gloves", {"terms.bin": PDF}), "--to", "@office", "--words")

    firefox.click("#add")
    firefox.click("[name=to][value='@office']")
    firefox.find("[name=folder]").send_keys("Patients")
    (bob.folder / "biopsy.pdf").write_bytes(PDF)
    firefox.driver.find_element(By.CSS_SELECTOR, "[type=file][multiple]").send_keys(str(bob.folder / "biopsy.pdf"))
    firefox.click("#sending .primary")
    firefox.find("#status", "1 file stored.")
    firefox.click("nav a", "Patients")
    firefox.find("#status", "1 document")
    firefox.find("#query").send_keys(" benign" + keys.Keys.ENTER)
    firefox.click(".row:has(mark)")
    firefox.find("#preview mark", "Benign")
    firefox.until(lambda: firefox.find("img.pdf").get_property("naturalWidth"))
    firefox.click("#pane [data-ask=label]")
    firefox.find("[name=new]").send_keys("urgent" + keys.Keys.ENTER)
    firefox.find("nav a", "urgent")

    firefox.click("nav a", "Inbox")
    firefox.click(".unread .row", "Our offer")
    firefox.click(".attachments a")
    firefox.until(lambda: (tmp_path / "terms.bin").exists() and (tmp_path / "terms.bin").read_bytes() == PDF)
    # A download must not pass for the end of the program.
    alice.send("later.txt", "x", "--to", "bob", "--words")
    firefox.find(".row", "later.txt")

    bookmark = firefox.driver.get_url()
    firefox.click("#quit")
    firefox.find("h1", "baeks has stopped")
    assert bob.processes[0].wait() == 0
    opening = bob.ui()
    for address, heading in [(bookmark, "baeks is running"), (opening, "Inbox"), (bookmark, "Inbox")]:
        firefox.driver.navigate(address)
        firefox.find("h1", heading)
        # The heading shows before the page's script has left its path for the bookmark.
        firefox.until(lambda: firefox.driver.execute_script("return document.readyState") == "complete")
