"""The installed wheel, against a real server. Alice uses the command line, and the app uses Python."""

import faulthandler
import os
import signal
import subprocess
import sys
import textwrap
import uuid
from functools import cache
from types import SimpleNamespace

import baeks
import pytest
from rig import Member, serving

for variable in [name for name in os.environ if name.startswith("BAEKS_") and not name.startswith("BAEKS_TEST")]:
    del os.environ[variable]


# A shell starts a background job with SIGINT ignored, and the tests' own programs would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def never_hangs():
    faulthandler.dump_traceback_later(600, exit=True, file=sys.__stderr__)
    yield
    faulthandler.cancel_dump_traceback_later()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as operator:
        yield operator


@pytest.fixture(scope="session")
def clinic_of(server, tmp_path_factory):
    """One collection of each kind, for all tests, since making one takes seconds."""

    @cache
    def make(index):
        home, alice = baeks.Home(tmp_path_factory.mktemp("app")), Member(tmp_path_factory.mktemp("alice"), server.url)
        app = home.create(server.url, admin_token="admin", name="app", index=index)
        baeks.Home(alice.folder / "keys").join(app.invite("alice"))
        app.members()
        return SimpleNamespace(home=home, app=app, alice=alice)

    return make


@pytest.fixture
def clinic(clinic_of):
    return clinic_of("text")


@pytest.fixture
def app(clinic):
    return clinic.app


@pytest.fixture
def mark():
    """A keyword that no other test has used."""
    return "m" + uuid.uuid4().hex


@pytest.fixture
def program(clinic, mark, tmp_path):
    """Starts Python code that has `app` and `mark`, where no `baeks` program can be found."""
    started = []

    def start(code, *arguments):
        code = f"import os, sys, baeks\napp, mark = baeks.Home().open(), {mark!r}\n{textwrap.dedent(code)}"
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        environment = {"BAEKS_HOME": str(clinic.home.path), "PATH": str(tmp_path)}
        command = [sys.executable, "-u", "-c", code, *arguments]
        started.append(subprocess.Popen(command, cwd=tmp_path, env=environment, start_new_session=True, **pipes))
        return started[-1]

    yield start
    for process in started:
        if process.poll() is None:
            os.killpg(process.pid, 9)
            process.wait()


@pytest.fixture
def run(program):
    """The lines that such code prints. It must succeed."""

    def to_its_end(code, *arguments):
        process = program(code, *arguments)
        output, errors = process.communicate(timeout=240)
        assert process.returncode == 0, errors
        return output.splitlines()

    return to_its_end
