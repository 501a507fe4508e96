"""The Windows program under Wine."""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

PROGRAM = r"C:\Program Files\baeks\baeks.exe"
DRIVE_C = Path(os.environ["WINEPREFIX"]) / "drive_c"
PATIENCE_SECONDS = 300


class Process(subprocess.Popen[bytes]):
    """It writes to files, because a service of Wine that it starts would keep a pipe open."""

    def __init__(self, command: list[str], stdin: int = subprocess.DEVNULL, **options: Any) -> None:
        self.logs = tempfile.TemporaryDirectory()
        self.output, self.error_log = Path(self.logs.name, "output"), Path(self.logs.name, "errors")
        with self.output.open("wb") as output, self.error_log.open("wb") as errors:
            super().__init__(command, stdin=stdin, stdout=output, stderr=errors, **options)

    def finish(self, status: int = 0) -> tuple[str, str]:
        """Waits for that status, and gives the output and the errors."""
        assert self.wait(PATIENCE_SECONDS) == status, self.error_log.read_text()
        return self.output.read_text().strip(), self.error_log.read_text()


class WindowsUser:
    def __init__(self, folder: Path, server: str) -> None:
        folder.mkdir()
        self.folder = folder
        self.processes: list[Process] = []
        self.env = {name: value for name, value in os.environ.items() if name.startswith(("WINE", "LC_", "PATH"))}
        self.env |= {"BAEKS_HOME": "keys", "BAEKS_SERVER": server}

    def start(self, *command: str, **options: Any) -> Process:
        """Starts any Windows program."""
        self.processes.append(Process(["wine", *command], cwd=self.folder, env=self.env, **options))
        return self.processes[-1]

    def call(self, *command: str, status: int = 0) -> tuple[str, str]:
        """Runs any Windows program, and gives its output and its errors."""
        return self.start(*command).finish(status)

    def run(self, *arguments: str) -> str:
        return self.call(PROGRAM, *arguments)[0]

    def errors_of(self, *arguments: str, status: int = 0) -> str:
        return self.call(PROGRAM, *arguments, status=status)[1]

    def write(self, name: str, content: str | bytes) -> None:
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)

    def windows_path(self, name: str) -> str:
        return str("C:/" / PureWindowsPath((self.folder / name).relative_to(DRIVE_C)))

    def running(self, word: str) -> list[int]:
        """The processes in this user's folder that have `word` in their command line."""
        found = []
        for process in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                if (process / "cwd").samefile(self.folder) and word.encode() in (process / "cmdline").read_bytes():
                    found.append(int(process.name))
        return found

    def stop(self) -> None:
        for process in self.processes:
            process.kill()
            process.wait()
            process.logs.cleanup()


def documents(listing: str) -> list[dict[str, Any]]:
    return [json.loads(line) for line in listing.splitlines()]


def files_under(folder: Path) -> dict[str, bytes]:
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def wait_until(condition: Callable[[], object], seconds: float = PATIENCE_SECONDS) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.1)
