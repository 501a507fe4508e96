"""The folder of keys, and the ways into a collection."""

import os
from pathlib import Path
from typing import Literal

from . import _arguments, _native
from ._arguments import StrPath
from ._calls import result_of
from ._collection import Collection


class Home:
    """A folder that holds one person's or one program's keys, for any number of collections.

    It is the folder of the `baeks` program, and both can use it at once. Without `path` it is
    `BAEKS_HOME`, or else `baeks` in your data folder. It is made when something is first stored.

    A `passphrase` encrypts or opens the key file, and defaults to `BAEKS_PASSPHRASE`.
    """

    def __init__(self, path: StrPath | None = None) -> None:
        self._path = Path(result_of(_native.default_folder()) if path is None else path).absolute()

    def __repr__(self) -> str:
        return f"Home({str(self._path)!r})"

    @property
    def path(self) -> Path:
        """The folder."""
        return self._path

    def labels(self) -> list[str]:
        """What this home calls its collections."""
        return result_of(_native.Home(self._path).labels())

    def open(self, label: str | None = None, *, passphrase: str | None = None) -> Collection:
        """Opens a collection, without any request. The default is `BAEKS_COLLECTION`, or else the current one."""
        if label is None:
            label = os.environ.get("BAEKS_COLLECTION") or None
        return Collection(result_of(_native.Home(self._path).open(label, _passphrase(passphrase))))

    def create(
        self,
        server: str,
        *,
        admin_token: StrPath,
        name: str,
        index: Literal["text", "tags", "scan"] = "scan",
        label: str | None = None,
        passphrase: str | None = None,
        ca_file: StrPath | None = None,
        allow_http: bool = False,
    ) -> Collection:
        """Creates a collection on `server`, with you as its owner. It takes a few seconds.

        `admin_token` is the token itself, or the `Path` of a file that holds it. For a real archive,
        choose `index="text"`. The other arguments are those of `join`.
        """
        joining = _joining(name, label, passphrase, ca_file, allow_http)
        job = _native.Home(self._path).create(server, _arguments.secret(admin_token), index, joining)
        return Collection(result_of(job))

    def join(
        self,
        invite: StrPath,
        *,
        name: str | None = None,
        label: str | None = None,
        passphrase: str | None = None,
        ca_file: StrPath | None = None,
        allow_http: bool = False,
    ) -> Collection:
        """Makes new keys and joins a collection. Do it once, and `open` the collection from then on.

        `invite` is the invite itself, or the `Path` of a file that holds it. A named invite needs no
        `name`. `label` is what this home calls the collection, by default the start of its id.
        `ca_file` is a private CA to trust in place of the system's. `allow_http` allows plain HTTP
        to another host, which shows tokens and trapdoors to the network.
        """
        joining = _joining(name, label, passphrase, ca_file, allow_http)
        return Collection(result_of(_native.Home(self._path).join(_arguments.secret(invite), joining)))

    def restore(self, backup: StrPath, *, label: str | None = None, passphrase: str | None = None) -> Collection:
        """Becomes the member of a backup, which is its text or the `Path` of its file."""
        job = _native.Home(self._path).restore(_arguments.secret(backup), label, _passphrase(passphrase))
        return Collection(result_of(job))


def _passphrase(given: str | None) -> str | None:
    return _arguments.passphrase(given) or os.environ.get("BAEKS_PASSPHRASE") or None


def _joining(
    name: str | None, label: str | None, passphrase: str | None, ca_file: StrPath | None, allow_http: bool
) -> dict[str, object]:
    return {
        "name": name,
        "label": label,
        "passphrase": _passphrase(passphrase),
        "ca_file": ca_file,
        "allow_http": allow_http,
    }
