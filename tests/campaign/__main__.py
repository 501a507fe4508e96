"""The rounds of a campaign, and its report."""

import argparse
import random
import shutil
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice
from pathlib import Path

from . import plan, quiet
from .cluster import Cluster
from .injector import Injection
from .journal import Journal, Violation
from .member import BALLAST, NAMES, VISITOR, Member
from .model import Model
from .program import WRITES, Program
from .watcher import Watcher

FAULTS_A_ROUND = 100
READS = ["get", "search", "fresh scan", "fresh text", "inbox", "watch"]


class Campaign:
    def __init__(self, options: argparse.Namespace, journal: Journal) -> None:
        self.options, self.journal = options, journal
        self.cluster = Cluster(options.project)
        self.program = Program(options.binary, journal)
        self.server = ["--server", options.server, "--ca-file", options.ca_file]
        self.admin = [*self.server, "--admin-token-file", options.admin_token_file]
        self.collections: list[list[Member]] = []
        self.watchers: list[Watcher] = []

    def run(self) -> None:
        with ThreadPoolExecutor() as pool:
            self.collections = list(pool.map(self.found, ["scan", "text"]))
        self.journal.until("the ballast was sent", partial(self.collections[0][0].send, BALLAST, frozenset(NAMES[:1])))
        self.watchers = [Watcher(members[1]) for members in self.collections]
        for watcher in self.watchers:
            self.journal.spawn(watcher.keep_watching)

        faults, began = islice(plan.faults(self.options.seed), self.options.faults), time.monotonic()
        while some := list(islice(faults, FAULTS_A_ROUND)):
            self.round(some)
            self.check_quietly()
            print(f"{some[-1].number} faults survived after {time.monotonic() - began:.0f} s", flush=True)
        self.program.must(self.collections[0][0].home, "admin", "verify", *self.admin)
        print("`baeks admin verify` found no damage.")
        if not all(self.journal.counts[operation, "acknowledged"] > 1 for operation in WRITES):
            raise Violation("one kind of write hardly ever succeeded, so the campaign shows too little")
        if not all(self.journal.counts[operation, "hits"] for operation in READS):
            raise Violation("one kind of read never found anything, so the campaign shows too little")

    def found(self, index: str) -> list[Member]:
        model, dice = Model(), random.Random(f"{self.options.seed} {index}")
        owner, *others = members = [
            Member(name, index, home, model, self.program, self.journal, random.Random(dice.random()))
            for name in NAMES
            for home in [self.journal.folder / f"{index}-{name}"]
        ]
        self.program.must(owner.home, "create", "--name", owner.name, "--index", index, *self.admin)
        for member in others:
            invite = self.program.must(owner.home, "invite", member.name).strip()
            self.program.must(member.home, "join", invite, "--ca-file", self.options.ca_file)
        if index == "text":
            invite = self.program.must(owner.home, "invite", VISITOR).strip()
            self.program.must(self.journal.folder / VISITOR, "join", invite, "--ca-file", self.options.ca_file)
            self.journal.until("the archive was begun", owner.change_team)
        # It confirms them, so that the server searches their documents.
        self.program.must(owner.home, "members")
        return members

    def round(self, faults: list[plan.Fault]) -> None:
        is_over = threading.Event()

        def repeat(actions: list[Callable[[], bool]]) -> None:
            while not is_over.is_set():
                for action in actions:
                    is_over.wait(0.2 if action() else 0.5)

        loops = [[member.act] for members in self.collections for member in members]
        loops += [[member.search_afresh for member in members] for members in self.collections]
        owner, holder, _ = self.collections[1]
        loops.append([owner.change_team, partial(is_over.wait, 2), holder.reindex, partial(is_over.wait, 2)])
        working = [self.journal.spawn(partial(repeat, loop)) for loop in loops]
        injecting, writes_before = [], self.writes()
        for fault in faults:
            self.journal.go_on()
            injecting.append(self.journal.spawn(Injection(fault, self.cluster, self.program, self.journal).run))
            time.sleep(fault.gap)
        self.join(injecting)
        is_over.set()
        self.join(working)
        if self.writes() - writes_before < len(faults) // 10:
            raise Violation("hardly a write succeeded between the faults, so the campaign shows too little")

    def writes(self) -> int:
        return sum(self.journal.counts[operation, "acknowledged"] for operation in WRITES)

    def check_quietly(self) -> None:
        self.journal.note("quiet check")
        quiet.check_cluster(self.cluster, self.collections[0][0], self.journal)
        everyone = [member for members in self.collections for member in members]
        self.join([self.journal.spawn(partial(quiet.check_member, member, self.journal)) for member in everyone])
        for watcher, members in zip(self.watchers, self.collections, strict=True):
            quiet.check_watcher(watcher, members[0], self.journal)

    def join(self, threads: list[threading.Thread]) -> None:
        for thread in threads:
            while thread.is_alive() and not self.journal.failure:
                thread.join(0.2)
        self.journal.go_on()

    def stop(self) -> None:
        for watcher in self.watchers:
            watcher.is_wanted = False
        self.program.kill_all()

    def report(self) -> None:
        actions = list(dict.fromkeys(action for action, _ in plan.DECK))
        print(self.journal.table("Faults", [*plan.PROCESSES, "s3", *plan.LINKS, "disk"], actions), end="\n\n")
        print(self.journal.table("Operations", WRITES + READS, ["acknowledged", "failed", "checked", "hits"]))


def main() -> int:
    parser = argparse.ArgumentParser(description="Run it with scripts/campaign, which starts the cluster.")
    for name, kind in [("binary", Path), ("seed", int), ("faults", int)]:
        parser.add_argument(name, type=kind)
    for name in ["--project", "--server", "--ca-file", "--admin-token-file"]:
        parser.add_argument(name, required=True)
    options = parser.parse_args()

    journal = Journal(Path(tempfile.mkdtemp(prefix="baeks-campaign-")))
    campaign = Campaign(options, journal)
    print(f"Until it passes, its journal is {journal.folder}/journal.jsonl.", flush=True)
    try:
        campaign.run()
    except (Exception, KeyboardInterrupt) as failure:  # noqa: BLE001 - It is reported below.
        journal.fail(failure)
    failed = journal.failure
    campaign.stop()
    campaign.report()
    if not failed:
        shutil.rmtree(journal.folder)
        print(f"\nSeed {options.seed} passed {options.faults} faults.")
        return 0
    campaign.cluster.keep_evidence(journal)
    explain = traceback.format_exception_only if isinstance(failed, Violation) else traceback.format_exception
    print(f"\nSeed {options.seed} FAILED. {''.join(explain(failed))}", end="")
    print(f"The journal, the members' homes, the logs and the database are in {journal.folder}.")
    return 1


sys.exit(main())
