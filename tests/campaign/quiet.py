"""Between rounds, when no fault is left: all must work again without help, and all must be there."""

import time
from collections.abc import Callable
from functools import partial

from .cluster import Cluster, Container
from .journal import Journal
from .member import Member
from .watcher import Watcher


def check_cluster(cluster: Cluster, scanner: Member, journal: Journal) -> None:
    since = time.time()
    for server in cluster.all("server"):
        journal.until(f"{server.name} was ready", partial(server.succeeds, "baeks", "admin", "ready"))

    def has_scanned(worker: Container) -> bool:
        return "scanned a range" in worker.log(since)

    workers = cluster.all("worker")
    journal.until("each worker scanned again", lambda: scanner.search_afresh() and all(map(has_scanned, workers)))


def check_member(member: Member, journal: Journal) -> None:
    def search() -> bool:
        query = member.query()
        return member.search(query, []) and member.search(query, ["--fresh"])

    own = [document for document in member.model.documents() if document.keeper == member.name]
    steps: list[Callable[[], bool]] = [member.inbox, search, *(partial(member.get, document) for document in own)]
    for step in steps:
        journal.until(f"{member.home.name} could read again", step)


def check_watcher(watcher: Watcher, sender: Member, journal: Journal) -> None:
    home, query = watcher.member.home.name, watcher.query
    journal.until(f"the watch in {home} had begun", watcher.is_watching)
    send = partial(sender.send, frozenset(query.any_of[:1]), frozenset([query.receiver]))
    journal.until(f"{sender.home.name} could send again", send)
    journal.until(f"the watch in {home} had shown every arrival", watcher.has_seen_all)
    journal.count("watch", "checked")
