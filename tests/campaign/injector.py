"""Carries out a fault, and takes it away again. What it has killed must come back by itself."""

import random
import signal
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from subprocess import CalledProcessError, Popen

from .cluster import Cluster, Container, Life, docker
from .journal import Journal
from .plan import Fault
from .program import WRITES, Program

FILL = """
fallocate --length "$(df --output=avail --block-size=1 /disk | tail -n 1)" /disk/filler
cat /dev/zero >>/disk/filler
test "$(df --output=avail /disk | tail -n 1)" -eq 0
"""


class Injection:
    def __init__(self, fault: Fault, cluster: Cluster, program: Program, journal: Journal) -> None:
        self.fault, self.cluster, self.program, self.journal = fault, cluster, program, journal
        self.dice = random.Random(fault.seed)
        self.last_error = ""

    def run(self) -> None:
        try:
            self.journal.until(f"{self.fault} could be injected", self._attempt, every=0.5)
        except Exception as failure:
            failure.add_note(f"The last attempt at {self.fault} said: {self.last_error}")
            raise

    def _attempt(self) -> bool:
        with ExitStack() as undo:
            try:
                where = self._inject(undo)
            except (OSError, CalledProcessError) as error:
                # Another fault has the container down just now.
                self.last_error = f"{error} {getattr(error, 'stderr', '')}"
                return False
            self.journal.note("fault", where=where, **vars(self.fault))
            self.journal.count(self.fault.target, self.fault.action)
            if self.fault.action != "kill":
                time.sleep(self.fault.seconds)
        self.journal.note("fault over", number=self.fault.number)
        return True

    def _inject(self, undo: ExitStack) -> str:
        if self.fault.target == "disk":
            return self._fill(undo)
        if self.fault.target == "client":
            return self._stop_client(undo)
        ends = [self.dice.choice(self.cluster.all(role)) for role in self.fault.target.split("-") if role != "client"]
        if self.fault.action in ("kill", "pause"):
            return self._stop(ends[0], undo)
        self.dice.shuffle(ends)
        return self._disturb_link(ends, undo)

    def _aim(self) -> Popen[bytes]:
        """Waits for an operation that the fault can hurt."""
        if "worker" in self.fault.target or "nats" in self.fault.target:
            operations = ["fresh scan"]
        elif "s3" in self.fault.target:
            operations = ["send", "get"]
        elif self.fault.target == "client":
            operations = self.dice.choice([WRITES, WRITES, ["search", "fresh scan"], ["watch", "get"]])
        else:
            operations = WRITES
            # Just after an acknowledgement is the worst time for one that came too early.
            self.program.wrote.clear()
            self.program.wrote.wait(self.dice.choice([0, 2]))
        return self.dice.choice(
            self.journal.until(f"one of {operations} ran", lambda: self.program.in_flight(operations), every=0.01)
        )

    def _stop_client(self, undo: ExitStack) -> str:
        process = self._aim()
        process.send_signal(signal.SIGKILL if self.fault.action == "kill" else signal.SIGSTOP)
        if process.returncode not in (None, -signal.SIGKILL):
            raise ProcessLookupError("the client had finished")
        undo.callback(process.send_signal, signal.SIGCONT)
        return repr(process.args)

    def _stop(self, container: Container, undo: ExitStack) -> str:
        undo.enter_context(container.process_lock)
        life = undo.enter_context(container.life())
        self._aim()
        if self.fault.action == "kill":
            life.kill()
        else:
            docker("pause", container.id)
            undo.callback(docker, "unpause", container.id)
        return container.name

    def _fill(self, undo: ExitStack) -> str:
        [disk] = self.cluster.all("disk")
        undo.enter_context(disk.process_lock)
        undo.callback(docker, "exec", disk.id, "rm", "-f", "/disk/filler")
        self._aim()
        docker("exec", disk.id, "sh", "-c", FILL)
        return disk.name

    def _disturb_link(self, ends: list[Container], undo: ExitStack) -> str:
        """It works inside the first end's own network namespace."""
        if self.fault.action == "delay":
            undo.enter_context(ends[0].traffic_lock)
        near, *far = [undo.enter_context(end.life()) for end in ends]
        if far:
            [network] = near.addresses.keys() & far[0].addresses.keys()
            peer = far[0].addresses[network][0]
        else:
            # Clients come through the published port, and so from the gateway.
            [(_, peer)] = near.addresses.values()
        self._aim()
        undo.enter_context(self._slowed(near, peer) if self.fault.action == "delay" else self._filtered(near, peer))
        return f"{ends[0].name}, towards {ends[1].name if far else 'the clients'} at {peer}"

    @contextmanager
    def _filtered(self, life: Life, peer: str) -> Iterator[None]:
        """A cut is silent, and half of them leave the other direction open."""
        table = f"fault{self.fault.number}"
        verdict = "drop" if self.fault.action == "cut" else "reject with tcp reset"
        rules = [("input", "saddr"), ("output", "daddr")][: self.dice.randint(1, 2)]
        chains = "".join(
            f"chain {hook} {{ type filter hook {hook} priority 0; ip {side} {peer} ip protocol tcp {verdict}; }}\n"
            for hook, side in rules
        )
        life.in_network("nft", "--file", "-", script=f"table ip {table} {{\n{chains}}}\n")
        yield
        life.in_network("nft", "delete", "table", "ip", table)

    @contextmanager
    def _slowed(self, life: Life, peer: str) -> Iterator[None]:
        """Packets queue for a slow line, on which a full one takes 50 to 500 ms. Not every kernel has netem."""
        route = life.in_network("ip", "route", "get", peer).split()
        device = route[route.index("dev") + 1]
        script = f"""
            qdisc replace dev {device} root handle 1: htb
            class add dev {device} parent 1: classid 1:1 htb rate {self.dice.randint(24, 240)}kbit burst 1 cburst 1
            filter add dev {device} parent 1: protocol ip u32 match ip dst {peer} flowid 1:1
        """
        life.in_network("tc", "-batch", "-", script=script)
        yield
        # The device is gone if the container was killed meanwhile.
        life.in_network("tc", "qdisc", "del", "dev", device, "root", check=False)
