"""Awkward names and paths, on their way in and out."""

import csv
import subprocess

from rig import Member
from samples import docx_saying, pdf_saying
from wine import PROGRAM, WindowsUser, documents, files_under, wait_until

DEEP = "/".join(["a folder with a long name " * 3 + "end"] * 4)
LONG_NAME = "n" * 240 + ".txt"


def test_an_import_keeps_awkward_names_and_paths(alice: Member, bob: WindowsUser) -> None:
    files = {
        "apple": ("Müller & Söhne/Bericht März (1).txt", b"apple\r\n\x1a"),
        "banana": ("北京/🙂 100% ^!.txt", "\ufeffbanana".encode("utf-16-le")),
        "cherry": (f"{DEEP}/{LONG_NAME}", b"cherry"),
        "damson": (f"{DEEP}/Отчёт 2024.pdf", pdf_saying("a damson tree")),
        "elder": ("Müller & Söhne/it's a letter.docx", docx_saying("an elder bush")),
    }
    for path, content in files.values():
        bob.write(f"My Files/in/{path}", content)
    bob.write("My Files/in/Thumbs.db", "clutter")
    bob.write("My Files/in/~$letter.docx", "clutter")

    assert "Imported 5 documents" in bob.errors_of("import", ".\\My Files\\in\\", "--to", "alice,bob")
    for word, (path, content) in files.items():
        (hit,) = documents(alice.run("search", word, "--json"))
        assert f"{hit['path']}/{hit['name']}" == path
        alice.run("get", hit["id"], "--output", word)
        assert (alice.folder / word).read_bytes() == content
    for spelling in ["my files/IN", bob.windows_path("My Files/in"), "\\\\?\\" + bob.windows_path("My Files/in")]:
        assert "Imported 0 documents; 5 already there" in bob.errors_of("import", spelling, "--to", "alice,bob")

    bob.run("export", "out", "--folders")
    exported = files_under(bob.folder / "out")
    assert all(exported[path] == content for path, content in files.values())


def test_an_import_leaves_out_what_windows_hides(bob: WindowsUser) -> None:
    bob.write("in/AppData/passwords.txt", "secret")
    bob.write("in/letter.txt", "plain")
    bob.call("attrib", "+h", r"in\AppData")
    assert r"in\AppData: is hidden" in bob.errors_of("import", "in", "--to", "bob", status=3)
    assert [hit["name"] for hit in documents(bob.run("inbox", "--json"))] == ["letter.txt"]


def test_a_watch_waits_for_a_writer_and_then_moves_the_file(alice: Member, bob: WindowsUser) -> None:
    bob.write("in/Scans März/ready.txt", "ready")
    writer = bob.start("cmd", "/c", r"pause > in\open.txt", stdin=subprocess.PIPE)
    wait_until((bob.folder / "in/open.txt").exists)
    log = bob.start(PROGRAM, "import", "in", "--to", "alice", "--watch", "--done", "filed").error_log
    wait_until(lambda: (bob.folder / "filed/Scans März/ready.txt").exists() and "is still open" in log.read_text())
    assert [hit["name"] for hit in documents(alice.run("inbox", "--json"))] == ["ready.txt"]
    writer.communicate(b"\n")
    wait_until((bob.folder / "filed/open.txt").exists)
    assert len(documents(alice.run("inbox", "--json"))) == 2


def test_an_export_renames_what_windows_forbids_and_loses_nothing(alice: Member, bob: WindowsUser) -> None:
    renamed = {
        "CON": "_CON",
        "nul.txt": "_nul.txt",
        "Aux/COM1.pdf": "_Aux/_COM1.pdf",
        'what? <a|b> "c"*.txt': "what_ _a_b_ _c__.txt",
        "notes.txt:stream": "notes.txt_stream",
        "back\\slash.txt": "back_slash.txt",
        "Acme Inc./dot.": "Acme Inc/dot",
    }
    alike = ["Read.me", "READ.ME", "read.me.", "Tax/a", "tax/a", "tax/b", "Tax/c", "tax/c", "INDEX.CSV", "é", "e\u0301"]
    paths = [*renamed, *alike]
    for path in paths:
        (alice.folder / "in" / path).parent.mkdir(parents=True, exist_ok=True)
        (alice.folder / "in" / path).write_text(path)
    alice.run("import", "in", "--to", "bob")

    assert f"Exported {len(paths)} documents" in bob.errors_of("export", "out", "--folders")
    assert f"0 documents; {len(paths)} already there" in bob.errors_of("export", "out", "--folders")
    exported = files_under(bob.folder / "out")
    del exported[".baeks-export"]
    index = csv.DictReader(exported.pop("index.csv").decode("utf-8-sig").splitlines())
    assert sorted(row["file"].lower() for row in index) == sorted(file.lower() for file in exported)
    assert sorted(content.decode() for content in exported.values()) == sorted(paths)
    assert {path: exported[file].decode() for path, file in renamed.items()} == {path: path for path in renamed}


def test_get_saves_under_a_safe_name_and_replaces_only_if_told(alice: Member, bob: WindowsUser) -> None:
    sent = alice.send("prn.txt", b"\r\n\n\x1a\x00\xff", "--to", "bob", "--keyword", "k")
    bob.write(f"{DEEP}/_PRN.TXT", "mine")
    assert "exists" in bob.errors_of("get", sent, "--output", DEEP, status=1)
    assert files_under(bob.folder / DEEP) == {"_PRN.TXT": b"mine"}
    bob.run("get", sent, "--output", DEEP, "--force")
    assert list(files_under(bob.folder / DEEP).values()) == [b"\r\n\n\x1a\x00\xff"]
