"""Reads `cargo metadata`, and prints the licences of the crates in the program and the Python module."""

import json
import re
import sys
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import Any

SHIPPED = {"baeks", "baeks-python"}
LICENCE_NAME = re.compile(r"licen[cs]e|copying|copyright|notice|^ofl", re.IGNORECASE)
PREFACE = """\
baeks is built with Rust's standard library (MIT OR Apache-2.0) and with some or all of the crates
below, unchanged. The source of each is published under its name and version, and at its address.

The licences and notices that they come with follow the list. Where a crate has no such file, its
authors are the holders of the copyright, and the standard text of its licence applies.
"""

Json = dict[str, Any]


def used_crates(metadata: Json) -> list[Json]:
    """Leaves out our own crates, and those that only tests use. Build scripts count, since one embeds Swagger UI."""
    crates = {crate["id"]: crate for crate in metadata["packages"]}
    dependencies = {node["id"]: node["deps"] for node in metadata["resolve"]["nodes"]}
    pending = [member for member in metadata["workspace_members"] if crates[member]["name"] in SHIPPED]
    reached = set()
    while pending:
        crate = pending.pop()
        if crate in reached:
            continue
        reached.add(crate)
        for edge in dependencies[crate]:
            if any(use["kind"] != "dev" for use in edge["dep_kinds"]):
                pending.append(edge["pkg"])
    return sorted((crates[crate] for crate in reached - set(metadata["workspace_members"])), key=title)


def title(crate: Json) -> str:
    return f"{crate['name']} {crate['version']}"


def is_licence(path: PurePath) -> bool:
    return bool(LICENCE_NAME.search(path.name)) and path.suffix not in {".jsx", ".rs", ".py", ".sh", ".toml", ".yml"}


def licence_files(folder: Path) -> Iterator[bytes]:
    """Looks in subfolders and zip files too, where fonts, C code and Swagger UI have licences of their own."""
    for path in sorted(folder.rglob("*")):
        if not path.is_file() or "tests" in path.relative_to(folder).parts:
            continue
        if is_licence(path) or path.parent.name.lower() == "licenses":
            yield path.read_bytes()
        elif path.suffix == ".zip" and zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                yield from (archive.read(name) for name in archive.namelist() if is_licence(PurePath(name)))


def notices(crates: list[Json]) -> Iterator[str]:
    yield PREFACE
    users: dict[str, list[str]] = defaultdict(list)
    for crate in crates:
        files = licence_files(Path(crate["manifest_path"]).parent)
        texts = dict.fromkeys(file.decode(errors="replace").replace("\r\n", "\n").strip() for file in files)
        if not texts and not crate["license"]:
            sys.exit(f"{title(crate)} has no licence.")
        for text in filter(None, texts):
            users[text].append(title(crate))
        authors = [] if texts else crate["authors"]
        yield ", ".join(filter(None, [title(crate), crate["license"], crate["repository"], *authors]))
    for text, titles in users.items():
        yield "\n".join(["", "=" * 80, *titles, "-" * 80, text])


if __name__ == "__main__":
    sys.stdout.buffer.write("\n".join([*notices(used_crates(json.load(sys.stdin.buffer))), ""]).encode())
