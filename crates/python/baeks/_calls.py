"""Waiting for the compiled half's jobs, in the caller's thread and without the GIL."""

import logging
import math
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Generic, TypeVar, cast

from . import _errors
from ._native import Job, after_fork, before_fork, refuse_calls
from ._values import Progress

T = TypeVar("T")
OnProgress = Callable[[Progress], object] | None

# How long an interrupted job gets to remove what it has half written.
_GRACE_SECONDS = 1.0
_log = logging.getLogger("baeks")


def _after_fork_in_child() -> None:
    after_fork(True)
    # The libraries of macOS that find the proxy and check certificates crash in a fork's child.
    if sys.platform == "darwin":
        refuse_calls()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=before_fork, after_in_parent=lambda: after_fork(False), after_in_child=_after_fork_in_child
    )


class _Call:
    def __init__(self, job: Job[Any], progress: OnProgress, feed: Iterable[Sequence[bytes | str]] = ()) -> None:
        self._job, self._progress, self._feed = job, progress, iter(feed)
        self._is_closed = False

    def wait(self, seconds: float = math.inf) -> tuple[str, Any]:
        """Serves the job until it has started, has an item, or is done. Else the kind is `closed`."""
        deadline = time.monotonic() + seconds
        try:
            while True:
                kind, content = self._job.poll()
                if self._is_closed or (kind == "working" and time.monotonic() >= deadline):
                    self.close()
                    return "closed", None
                if kind in ("started", "item", "done"):
                    return kind, content
                self._serve(kind, content)
        except BaseException:
            self.close()
            grace = time.monotonic() + _GRACE_SECONDS
            while time.monotonic() < grace and self._job.poll()[0] not in ("ended", "forked"):
                pass
            raise

    def _serve(self, kind: str, content: Any) -> None:
        match kind:
            case "asking":
                self._job.answer(next(self._feed, ()))
            case "progress" if self._progress is not None:
                self._progress(Progress(*content))
            case "warning":
                _log.warning("%s", content)
            case "failed":
                raise _errors.of_kind(*content)
            case "forked":
                raise _errors.ForkError("this was begun before the fork and belongs to the parent; begin it again here")
            case "refused":
                raise _errors.ForkError("on macOS, baeks cannot work in a fork's child; spawn the process instead")
            case "ended":
                raise _errors.Error("baeks failed, as standard error shows; please report that as a fault")

    def close(self) -> None:
        self._is_closed = True
        self._job.cancel()


def result_of(job: Job[T], progress: OnProgress = None, feed: Iterable[Sequence[bytes | str]] = ()) -> T:
    return cast(T, _Call(job, progress, feed).wait()[1])


def _items(call: _Call, convert: Callable[[Any], T], seconds: float) -> Iterator[T]:
    while (message := call.wait(seconds))[0] == "item":
        yield convert(message[1])


class Stream(Generic[T]):
    """An iterator over work that is under way. Closing it, dropping it or leaving its `with` stops the work."""

    def __init__(
        self, job: Job[None], convert: Callable[[Any], T], progress: OnProgress = None, timeout: float | None = None
    ) -> None:
        self._call = _Call(job, progress)
        self._call.wait()
        self._items = _items(self._call, convert, math.inf if timeout is None else timeout)

    def __iter__(self) -> "Stream[T]":
        return self

    def __next__(self) -> T:
        return next(self._items)

    def close(self) -> None:
        """Ends the iteration. Any thread may call it."""
        self._call.close()

    def __enter__(self) -> "Stream[T]":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
