"""A member's `baeks watch`, started again whenever a fault kills it."""

import math
import signal
import time

from .journal import Violation
from .member import KEYWORDS, Member
from .model import Query, Version
from .program import Answer


class Watcher:
    def __init__(self, member: Member) -> None:
        self.member = member
        self.query = Query(member.name, tuple(KEYWORDS[:3]))
        self.is_wanted = True
        self._since = math.inf
        self._seen: set[Version] = set()

    def is_watching(self) -> bool:
        return self._since < math.inf

    def has_seen_all(self) -> bool:
        return self.member.model.arrivals(self.query.selects, self._since) <= self._seen

    def keep_watching(self) -> None:
        while self.is_wanted:
            self._watch()
            time.sleep(0.5)

    def _watch(self) -> None:
        member, began = self.member, time.monotonic()
        errors: list[str] = []
        with member.program.start("watch", member.home, ["watch", *self.query.arguments()]) as process:

            def read_errors() -> None:
                for line in process.stderr or []:
                    errors.append(line.decode())
                    if line.startswith(b"Watching"):
                        self._since = time.monotonic()

            reader = member.journal.spawn(read_errors)
            for line in process.stdout or []:
                if line.endswith(b"\n"):
                    member.journal.note("watched", home=member.home.name, output=line.decode())
                    self._seen.add(member.model.check_hit(line.decode(), self.query.selects, began))
                    member.journal.count("watch", "hits")
            reader.join()
            process.wait()
        has_begun, self._since = self.is_watching(), math.inf
        member.program.finish("watch", member.home, process, Answer(began, has_begun, b"", "".join(errors)))
        if has_begun and process.returncode != -signal.SIGKILL:
            raise Violation(f"the watch in {member.home.name} gave up: {errors[-1]}")
