"""The real program, as a server and as members, for the tests that are written in Python."""

import os
import re
import subprocess
import time
from contextlib import contextmanager

BAEKS = os.environ["BAEKS_TEST_BINARY"]


class Member:
    def __init__(self, folder, server):
        self.folder, self.processes = folder, []
        self.env = {
            "PATH": os.environ["PATH"],
            "BAEKS_HOME": "keys",
            "BAEKS_SERVER": server,
            "BAEKS_ADMIN_TOKEN": "admin",
        }

    def run(self, *arguments):
        ran = subprocess.run(
            [BAEKS, *arguments], cwd=self.folder, env=self.env, capture_output=True, text=True, check=False
        )
        assert ran.returncode == 0, ran.stderr
        return ran.stdout.strip()

    def start(self, *arguments, **options):
        self.processes.append(
            subprocess.Popen([BAEKS, *arguments], cwd=self.folder, env=self.env, text=True, **options)
        )
        return self.processes[-1]

    def ui(self, *arguments):
        return self.start(*(arguments or ["ui", "--no-open"]), stdout=subprocess.PIPE).stdout.readline().strip()

    def send(self, name, content, *flags):
        (self.folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return self.run("send", name, *flags)

    def stop(self):
        while self.processes:
            process = self.processes.pop()
            process.terminate()
            process.wait()


@contextmanager
def serving(folder, *flags, listen="127.0.0.1:0"):
    operator, log = Member(folder, ""), folder / "log"
    with log.open("w") as file:
        operator.start("serve", "--listen", listen, "--data-dir", "store", *flags, stderr=file)
    try:
        for _ in range(600):
            if found := re.search(r"listening on (http://[0-9.:]+)", log.read_text()):
                break
            time.sleep(0.1)
        operator.url = found[1]
        yield operator
    finally:
        operator.stop()
