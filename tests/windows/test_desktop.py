"""A start without a terminal, the start at login and the Credential Manager."""

import re
from contextlib import suppress

from page import Page, lines_of
from rig import Member
from wine import PROGRAM, WindowsUser, wait_until

EXPLORER = PROGRAM.replace("baeks.exe", "explorer.exe")
RUN_KEY = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Run"


def start_in_background(user: WindowsUser, *command: str) -> None:
    """The first process must end by itself, and leave the page running."""
    user.call(*command)
    wait_until(lambda: list(user.folder.glob("keys/ui-*/address")))


def quit_page(user: WindowsUser, page: Page) -> None:
    # The program may end before it has answered.
    with suppress(ConnectionError):
        page.post("quit")
    wait_until(lambda: not user.running("baeks.exe"))
    assert not list(user.folder.glob("keys/ui-*"))


def test_a_script_that_gives_no_arguments_gets_the_help(user: WindowsUser) -> None:
    assert "Usage:" in user.errors_of(status=2)


def test_a_click_opens_a_tab_and_a_second_click_another_on_the_same_page(user: WindowsUser) -> None:
    opened = user.folder / "opened"
    opened.touch()
    for clicks in [1, 2]:
        start_in_background(user, EXPLORER, PROGRAM)
        wait_until(lambda clicks=clicks: opened.read_text().split() == ["open.html"] * clicks)
        wait_until(lambda: len(user.running("baeks.exe")) == 1)
    (tab,) = user.folder.glob("keys/ui-*/open.html")
    page = Page(re.findall(r'url=([^"]+)', tab.read_text())[0])
    assert b"invite" in page.ask("")
    quit_page(user, page)


def test_the_login_switch_writes_a_command_that_starts_the_page(bob: WindowsUser) -> None:
    start_in_background(bob, PROGRAM, "ui", "--desktop", "--no-open")
    page = Page(bob.run("ui", "--no-open"))
    lines_of(page.post("do", act="login", on="1"))
    bob.call("reg", "export", RUN_KEY, "run.reg")
    (escaped,) = re.findall(r'^"baeks"="(.*)"$', (bob.folder / "run.reg").read_text("utf-16"), re.MULTILINE)
    command = re.findall(r'"([^"]*)"', re.sub(r"\\(.)", r"\1", escaped))
    assert command == [PROGRAM, "ui", "--desktop", "--no-open", "--home", bob.windows_path("keys")]
    quit_page(bob, page)

    del bob.env["BAEKS_HOME"]
    start_in_background(bob, *command)
    page = Page(bob.run("ui", "--no-open", "--home", "keys"))
    lines_of(page.post("do", act="login"))
    bob.call("reg", "query", RUN_KEY, "/v", "baeks", status=1)
    quit_page(bob, page)


def test_the_credential_manager_holds_the_passphrase_until_it_is_forgotten(alice: Member, user: WindowsUser) -> None:
    passphrase = user.env["BAEKS_PASSPHRASE"] = "größer als 8 🙂"
    user.run("join", alice.run("invite", "bob"))
    user.run("use", "--remember-passphrase")
    del user.env["BAEKS_PASSPHRASE"]
    assert "bob" in user.run("info")
    user.env["BAEKS_PASSPHRASE"] = passphrase
    user.run("use", "--forget-passphrase")
    del user.env["BAEKS_PASSPHRASE"]
    assert "passphrase" in user.errors_of("info", status=1)
