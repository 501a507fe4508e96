"""The program without a terminal: clicks, second starts, bookmarks, login and the key store."""

import contextlib
import http.client
import http.server
import os
import pty
import shutil
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import Page, expect
from rig import BAEKS, Member
from steps import answer, ask, go

NewMember = Callable[[], Member]
PASSPHRASE = "-n über 'kurz' %s $x "


def wait_until(holds: Callable[[], object]) -> None:
    deadline = time.monotonic() + 45
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def recorder(member: Member, name: str, status: int = 0) -> Callable[[], list[str]]:
    """Puts a program of that name in the member's path. Gives a way to read its calls, one on each line."""
    program, calls = member.folder / name, member.folder / f"{name}.calls"
    program.write_text(f"#!/bin/sh\nprintf '%s\\n' \"$*\" >>'{calls}'\nexit {status}\n")
    program.chmod(0o755)
    calls.touch()
    member.env["PATH"] = f"{member.folder}:{member.env['PATH']}"
    return lambda: calls.read_text().splitlines()


def attempt(member: Member, *command: str | Path, **variables: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command,
        cwd=member.folder,
        env=member.env | variables,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=60,
        check=False,
    )


def request(url: str, method: str = "GET", **headers: str) -> tuple[int, str]:
    """Gives the status, and all that came with it."""
    parts = urlsplit(url)
    connection = http.client.HTTPConnection(parts.netloc)
    connection.request(method, f"{parts.path}?{parts.query}", headers=headers)
    response = connection.getresponse()
    return response.status, f"{response.headers}{response.read().decode()}"


def quit_from(page: Page, home: Path) -> None:
    page.wait_for_load_state()
    page.get_by_role("button", name="Quit").click()
    expect(page.locator("h1")).to_have_text("baeks has stopped")
    wait_until(lambda: not list(home.glob("ui-*")))


@pytest.fixture
def alice(member: NewMember) -> Member:
    alice = member()
    alice.run("create", "--name", "alice", "--index", "text")
    return alice


@pytest.fixture
def launch() -> Iterator[Callable[[Member, Path], None]]:
    """Starts a desktop entry as GNOME does, and ends what is left of it."""
    groups = []

    def start(member: Member, entry: Path) -> None:
        subprocess.run(["desktop-file-validate", entry], check=True)
        with (member.folder / "journal").open("w") as journal:
            environment = {name: value for name, value in member.env.items() if name != "BAEKS_HOME"}
            gio = subprocess.Popen(
                ["gio", "launch", entry], env=environment, stdout=journal, stderr=journal, start_new_session=True
            )
        groups.append(gio.pid)
        assert gio.wait() == 0, (member.folder / "journal").read_text()

    yield start
    for group in groups:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(group, signal.SIGTERM)


def test_a_click_opens_the_page_and_a_script_gets_the_help(member: NewMember, page: Page, launch: Callable) -> None:
    bob = member()
    opened = recorder(bob, "xdg-open")
    bob.env |= {"DISPLAY": ":99", "GIO_LAUNCHED_DESKTOP_FILE_PID": "1", "XDG_DATA_HOME": str(bob.folder)}
    in_script = attempt(bob, BAEKS)
    assert (in_script.returncode, "Usage: baeks" in in_script.stderr) == (2, True)

    # Even a file manager's child prints the help if it has a terminal.
    dolphin = [shutil.copy("/bin/sh", bob.folder / "dolphin"), "-c", '"$0"; exit $?', BAEKS]
    screen, terminal = pty.openpty()
    with subprocess.Popen(dolphin, cwd=bob.folder, env=bob.env, stdin=terminal, stderr=terminal) as in_terminal:
        os.close(terminal)
        with contextlib.suppress(OSError):
            while os.read(screen, 4096):
                pass
    os.close(screen)
    assert (in_terminal.returncode, opened()) == (2, [])

    entry = bob.folder / "click.desktop"
    entry.write_text(f'[Desktop Entry]\nType=Application\nName=baeks\nExec="{BAEKS}"\n')
    launch(bob, entry)
    wait_until(opened)
    second = attempt(bob, *dolphin, BAEKS_HOME="")
    assert (second.returncode, second.stdout, opened()) == (0, "", opened()[:1] * 2)
    page.goto(f"file://{opened()[0]}")
    expect(page.locator(".program span")).to_have_text(bob.run("--version").split(" (")[0])
    quit_from(page, bob.folder / "baeks")
    assert (bob.folder / "journal").read_text() == ""


