"""The containers of the campaign's own compose project. Nothing else can be reached through this."""

import json
import os
import signal
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from operator import itemgetter
from pathlib import Path

from .journal import PATIENCE, Journal

SERVICE_LABEL = "com.docker.compose.service"


def docker(*arguments: str, check: bool = True) -> subprocess.CompletedProcess[str]:
    return subprocess.run(["docker", *arguments], capture_output=True, text=True, timeout=PATIENCE, check=check)


@dataclass
class Life:
    """One run of a container. Its handles cannot come to mean another process or network after it has ended."""

    process: int
    network: int
    # The address and the gateway, by the name of the network.
    addresses: dict[str, tuple[str, str]]

    def kill(self) -> None:
        # After `docker kill`, the restart policy would not apply.
        signal.pidfd_send_signal(self.process, signal.SIGKILL)

    def in_network(self, *command: str, script: str = "", check: bool = True) -> str:
        entering = ["nsenter", f"--net=/proc/self/fd/{self.network}", *command]
        return subprocess.run(
            entering, input=script, pass_fds=[self.network], capture_output=True, text=True, check=check
        ).stdout


@dataclass
class Container:
    id: str
    name: str
    service: str
    # Held while it is paused or being killed, and while its traffic is slowed.
    process_lock: threading.Lock = field(default_factory=threading.Lock)
    traffic_lock: threading.Lock = field(default_factory=threading.Lock)

    @contextmanager
    def life(self) -> Iterator[Life]:
        """Raises an OSError unless it runs."""
        [details] = json.loads(docker("inspect", self.id).stdout)
        pid, networks = details["State"]["Pid"], details["NetworkSettings"]["Networks"]
        with _closing(os.open(f"/proc/{pid}/ns/net", os.O_RDONLY)) as network, _closing(os.pidfd_open(pid)) as process:
            is_ours = self.id in Path(f"/proc/{pid}/cgroup").read_text()
            if not is_ours or os.path.samestat(os.fstat(network), os.stat("/proc/self/ns/net")):
                raise ProcessLookupError(f"process {pid} is not in {self.name}")
            addresses = {name: (place["IPAddress"], place["Gateway"]) for name, place in networks.items()}
            yield Life(process, network, addresses)

    def succeeds(self, *command: str) -> bool:
        return docker("exec", self.id, *command, check=False).returncode == 0

    def log(self, since: float = 0) -> str:
        log = docker("logs", "--timestamps", f"--since={since}", self.id)
        return "".join(sorted((log.stdout + log.stderr).splitlines(keepends=True)))


@contextmanager
def _closing(descriptor: int) -> Iterator[int]:
    try:
        yield descriptor
    finally:
        os.close(descriptor)


class Cluster:
    def __init__(self, project: str) -> None:
        ids = docker("ps", "--quiet", "--filter", f"label=com.docker.compose.project={project}").stdout.split()
        self.containers = [
            Container(found["Id"], found["Name"][len(project) + 2 :], found["Config"]["Labels"][SERVICE_LABEL])
            for found in sorted(json.loads(docker("inspect", *ids).stdout), key=itemgetter("Name"))
        ]
        [volume] = json.loads(docker("volume", "inspect", f"{project}_small-disk").stdout)
        if volume["Options"]["type"] != "tmpfs" or "size=" not in volume["Options"]["o"]:
            raise ValueError("the database is not on a small disk of its own; run scripts/campaign")

    def all(self, role: str) -> list[Container]:
        return [container for container in self.containers if container.service.rstrip("2") == role]

    def keep_evidence(self, journal: Journal) -> None:
        for container in self.containers:
            (journal.folder / f"{container.name}.log").write_text(container.log())
            (journal.folder / f"{container.name}.json").write_text(docker("inspect", container.id).stdout)
        dump = docker("exec", self.all("postgres")[0].id, "pg_dump", "--username=baeks", check=False)
        (journal.folder / "database.sql").write_text(dump.stdout + dump.stderr)
