"""A Linux server, and a collection with one member on Windows and one on Linux. Run scripts/check-windows."""

from collections.abc import Iterator
from pathlib import Path

import pytest
from rig import Member, serving
from wine import WindowsUser


@pytest.fixture(scope="session")
def server(tmp_path_factory: pytest.TempPathFactory) -> Iterator[str]:
    with serving(tmp_path_factory.mktemp("server")) as operator:
        yield operator.url


@pytest.fixture
def alice(tmp_path: Path, server: str) -> Member:
    """She is on Linux, and owns the collection."""
    member = Member(tmp_path, server)
    member.run("create", "--name", "alice", "--index", "text")
    return member


@pytest.fixture
def user(tmp_path: Path, server: str) -> Iterator[WindowsUser]:
    """Someone on Windows who has joined nothing yet."""
    user = WindowsUser(tmp_path / "Jürgen's Документы", server)
    yield user
    user.stop()


@pytest.fixture
def bob(alice: Member, user: WindowsUser) -> WindowsUser:
    user.run("join", alice.run("invite", "bob"))
    return user
