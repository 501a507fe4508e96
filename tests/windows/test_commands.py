"""The README's walkthrough, the home and the system's proxy."""

import re
import shutil
import socket
from pathlib import Path

from rig import Member
from wine import DRIVE_C, PROGRAM, Process, WindowsUser, documents

README = Path(__file__).parents[2] / "README.md"
INTERNET_SETTINGS = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Internet Settings"


def test_the_readmes_walkthrough_works_as_typed(user: WindowsUser) -> None:
    walkthrough = README.read_text().split("\n## Walkthrough")[1].split("\n## ")[0]
    serve, *blocks = re.findall(r"```sh\n(.*?)```", walkthrough, re.DOTALL)
    assert serve.startswith("baeks serve --data-dir server")
    user.write("server/admin-token", "admin")
    # The output goes through a file for the same reason as that of a `Process`.
    script = f"baeks() {{ wine '{PROGRAM}' \"$@\" >output && cat output; }}\n" + "".join(blocks)
    output, errors = Process(["bash", "-euo", "pipefail", "-c", script], cwd=user.folder, env=user.env).finish()
    assert "No hits" not in errors
    assert "HbA1c is 8.1%. Starting metformin." in output.splitlines()

    on_linux = Member(user.folder, "")
    on_linux.run("restore", "bob.backup")
    assert len(documents(on_linux.run("inbox", "--json"))) == 3


def test_a_new_home_does_not_roam_and_an_earlier_one_is_found(alice: Member, user: WindowsUser) -> None:
    del user.env["BAEKS_HOME"]
    user.run("join", alice.run("invite", "bob"))
    (home,) = DRIVE_C.glob("users/*/AppData/*/baeks")
    assert home.parent.name == "Local"

    earlier = home.rename(home.parent.with_name("Roaming") / "baeks")
    alice.send("a.txt", "still here", "--to", "bob", "--keyword", "k")
    assert "a.txt" in user.run("search", "k")
    assert not home.exists()
    shutil.rmtree(earlier)


def test_a_home_with_a_long_path_works(alice: Member, user: WindowsUser) -> None:
    user.env["BAEKS_HOME"] = "\\".join(["deep" * 20] * 4)
    user.run("join", alice.run("invite", "bob"))
    sent = alice.send("a.txt", "far down", "--to", "bob", "--keyword", "k")
    output, errors = user.call(PROGRAM, "search", "k")
    assert "a.txt" in output and "cannot use" not in errors
    assert user.run("get", sent, "--output", "-") == "far down"


def test_a_label_is_no_device_and_differs_by_more_than_case(alice: Member, user: WindowsUser) -> None:
    invite = alice.run("invite", "bob")
    assert "for a device" in user.errors_of("join", invite, "--label", "nul", status=1)
    user.run("join", invite, "--label", "work")
    assert "never overwritten" in user.errors_of("join", alice.run("invite", "carol"), "--label", "WORK", status=1)
    assert "bob" in user.run("info")


def test_commands_that_run_at_once_share_a_home(alice: Member, bob: WindowsUser) -> None:
    for number in range(4):
        bob.write(f"{number}.txt", str(number))
    commands = [("send", f"{number}.txt", "--to", "alice,bob", "--keyword", "k") for number in range(4)]
    for process in [bob.start(PROGRAM, *command) for command in [*commands, ("inbox",), ("sync",), ("members",)]]:
        assert "cannot use keys" not in process.finish()[1]
    assert len(documents(bob.run("search", "k", "--json"))) == len(documents(alice.run("inbox", "--json"))) == 4


def test_the_systems_proxy_is_asked_and_the_error_names_the_variables(user: WindowsUser) -> None:
    def set_value(name: str, *value: str) -> None:
        user.call("reg", "add", INTERNET_SETTINGS, "/f", "/v", name, *value)

    with socket.create_server(("127.0.0.1", 0)) as proxy:
        proxy.settimeout(60)
        set_value("ProxyServer", "/d", f"127.0.0.1:{proxy.getsockname()[1]}")
        set_value("ProxyEnable", "/t", "REG_DWORD", "/d", "1")
        try:
            asking = user.start(PROGRAM, "admin", "ready", "--server", "https://baeks.invalid")
            with proxy.accept()[0] as connection:
                assert connection.recv(4096).startswith(b"CONNECT baeks.invalid:443 ")
        finally:
            set_value("ProxyEnable", "/t", "REG_DWORD", "/d", "0")
    errors = asking.finish(status=1)[1]
    assert "HTTPS_PROXY" in errors and "NO_PROXY" in errors
