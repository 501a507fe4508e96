"""What happened, how often, and the first thing that went wrong."""

import json
import threading
import time
from collections import Counter
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

# In seconds. The longest that the product takes to give up on a silent peer is 120.
PATIENCE = 180


class Violation(Exception):
    """The product broke a promise."""


class Journal:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.failure: BaseException | None = None
        self.counts: Counter[tuple[str, str]] = Counter()
        self._lock = threading.Lock()

    def note(self, event: str, **details: object) -> None:
        line = json.dumps({"time": datetime.now(UTC).isoformat(), "event": event, **details})
        with self._lock, (self.folder / "journal.jsonl").open("a") as file:
            print(line, file=file)

    def count(self, row: str, column: str, number: int = 1) -> None:
        with self._lock:
            self.counts[row, column] += number

    def table(self, title: str, rows: list[str], columns: list[str]) -> str:
        lines = [[title, *columns]]
        lines += [[row, *(str(self.counts[row, column]) for column in columns)] for row in rows]
        lines += [["all", *(str(sum(self.counts[row, column] for row in rows)) for column in columns)]]
        return "\n".join(f"{first:18}" + "".join(f"{cell:>14}" for cell in rest) for first, *rest in lines)

    def fail(self, failure: BaseException) -> None:
        if self.failure is None:
            self.failure = failure
            self.note("failure", cause=str(failure))

    def spawn(self, work: Callable[[], object]) -> threading.Thread:
        """A thread whose failure ends the campaign."""

        def guarded() -> None:
            try:
                work()
            except Exception as failure:  # noqa: BLE001 - The main thread raises it.
                self.fail(failure)

        thread = threading.Thread(target=guarded, daemon=True)
        thread.start()
        return thread

    def go_on(self) -> None:
        if self.failure:
            raise self.failure

    def until(self, what: str, attempt: Callable[[], T | None], every: float = 0.2) -> T:
        """Repeats the attempt until it gives something true."""
        deadline = time.monotonic() + PATIENCE
        while not (result := attempt()):
            self.go_on()
            if time.monotonic() > deadline:
                raise Violation(f"waited {PATIENCE} s in vain until {what}")
            time.sleep(every)
        return result
