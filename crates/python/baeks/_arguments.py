"""Python's ways of saying things, as the compiled half takes them."""

import datetime
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Protocol

from . import _native
from ._errors import InputError

StrPath = str | os.PathLike[str]
Names = str | Iterable[str]
"""One, or any number. A string is never split."""
When = datetime.date | str | None
"""A day, an aware `datetime`, or text such as `2024-03` or `today`."""

READ_TIMEOUT = 60
_CHUNK_BYTES = 1 << 20
# It loads the compiled module alone, which starts faster than the package does.
_SERVE_SANDBOX = "import sys; sys.path.insert(0, sys.argv[1]); import _native; _native.serve_sandbox(sys.argv[2])"


class Readable(Protocol):
    """A file object in binary mode."""

    def read(self, size: int, /) -> bytes: ...


def listed(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def moment(when: When) -> str | None:
    if isinstance(when, datetime.datetime):
        if when.utcoffset() is None:
            raise InputError("that datetime has no time zone; give it one, such as with .astimezone()")
        return when.astimezone(datetime.timezone.utc).isoformat(timespec="seconds")
    return when.isoformat() if isinstance(when, datetime.date) else when


def scope(
    senders: Names | None,
    since: When = None,
    until: When = None,
    *,
    latest: int | None = None,
    before: int | None = None,
    offline: bool = False,
    copies: bool = False,
) -> dict[str, object]:
    names = [] if senders is None else listed(senders)
    if senders is not None and not names:
        raise InputError("senders= names nobody; name some, or leave it out for every member")
    if (latest is not None and latest < 1) or (before is not None and (latest is None or before < 0)):
        raise InputError("latest= is a count of 1 or more, and before= is a document's place and needs latest=")
    page = {"latest": latest, "before": before, "offline": offline, "copies": copies}
    return {"senders": names, "since": moment(since), "until": moment(until), **page}


def addressing(
    to: Names, keywords: Names, folder: str | None, encoding: str | None, ocr: bool | str, seconds: int
) -> dict[str, object]:
    if not 1 <= seconds <= 86_400:
        raise InputError("read_timeout= is out of range; give 1 to 86400 seconds")
    return {
        "to": listed(to),
        "keywords": listed(keywords),
        "folder": folder,
        "encoding": encoding,
        "ocr": "eng" if ocr is True else ocr or None,
        "read_timeout": seconds,
        "reader": (_interpreter(), ["-I", "-S", "-c", _SERVE_SANDBOX, os.path.dirname(_native.__file__)]),
    }


def _interpreter() -> Path:
    executable = Path(sys.executable or "")
    if executable.name.lower().startswith("python") and not getattr(sys, "frozen", False):
        return executable
    # Under uWSGI and the like, `sys.executable` is the host, which must not be started again.
    name = "python.exe" if os.name == "nt" else f"bin/python3.{sys.version_info.minor}"
    return Path(sys.base_exec_prefix, name)


def file_name(path: object) -> str:
    """Without its folder. A file object may have a number for a name, or nothing."""
    if not isinstance(path, str | bytes | os.PathLike):
        return ""
    return os.path.basename(os.fsencode(path)).decode(errors="replace")


def chunks(file: Readable) -> Iterator[list[bytes]]:
    while True:
        chunk: object = file.read(_CHUNK_BYTES)
        if not isinstance(chunk, bytes | bytearray | memoryview):
            raise TypeError('the file gives no bytes; open it with "rb", and in blocking mode')
        if not chunk:
            return
        yield [bytes(chunk)]


def secret(text_or_file: StrPath) -> bytes:
    """A string is the secret itself, and any other path is a file that holds it."""
    if isinstance(text_or_file, str):
        return text_or_file.encode(errors="replace")
    try:
        return Path(text_or_file).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {text_or_file}: {error.strerror}; check the path and its permissions") from None


def passphrase(given: str | None) -> str | None:
    if given == "":
        raise InputError("the passphrase is empty; give one, or None")
    return given
