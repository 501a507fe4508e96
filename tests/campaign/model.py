"""What a collection may hold.

A document goes through a row of versions, from absent to deleted. A write that was not acknowledged may take effect
at any later time, or never. So a read may show any version from the last that was certain when it began to the last
that was attempted when it ended. What an acknowledgement or a read has once shown is certain from then on.
"""

import json
import random
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from .journal import Violation


@dataclass(frozen=True)
class Version:
    # The document's label and the version's number, as in d7.2.
    name: str
    keywords: frozenset[str]
    to: frozenset[str]


@dataclass
class Document:
    label: str
    sender: str
    words: frozenset[str]
    size: int
    # Who edits and deletes it. In the archive that is another member than its sender.
    keeper: str
    id: str | None = None
    versions: list[Version | None] = field(default_factory=lambda: [None])
    attempted_at: list[float] = field(default_factory=lambda: [0.0])
    certain_at: list[float] = field(default_factory=lambda: [0.0])

    def body(self) -> bytes:
        if self.words:
            return f"{self.label} saw a {' and a '.join(sorted(self.words))}.\n".encode()
        return random.Random(self.label).randbytes(self.size)

    def is_in_archive(self) -> bool:
        return self.keeper != self.sender

    def certain(self, at: float) -> int:
        return sum(since <= at for since in self.certain_at) - 1

    def is_settled(self) -> bool:
        return len(self.certain_at) == len(self.versions)

    def is_doomed(self) -> bool:
        return len(self.versions) > 1 and self.versions[-1] is None


Selection = Callable[[Document, Version], bool]


@dataclass(frozen=True)
class Query:
    receiver: str
    any_of: tuple[str, ...]
    without: str | None = None
    sender: str | None = None

    def arguments(self) -> list[str]:
        expression = f"({' OR '.join(self.any_of)}) NOT {self.without}" if self.without else " OR ".join(self.any_of)
        return [expression, "--json", *(["--from", self.sender] if self.sender else [])]

    def selects(self, document: Document, version: Version) -> bool:
        terms = version.keywords | document.words
        is_addressed = self.receiver in version.to and self.sender in (None, document.sender)
        return is_addressed and not terms.isdisjoint(self.any_of) and self.without not in terms


class Model:
    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._all: dict[str, Document] = {}
        # Those that are not certainly deleted.
        self._open: dict[str, Document] = {}
        self.last_deleted: dict[str, Document] = {}

    def new(self, sender: str, words: frozenset[str], size: int, keeper: str) -> Document:
        with self._lock:
            document = Document(f"d{len(self._all)}", sender, words, size, keeper)
            self._all[document.label] = self._open[document.label] = document
            return document

    def documents(self) -> list[Document]:
        """Those that have been seen to exist, and not yet to be deleted."""
        with self._lock:
            return [document for document in self._open.values() if document.id]

    def attempt(self, document: Document, version: Version | None) -> None:
        with self._lock:
            if not document.is_doomed():
                document.versions.append(version)
                document.attempted_at.append(time.monotonic())

    def acknowledge(self, document: Document, id: str | None = None) -> None:
        with self._lock:
            if id:
                self._identify(document, id)
            self._establish(document, len(document.versions) - 1)

    def check_hit(self, line: str, selects: Selection, began: float) -> Version:
        hit = json.loads(line)
        label, number = hit["name"].split(".")
        with self._lock:
            document, number = self._all[label], int(number)
            self._identify(document, hit["id"])
            self.check_present(document, began, number)
            version = document.versions[number]
            if not version or not selects(document, version):
                raise Violation(f"{hit['name']} was not asked for: {document}")
            if hit["from"] != document.sender or set(hit["keywords"]) != version.keywords:
                raise Violation(f"{line} is not what was sent: {document}")
            self._establish(document, number)
            return version

    def check_list(self, lines: list[str], selects: Selection, began: float, is_complete: bool) -> None:
        with self._lock:
            labels = [self.check_hit(line, selects, began).name.split(".")[0] for line in lines]
            if len(set(labels)) != len(labels):
                raise Violation(f"a document is listed twice: {labels}")
            for document in list(self._open.values()):
                if is_complete and document.label not in labels:
                    self.check_absent(document, began, selects)

    def check_present(self, document: Document, began: float, number: int | None = None) -> None:
        with self._lock:
            certain = document.certain(began)
            if certain and not document.versions[certain]:
                raise Violation(f"a deleted document has returned: {document}")
            if number is not None and number < certain:
                raise Violation(f"an acknowledged edit is lost, since version {number} has returned: {document}")

    def check_absent(self, document: Document, began: float, selects: Selection = lambda *_: True) -> None:
        with self._lock:
            for number in range(document.certain(began), len(document.versions)):
                version = document.versions[number]
                if not version or not selects(document, version):
                    return self._establish(document, number)
            raise Violation(f"an acknowledged document is missing: {document}")

    def arrivals(self, selects: Selection, since: float) -> set[Version]:
        """The present versions that were written after a time."""
        with self._lock:
            return {
                version
                for document in self._open.values()
                if document.is_settled() and document.attempted_at[-1] > since
                if (version := document.versions[-1]) and selects(document, version)
            }

    def _identify(self, document: Document, id: str) -> None:
        if document.id not in (None, id):
            raise Violation(f"a document was stored twice, also as {id}: {document}")
        document.id = id

    def _establish(self, document: Document, number: int) -> None:
        document.certain_at += [time.monotonic()] * (number + 1 - len(document.certain_at))
        if document.is_doomed() and document.is_settled() and document.label in self._open:
            self.last_deleted[document.keeper] = self._open.pop(document.label)
