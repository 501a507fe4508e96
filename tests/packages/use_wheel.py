"""Uses the installed wheel: `use_wheel.py VERSION PDF`. The server is the wheel's own `baeks` command."""

import re
import subprocess
import sys
from pathlib import Path

import baeks

version, pdf = sys.argv[1:]
assert Path(baeks.__file__).resolve().is_relative_to(Path(sys.prefix).resolve())
assert baeks.__version__ == version

command = ["baeks", "serve", "--listen", "127.0.0.1:0", "--data-dir", "server"]
with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as server:
    try:
        assert server.stdout
        url = next(found[1] for line in server.stdout if (found := re.search(r'listening on ([^"\s]+)', line)))
        collection = baeks.Home("keys").create(url, admin_token=Path("server/admin-token"), name="app", index="text")
        sent = collection.send(Path(pdf), to="app", words=True)
        assert [hit.id for hit in collection.search("pneumonia")] == [sent]
        assert collection.read(sent) == Path(pdf).read_bytes()
    finally:
        server.terminate()
