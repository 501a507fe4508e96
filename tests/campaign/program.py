"""Runs the baeks program, and knows what is in flight."""

import os
import re
import signal
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from .journal import PATIENCE, Journal, Violation

WRITES = ["send", "edit", "delete", "team", "reindex"]
# No fault of the campaign harms stored data or keys, so none excuses these.
ALARMS = re.compile(
    "panicked|damaged|forged|skipped|history has changed|as a baeks server|not the one its sender|left out|had ended"
)


@dataclass
class Answer:
    began: float
    succeeded: bool
    output: bytes
    errors: str

    def lines(self) -> list[str]:
        # A killed client may leave half a line.
        return self.output.decode().split("\n")[:-1]

    def found_nothing(self) -> bool:
        return not self.succeeded and "no such document" in self.errors


class Program:
    def __init__(self, binary: Path, journal: Journal) -> None:
        self._binary = binary
        self._journal = journal
        self._lock = threading.Lock()
        self._running: dict[subprocess.Popen[bytes], str] = {}
        self.wrote = threading.Event()

    def in_flight(self, operations: list[str]) -> list[subprocess.Popen[bytes]]:
        with self._lock:
            return [process for process, operation in self._running.items() if operation in operations]

    def kill_all(self) -> None:
        with self._lock:
            for process in self._running:
                process.kill()

    @contextmanager
    def start(self, operation: str, home: Path, arguments: list[str]) -> Iterator[subprocess.Popen[bytes]]:
        self._journal.go_on()
        with subprocess.Popen(
            [str(self._binary), *arguments],
            env={**os.environ, "BAEKS_HOME": str(home)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        ) as process:
            with self._lock:
                self._running[process] = operation
            try:
                yield process
            finally:
                process.kill()
                with self._lock:
                    del self._running[process]

    def run(self, operation: str, home: Path, arguments: list[str]) -> Answer:
        began = time.monotonic()
        with self.start(operation, home, arguments) as process:
            try:
                output, errors = process.communicate(timeout=2 * PATIENCE)
            except subprocess.TimeoutExpired:
                raise Violation(f"{arguments} in {home} hangs") from None
        if process.returncode == 0 and operation in WRITES:
            self.wrote.set()
        return self.finish(operation, home, process, Answer(began, process.returncode == 0, output, errors.decode()))

    def finish(self, operation: str, home: Path, process: subprocess.Popen[bytes], answer: Answer) -> Answer:
        self._journal.note(
            operation,
            home=home.name,
            command=process.args,
            seconds=round(time.monotonic() - answer.began, 3),
            status=process.returncode,
            output=len(answer.output) if operation == "get" else answer.output.decode(errors="replace"),
            errors=answer.errors,
        )
        self._journal.count(operation, "acknowledged" if answer.succeeded or answer.found_nothing() else "failed")
        if process.returncode not in (0, 1, -signal.SIGKILL) or ALARMS.search(answer.errors):
            raise Violation(f"{process.args!r} in {home} ended with {process.returncode}: {answer.errors}")
        return answer

    def must(self, home: Path, *arguments: str) -> str:
        answer = self.run(arguments[0], home, list(arguments))
        if not answer.succeeded:
            raise Violation(f"{arguments} failed: {answer.output.decode()}{answer.errors}")
        return answer.output.decode()
