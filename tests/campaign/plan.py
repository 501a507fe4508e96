"""Which faults a seed gives."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

PROCESSES = ["client", "proxy", "server", "worker", "nats", "postgres"]
LINKS = [
    "client-proxy",
    "proxy-server",
    "server-postgres",
    "server-nats",
    "worker-postgres",
    "worker-nats",
    "server-s3",
]
# Dealt like cards, so that even a short campaign has every kind.
DECK = [
    *((action, target) for action in ["kill", "pause"] for target in [*PROCESSES, "client", "server", "worker"]),
    *((action, link) for action in ["cut", "reset", "delay"] for link in LINKS),
    ("pause", "s3"),
    ("fill", "disk"),
]


@dataclass(frozen=True)
class Fault:
    number: int
    action: str
    target: str
    seconds: float
    # Until the next one begins.
    gap: float
    # For the choices that depend on the cluster.
    seed: int


def faults(seed: int) -> Iterator[Fault]:
    dice, numbers = random.Random(seed), count(1)
    while True:
        for action, target in dice.sample(DECK, len(DECK)):
            # The longer ones outlast the 5 s of the queue, the pool and the proxy, and the server's 15 s.
            shortest, longest = dice.choices([(0.3, 2.0), (5.0, 8.0), (16.0, 18.0)], [90, 9, 1])[0]
            seconds = dice.uniform(shortest, longest) + (2 if action == "fill" else 0)
            yield Fault(next(numbers), action, target, seconds, dice.uniform(0.1, 1.9), dice.getrandbits(32))