def test_errors_of_a_click_come_in_a_dialog(member: NewMember) -> None:
    bob = member()
    dialogs = recorder(bob, "zenity")
    (bob.folder / "<b>file").touch()
    assert attempt(bob, BAEKS, "ui", "--home", "<b>file").returncode == 1
    assert dialogs() == []
    assert attempt(bob, BAEKS, "ui", "--desktop", "--home", "<b>file").returncode == 1
    assert "--no-markup --text baeks: cannot serve the page for <b>file" in dialogs()[0]
    recorder(bob, "xdg-open", status=3)
    bob.start("ui", "--desktop")
    wait_until(lambda: len(dialogs()) == 2)
    assert "no browser opened" in dialogs()[1]


def test_a_second_start_joins_only_a_run_that_is_alive(member: NewMember) -> None:
    bob = member()
    starts = [bob.start("ui", "--no-open", stdout=subprocess.PIPE) for _ in range(4)]
    [first] = {start.stdout.readline().strip() for start in starts}
    wait_until(lambda: sorted(str(start.poll()) for start in starts) == ["0", "0", "0", "None"])
    assert [request(first)[0] for _ in range(2)] == [200, 403]
    second = bob.run("ui", "--no-open")
    assert second != first and second.split("?")[0] == first.split("?")[0]
    assert [request(second)[0] for _ in range(2)] == [200, 403]
    assert [path.name for path in bob.folder.glob("keys/ui*") if path.stat().st_mode & 0o077] == []

    own = bob.ui("ui", "--no-open", "--collection", "other")
    assert urlsplit(own).port != urlsplit(first).port
    for start in starts:
        start.kill()
        start.wait()
    after_crash = bob.ui()
    assert urlsplit(after_crash).port not in (urlsplit(first).port, urlsplit(own).port)
    assert request(after_crash)[0] == 200
    assert len(list(bob.folder.glob("keys/ui-*"))) == 2


