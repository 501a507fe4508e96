"""Sending, finding, reading and changing documents."""

import io
import json
import zipfile
from datetime import date, datetime, timedelta, timezone

import baeks
import pytest


def ids(documents):
    return [document.id for document in documents]


@pytest.mark.parametrize("index", ["scan", "tags", "text"])
def test_documents_go_both_ways_with_the_command_line(clinic_of, index, mark):
    app, alice = clinic_of(index).app, clinic_of(index).alice
    assert app.index == index

    id = app.send(b"Starting metformin", name="labs.txt", to=["alice"], keywords=[mark], words=True)
    hit = json.loads(alice.run("search", mark, "starting metformin", "--json"))
    assert (hit["id"], hit["from"], hit["name"]) == (id, "app", "labs.txt")
    assert alice.run("get", id, "--output", "-") == "Starting metformin"

    id = alice.send("Größe.txt", "Flu with fever", "--to", "app", "--keyword", mark, "--words")
    (hit,) = app.search(mark, "flu OR covid")
    assert (hit.id, hit.sender, hit.name, hit.size) == (id, "alice", "Größe.txt", 14)
    assert mark in hit.keywords and hit.snippet == "Flu with fever"
    assert abs(datetime.now(timezone.utc) - hit.sent_at) < timedelta(minutes=10)
    assert app.read(hit.id) == b"Flu with fever"
    assert list(app.search(mark, "NOT", "fever")) == []

    (row,) = app.import_rows([{"code": mark, "n": 1}], to="alice", keywords_from="code").ids
    assert row in alice.run("search", mark)
    assert json.loads(alice.run("get", row, "--output", "-")) == {"code": mark, "n": 1}


def test_a_body_is_bytes_a_path_or_a_file(app, mark, tmp_path):
    path = tmp_path / "note.txt"
    path.write_bytes(b"0123")
    with path.open("rb") as file:
        file.read(1)
        bodies = [b"", bytearray(b"ab"), memoryview(b"abc")[1:], path, str(path), file]
        sent = [app.send(body, to="app", keywords=mark) for body in bodies]
    assert [app.read(id) for id in sent] == [b"", b"ab", b"bc", b"0123", b"0123", b"123"]
    assert [hit.name for hit in app.search(mark)] == ["", "", "", "note.txt", "note.txt", "note.txt"]
    assert app.document(app.send(path, name="other", to="app", keywords=mark)).name == "other"


def test_a_file_that_fails_halfway_sends_nothing(app, mark):
    class Failing(io.BytesIO):
        def read(self, size):
            if self.tell():
                raise OSError("the disk is gone")
            return super().read(size)

    for words in (False, True):
        with pytest.raises(OSError, match="the disk is gone"):
            app.send(Failing(b"a " * (1 << 20)), to="app", keywords=mark, words=words)
    assert list(app.search(mark)) == []


def test_office_files_are_read_without_the_program(run, app, mark, tmp_path):
    with zipfile.ZipFile(tmp_path / "letter.docx", "w") as letter:
        letter.writestr("[Content_Types].xml", "<Types/>")
        letter.writestr(
            "word/document.xml",
            '<w:document xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"><w:body>'
            f"<w:p><w:r><w:t>Dear {mark} colleague</w:t></w:r></w:p></w:body></w:document>",
        )
    # It must not be loaded in place of the package's own module.
    (tmp_path / "_native.py").write_text("raise SystemExit(1)")
    sent = run("""
        print(app.send("letter.docx", to="app", words=True))
        print(*app.import_path("letter.docx", to="app").ids)
        sys.executable = "/usr/bin/uwsgi"
        print(app.send(open("letter.docx", "rb"), to="app", words=True))
    """)
    assert len(sent) == 3 and ids(app.search(f"dear {mark} coll*")) == sent


def test_what_gives_no_words_is_a_warning_or_without_a_keyword_an_error(app, mark, caplog):
    app.send(b"%PDF-1.7 and no more", name="bad.pdf", to="app", keywords=mark, words=True)
    (warning,) = caplog.records
    assert (warning.name, warning.levelname) == ("baeks", "WARNING")
    assert warning.getMessage().startswith("no words from bad.pdf: is damaged")
    with pytest.raises(baeks.InputError, match="bad.pdf: is damaged.* keywords=, nobody could find it"):
        app.send(b"%PDF-1.7 and no more", name="bad.pdf", to="app", words=True)


def test_words_can_be_a_text_of_ones_own(app, mark):
    id = app.send(b"\x00\x01", to="app", words=f"X-ray of the wrist {mark}")
    assert ids(app.search(f"wrist {mark}")) == [id]


def test_a_literal_term_is_never_an_expression(app, mark):
    odd, plain = (app.send(b"", to="app", keywords=keyword) for keyword in (f"{mark} OR x*", mark))
    assert ids(app.search(f"{mark} OR x*", literal=True)) == [odd]
    assert ids(app.search(f"{mark} OR {mark}z")) == [plain]


def test_dates_select_and_sort(app, mark):
    noon = datetime(2024, 3, 5, 12, 0, 0, 999, timezone(timedelta(hours=9)))
    new, old = (app.send(b"", to="app", keywords=mark, date=when) for when in (noon, date(1950, 1, 2)))
    assert app.document(new).date == noon.replace(microsecond=0)
    assert app.document(old).date.astimezone().date() == date(1950, 1, 2)
    assert ids(app.search(mark, since=noon, until=noon)) == [new]
    assert ids(app.search(mark, until=date(1950, 1, 2), local=True)) == [old]
    assert ids(app.search(mark, newest_first=True, fresh=True, senders="app")) == [new, old]
    assert list(app.search(mark, senders=["alice"])) == []
    assert ids(app.inbox(since="1950", until="1950")) == [old]
    assert ids(app.inbox(by_arrival=True))[:2] == [old, new]


