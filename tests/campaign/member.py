"""One member's commands in one collection. Each answer goes to the model, and each method says if it succeeded."""

import random
from dataclasses import dataclass
from pathlib import Path

from .journal import Journal, Violation
from .model import Document, Model, Query, Selection, Version
from .program import Answer, Program

NAMES = ["alice", "bob", "carol"]
# They all hold the archive. The visitor joins it and leaves it, so that its key changes.
ARCHIVE, VISITOR = "@records", "dave"
KEYWORDS = ["red", "green", "blue", "amber"]
WORDS = ["heron", "otter", "lynx"]
# Of each sender, so that a long campaign does not slow down.
MOST_DOCUMENTS = 8
# Past 1 MiB a body is uploaded by itself, in chunks.
LARGE = 1_100_000
# A scan of up to 256 slots would not go to the workers.
BALLAST = frozenset(f"ballast{number}" for number in range(260))


@dataclass
class Member:
    name: str
    index: str
    home: Path
    model: Model
    program: Program
    journal: Journal
    dice: random.Random

    def act(self) -> bool:
        own = [
            document
            for document in self.model.documents()
            if document.keeper == self.name and not any(v and v.keywords == BALLAST for v in document.versions)
        ]
        action = self.dice.choices(["send", "edit", "delete", "get", "search"], [4, 3, 2, 1, 4])[0]
        if action == "search":
            return self.search(self.query(), self.dice.choice([[], [], [], ["--local"]]))
        if not own or (action == "send" and len(own) < MOST_DOCUMENTS):
            return self.send()
        document = self.dice.choice(own)
        if action == "get":
            return self.get(self.dice.choice([document, self.model.last_deleted.get(self.name, document)]))
        # Two edits of unknown outcome could land in either order.
        if action == "edit" and document.is_settled() and not document.is_doomed():
            return self.edit(document)
        return self.delete(document)

    def query(self) -> Query:
        """One of few, so that remembered searches are repeated."""
        first, second = self.dice.choice([KEYWORDS[:2], KEYWORDS[2:], [WORDS[0], KEYWORDS[0]]])
        any_of, without = self.dice.choice([((first,), None), ((first, second), None), ((first,), second)])
        return Query(self.name, any_of, without)

    def send(self, keywords: frozenset[str] | None = None, to: frozenset[str] | None = None) -> bool:
        size = LARGE if self.dice.random() < 0.08 else self.dice.randrange(20_000)
        has_words = self.index == "text" and size != LARGE
        is_filed = self.index == "text" and to is None and self.dice.random() < 0.5
        keeper = NAMES[NAMES.index(self.name) - 1] if is_filed else self.name
        document = self.model.new(self.name, self._some(WORDS) if has_words else frozenset(), size, keeper)
        version = Version(f"{document.label}.1", keywords or self._some(KEYWORDS), to or self._receivers(document))
        file = self.home.parent / f"{self.home.name}-outbox" / version.name
        file.parent.mkdir(exist_ok=True)
        file.write_bytes(document.body())
        self.model.attempt(document, version)
        answer = self._run("send", str(file), *_addressing(document, version), *(["--words"] if has_words else []))
        file.unlink()
        # The printed id is the acknowledgement, even if the client is killed next.
        for id in answer.lines():
            self.model.acknowledge(document, id)
        return answer.succeeded

    def edit(self, document: Document) -> bool:
        old = document.versions[-1]
        assert old
        new = Version(f"{document.label}.{len(document.versions)}", self._some(KEYWORDS), self._receivers(document))
        dropped = [f"--drop-keyword={keyword}" for keyword in sorted(old.keywords - new.keywords)]
        self.model.attempt(document, new)
        answer = self._run("edit", str(document.id), "--name", new.name, *_addressing(document, new), *dropped)
        if answer.succeeded:
            self.model.acknowledge(document)
        elif answer.found_nothing():
            self.model.check_absent(document, answer.began)
        return answer.succeeded

    def delete(self, document: Document) -> bool:
        was_doomed = document.is_doomed()
        self.model.attempt(document, None)
        answer = self._run("delete", str(document.id))
        has_repeated = was_doomed or "waiting, because" in answer.errors
        if answer.found_nothing() and not has_repeated:
            raise Violation(f"an acknowledged document is missing at its deletion: {document}")
        if answer.succeeded or answer.found_nothing():
            self.model.acknowledge(document)
        return answer.succeeded

    def get(self, document: Document) -> bool:
        answer = self._run("get", str(document.id), "--output", "-")
        if answer.succeeded:
            self.model.check_present(document, answer.began)
            if answer.output != document.body():
                raise Violation(f"the body is not the one that was sent: {document}")
        elif answer.found_nothing():
            self.model.check_absent(document, answer.began)
        else:
            return False
        self.journal.count("get", "checked")
        self.journal.count("get", "hits", answer.succeeded)
        return True

    def change_team(self) -> bool:
        """As the owner."""
        members = ",".join([*NAMES, VISITOR] if self.dice.random() < 0.5 else NAMES)
        return self._run("team", ARCHIVE, members, "--archive").succeeded

    def reindex(self) -> bool:
        return self._run("reindex", ARCHIVE).succeeded

    def search(self, query: Query, flags: list[str]) -> bool:
        return self._list("search", query.selects, "search", *query.arguments(), *flags)

    def search_afresh(self) -> bool:
        """For something that is there. In a scan collection, that is work for NATS and the workers."""
        likely = [
            Query(self.name, (min(version.keywords),), sender=document.sender)
            for document in self.model.documents()
            if (version := document.versions[-1]) and self.name in version.to
        ]
        query = self.dice.choice(likely or [Query(self.name, (KEYWORDS[0],))])
        return self._list(f"fresh {self.index}", query.selects, "search", *query.arguments(), "--fresh")

    def inbox(self) -> bool:
        return self._list("inbox", lambda _, version: self.name in version.to, "inbox", "--json")

    def _list(self, operation: str, selects: Selection, *arguments: str) -> bool:
        answer = self.program.run(operation, self.home, list(arguments))
        try:
            self.model.check_list(answer.lines(), selects, answer.began, is_complete=answer.succeeded)
        except Violation as violation:
            raise Violation(f"{arguments} in {self.home.name}, begun at {answer.began}: {violation}") from None
        self.journal.count(operation, "checked", answer.succeeded or bool(answer.lines()))
        self.journal.count(operation, "hits", len(answer.lines()))
        return answer.succeeded

    def _run(self, *arguments: str) -> Answer:
        return self.program.run(arguments[0], self.home, list(arguments))

    def _receivers(self, document: Document) -> frozenset[str]:
        return frozenset(NAMES) if document.is_in_archive() else self._some(NAMES)

    def _some(self, choices: list[str]) -> frozenset[str]:
        return frozenset(self.dice.sample(choices, self.dice.randint(1, 2)))


def _addressing(document: Document, version: Version) -> list[str]:
    to = ARCHIVE if document.is_in_archive() else ",".join(sorted(version.to))
    return ["--to", to, *(f"--keyword={keyword}" for keyword in sorted(version.keywords))]