def test_a_bookmark_outlasts_restarts_and_gives_a_stranger_nothing(
    alice: Member, page: Page, new_page: Callable[[], Page], inspect: Callable
) -> None:
    opened = recorder(alice, "xdg-open")
    page.goto(alice.ui())
    expect(page.locator("#status")).to_have_text("Your inbox is empty.")
    bookmark = page.url
    quit_from(page, alice.folder / "keys")
    assert alice.processes[0].wait() == 0

    # Someone takes the port meanwhile, and gets the old path and cookie from the bookmark.
    cookies = []

    class Stranger(http.server.BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            cookies.append(self.headers["Cookie"])
            self.send_response(200)
            self.end_headers()

    with http.server.ThreadingHTTPServer(("127.0.0.1", urlsplit(bookmark).port), Stranger) as stranger:
        threading.Thread(target=stranger.serve_forever, daemon=True).start()
        page.goto(alice.ui())
        expect(page.locator("#status")).to_have_text("Your inbox is empty.")
        live = "baeks=" + page.context.cookies(page.url)[0]["value"]
        page.goto(bookmark)
        assert cookies[0] and live not in cookies
        stranger.shutdown()
    alice.stop()

    opening = urlsplit(alice.ui())
    origin, secret_path = f"http://{opening.netloc}", opening.path.removesuffix("open")
    assert opening.port != urlsplit(bookmark).port
    moved = origin + urlsplit(bookmark).path
    enter = moved.replace("inbox", "enter")
    answers = [
        request(bookmark, Cookie=cookies[0]),
        request(bookmark, Host="rebound.example"),
        request(moved, Cookie=cookies[0]),
        request(moved.replace("inbox", f"open?{opening.query}")),
        request(enter, "POST"),
        request(enter, "POST", Origin="http://127.0.0.1:1"),
        request(moved.replace("inbox", "quit"), "POST", Origin=origin),
        request(f"{origin}/enter", "POST", Origin=origin),
    ]
    assert [status for status, _ in answers] == [303] + [403] * 7
    assert not [text for _, text in answers if secret_path in text or "cookie" in text or "baeks-run" in text]
    assert opened() == []

    page.goto(bookmark)
    expect(page.locator("h1")).to_have_text("baeks is running")
    inspect("bookmark")
    page.get_by_role("button", name="Open baeks").click()
    expect(page.locator("h1")).to_have_text("baeks is opening in a new tab")
    assert request(enter, "POST", Origin=origin)[0] == 200
    wait_until(opened)
    page.goto(f"file://{opened()[0]}")
    expect(page.locator("#status")).to_have_text("Your inbox is empty.")
    assert len(opened()) == 1

    # From now on it leads straight in, but only in this browser.
    page.goto(bookmark)
    expect(page.locator("#status")).to_have_text("Your inbox is empty.")
    other = new_page()
    for address in [bookmark, page.url]:
        other.goto(address)
        expect(other.locator("h1")).to_have_text("baeks is running")


def test_a_tab_that_outlives_the_program_sends_no_secret(member: NewMember, new_page: Callable[[], Page]) -> None:
    bob = member()
    assert attempt(bob, BAEKS, "create", "--name", "bob", BAEKS_PASSPHRASE="secret").returncode == 0
    unlock = new_page()
    # The clock stands still, so that no tab notices by itself before its form is sent.
    unlock.clock.install(time=0)
    unlock.clock.pause_at(3600)
    unlock.goto(bob.ui())
    expect(unlock.locator("h1")).to_have_text("Unlock your keys")
    idle, welcome, backup, settings = (unlock.context.new_page() for _ in range(4))
    idle.goto(unlock.url)
    welcome.goto(unlock.url.replace("inbox", "welcome"))
    settings.goto(unlock.url)
    for tab in [unlock, settings]:
        tab.locator("[name=passphrase]").fill("secret")
    settings.get_by_role("button", name="Unlock").click()
    go(settings, "Settings")
    backup.goto(settings.url)
    welcome.get_by_label("Invite", exact=True).fill("secret")
    ask(settings, "Remember the passphrase").get_by_label("Passphrase").fill("secret")
    bob.stop()

    posts = []

    class Stranger(http.server.BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.send_response(200)
            self.end_headers()

        def do_POST(self) -> None:
            posts.append(self.rfile.read(int(self.headers["Content-Length"])))
            self.do_GET()

    gone = "The baeks program on this computer does not answer. Start it again."
    with http.server.ThreadingHTTPServer(("127.0.0.1", urlsplit(unlock.url).port), Stranger) as stranger:
        threading.Thread(target=stranger.serve_forever, daemon=True).start()
        for tab, button in [(unlock, "Unlock"), (welcome, "Join"), (backup, "Save backup"), (settings, "Remember it")]:
            tab.get_by_role("button", name=button, exact=True).click()
            expect(tab.locator("body")).to_have_text(gone)
        expect(idle.locator("h1")).to_have_text("Unlock your keys")
        idle.clock.run_for(15_000)
        expect(idle.locator("body")).to_have_text(gone)
        stranger.shutdown()
    assert not any(posts)


def test_it_starts_at_login_from_any_path_and_opens_no_tab(alice: Member, page: Page, launch: Callable) -> None:
    folder = alice.folder / """my "100%u" it's $HOME `x` \\ a=b"""
    folder.mkdir()
    program, home = shutil.copy(BAEKS, folder), (alice.folder / "keys").rename(folder / "keys %f")
    opened, entry = recorder(alice, "xdg-open"), alice.folder / "config/autostart/baeks.desktop"
    alice.env |= {"BAEKS_HOME": str(home.relative_to(alice.folder)), "XDG_CONFIG_HOME": str(alice.folder / "config")}
    page.goto(alice.start("ui", "--no-open", executable=program, stdout=subprocess.PIPE).stdout.readline())
    go(page, "Settings")
    page.get_by_role("button", name="Turn on the start at login").click()
    expect(page.get_by_role("button", name="Turn off the start at login")).to_be_visible()
    quit_from(page, home)

    launch(alice, entry)
    wait_until(lambda: list(home.glob("ui-*/address")))
    page.goto(alice.run("ui", "--no-open"))
    go(page, "Settings")
    page.get_by_role("button", name="Turn off the start at login").click()
    expect(page.get_by_role("button", name="Turn on the start at login")).to_be_visible()
    assert (entry.exists(), opened(), (alice.folder / "journal").read_text()) == (False, [], "")
    quit_from(page, home)
    Path(program).unlink()


@pytest.fixture
def key_store(tmp_path_factory: pytest.TempPathFactory) -> Iterator[dict[str, str]]:
    """GNOME's, unlocked, on a bus of its own. Gives the variables that lead to it."""
    folder = tmp_path_factory.mktemp("bus")
    # The usual configuration would let the bus start a second keyring, or a prompt.
    (folder / "conf").write_text(
        f"<busconfig><listen>unix:path={folder}/bus</listen><policy context='default'>"
        "<allow own='*'/><allow send_destination='*'/><allow receive_sender='*'/></policy></busconfig>"
    )
    variables = {"DBUS_SESSION_BUS_ADDRESS": f"unix:path={folder}/bus"}
    environment = variables | {"PATH": os.environ["PATH"], "HOME": str(folder), "XDG_RUNTIME_DIR": str(folder)}
    with contextlib.ExitStack() as stack:

        def start(*command: str) -> subprocess.Popen[bytes]:
            process = stack.enter_context(subprocess.Popen(command, env=environment, stdin=subprocess.PIPE))
            stack.callback(process.terminate)
            return process

        start("dbus-daemon", "--nofork", f"--config-file={folder}/conf")
        wait_until((folder / "bus").exists)
        with start("gnome-keyring-daemon", "--foreground", "--unlock", "--components=secrets").stdin as password:
            password.write(b"login")
        subprocess.run(
            ["gdbus", "wait", "--session", "--timeout=45", "org.freedesktop.secrets"], env=environment, check=True
        )
        yield variables


def test_the_key_store_serves_the_page_and_the_commands(
    member: NewMember, page: Page, key_store: dict[str, str], inspect: Callable
) -> None:
    bob = member()
    bob.env |= key_store

    def stored() -> list[str]:
        lines = attempt(bob, "secret-tool", "search", "--all", "service", "baeks").stdout.splitlines()
        return [line.removeprefix("secret = ") for line in lines if line.startswith("secret = ")]

    def remember(**variables: str) -> subprocess.CompletedProcess[str]:
        return attempt(bob, BAEKS, "use", "--remember-passphrase", **({"BAEKS_PASSPHRASE": PASSPHRASE} | variables))

    assert attempt(bob, BAEKS, "create", "--name", "bob", BAEKS_PASSPHRASE=PASSPHRASE).returncode == 0
    assert "not the identity's passphrase" in remember(BAEKS_PASSPHRASE="wrong").stderr
    assert "secret-tool is missing" in remember(PATH=str(bob.folder)).stderr
    assert (stored(), list(bob.folder.glob("keys/key-store/*"))) == ([], [])
    assert (remember().returncode, stored()) == (0, [PASSPHRASE])

    page.goto(bob.ui())
    go(page, "Settings")
    expect(page.get_by_role("button", name="Lock")).to_have_count(0)
    dialog = ask(page, "Change the passphrase")
    for name, value in {"present": PASSPHRASE, "passphrase": "new", "again": "new"}.items():
        dialog.locator(f"[name={name}]").fill(value)
    answer(dialog, "Save the passphrase", "is saved")
    assert stored() == ["new"] and "bob" in bob.run("info")

    # The user may no longer know what the store has, so it locks no backup and is not forgotten unchecked.
    unasked = attempt(bob, BAEKS, "backup")
    assert (unasked.returncode, unasked.stdout, "set BAEKS_PASSPHRASE" in unasked.stderr) == (1, "", True)
    assert attempt(bob, BAEKS, "backup", BAEKS_PASSPHRASE="new").returncode == 0
    for known in ["", "wrong"]:
        kept = attempt(bob, BAEKS, "use", "--forget-passphrase", BAEKS_PASSPHRASE=known)
        assert (kept.returncode, "save a backup" in kept.stderr) == (1, True)
    dialog = ask(page, "Forget the passphrase")
    dialog.get_by_label("Passphrase").fill("wrong")
    dialog.get_by_role("button", name="Forget it").click()
    expect(dialog.get_by_role("alert")).to_contain_text("not the present passphrase")
    assert stored() == ["new"]
    dialog.get_by_label("Passphrase").fill("new")
    answer(dialog, "Forget it", "has forgotten")
    assert (stored(), attempt(bob, BAEKS, "info").returncode) == ([], 1)

    dialog = ask(page, "Remember the passphrase")
    dialog.get_by_label("Passphrase").fill("new")
    answer(dialog, "Remember it", "remembers")
    assert stored() == ["new"]
    bob.stop()

    # An entry that was removed behind its back is said to be gone, and is put back on request.
    attempt(bob, "secret-tool", "clear", "service", "baeks")
    assert "no longer has the passphrase" in attempt(bob, BAEKS, "info").stderr
    page.goto(bob.ui())
    expect(page.locator(".warning")).to_contain_text("no longer has the passphrase")
    inspect("key-store")
    page.locator("[name=passphrase]").fill("new")
    page.get_by_label("Remember it").check()
    page.get_by_role("button", name="Unlock").click()
    expect(page.locator("#status")).to_have_text("Your inbox is empty.")
    assert stored() == ["new"]

    # A locked store must not pass for one that has forgotten.
    service = ["--session", "--dest=org.freedesktop.secrets", "--object-path=/org/freedesktop/secrets"]
    lock = ["--method=org.freedesktop.Secret.Service.Lock", "['/org/freedesktop/secrets/collection/login']"]
    assert attempt(bob, "gdbus", "call", *service, *lock).returncode == 0
    refused = attempt(bob, BAEKS, "use", "--forget-passphrase", BAEKS_PASSPHRASE="new")
    assert (refused.returncode, "may still have the passphrase" in refused.stderr) == (1, True)