def test_save_stays_in_its_folder_and_overwrites_only_when_told(app, mark, tmp_path):
    id = app.send(b"new", name="../../note.txt", to="app", keywords=mark)
    path = app.save(id[:12], tmp_path)
    assert (path, path.stat().st_mode & 0o777) == (tmp_path / "note.txt", 0o600)
    path.write_bytes(b"mine")
    with pytest.raises(baeks.TakenError, match="give overwrite="):
        app.save(id, path)
    assert path.read_bytes() == b"mine"
    assert app.save(id, path, overwrite=True).read_bytes() == b"new"
    assert list(tmp_path.iterdir()) == [path]


def test_edit_share_and_delete(clinic, app, mark):
    id = app.send(b"body", name="a", to="app", keywords=["tpyo"])
    app.edit(id, keywords=mark, drop_keywords="tpyo", name="b")
    assert [(hit.id, hit.name, hit.keywords) for hit in app.search(mark)] == [(id, "b", [mark])]

    copy = app.share(id, to="alice")
    assert app.share(id, to=["alice"]) == copy != id
    assert json.loads(clinic.alice.run("search", mark, "--json"))["forwarded_from"] == "app"
    assert [(it.id, it.to) for it in (app.sent()[-1], app.sent(copies=True)[-1])] == [
        (id, ["alice"]),
        (copy, ["alice"]),
    ]

    app.edit(id, to=["alice"])
    assert list(app.search(mark)) == [] and id in clinic.alice.run("search", mark, "--copies")
    app.delete(id)
    with pytest.raises(baeks.NotFoundError):
        app.read(id)


def test_a_watch_gives_all_that_follows_its_call(clinic, app, mark):
    app.send(b"before", to="app", keywords=mark)
    with app.watch(mark, timeout=120) as hits:
        sent = [app.send(b"", to="app", keywords=mark), clinic.alice.send("n", "", "--to", "app", "-k", mark)]
        assert {next(hits).id, next(hits).id} == set(sent)
    assert list(hits) == []
    assert list(app.watch(mark, timeout=0.2)) == []


def test_screens_go_on_from_a_place_and_a_synced_copy_answers_offline(app, mark):
    newest_first = [app.send(b"", to="app", words=mark) for _ in range(3)][::-1]
    assert (app.fetch, app.synced_at) == ("all", None)
    app.fetch = "mine"
    first = list(app.search(mark, latest=2))
    assert ids([*first, *app.search(mark, latest=2, before=first[-1].place)]) == newest_first
    assert ids(app.inbox(latest=3)) == ids(app.sent(latest=3)) == newest_first

    with pytest.raises(baeks.NotFoundError, match=r"sync\(\)"):
        app.inbox(offline=True)
    app.sync()
    assert abs(datetime.now(timezone.utc) - app.synced_at) < timedelta(minutes=10)
    assert ids(app.search(mark, offline=True, latest=9)) == newest_first
    app.remove_copy()
    app.fetch = "all"
    for wrong in [{"latest": 0}, {"before": 3}]:
        with pytest.raises(baeks.InputError):
            app.inbox(**wrong)
    with pytest.raises(baeks.InputError):
        app.fetch = "theirs"


def test_fields_ranking_and_what_was_sent(app, mark, caplog):
    filed = app.send(b"", name="Invoice.txt", to="alice", words=f"{mark} roof", folder="Clients/Hartmann")
    near = app.send(b"", name="note", to="app", words=f"{mark} invoices")
    assert ids(app.search(mark, "invoice", best=True)) == [near]
    first, second = app.search(mark, "invoice", best=True, sent=True)
    assert (first.id, first.path, first.title, first.to, second.to) == (filed, "Clients/Hartmann", "", ["alice"], None)
    assert ids(app.search(mark, "invoice", best=True, sent=True, limit=1)) == [filed]

    app.edit(filed, folder="Archive", date=date(2019, 5, 4))
    assert ids(app.search(mark, "is:sent", "in:archive", "before:2020", "-hartmann")) == [filed]
    assert "no hits" not in caplog.text
    assert ids(app.search(mark, "or", "sender:alice")) == []
    assert "are upper-case" in caplog.text and "unknown field" in caplog.text and mark not in caplog.text
    with pytest.raises(baeks.InputError):
        app.search(mark, best=True, latest=3)


def test_the_trash_gives_back_and_an_owner_erases(tmp_path, server):
    owner = baeks.Home(tmp_path).create(server.url, admin_token="admin", name="owner", index="text")
    assert (owner.retention, owner.trash()) == (0, [])
    owner.retain(30)
    id = owner.send(b"body", name="a.txt", to="owner", keywords="flu")
    owner.delete(id)
    (trashed,) = owner.trash()
    assert (trashed.id, trashed.deleted, trashed.document.name) == (id, True, "a.txt")
    assert abs(trashed.expires_at - trashed.removed_at - timedelta(days=30)) < timedelta(minutes=1)
    owner.undelete(id[:8])
    assert owner.read(id) == b"body"
    assert owner.erase(id) == [id]
    with pytest.raises(baeks.NotFoundError, match=r"trash\(\)"):
        owner.undelete(id)
    with pytest.raises(baeks.InputError):
        owner.retain(-1)
    owner.retain("forever")
    assert owner.retention == "forever"
