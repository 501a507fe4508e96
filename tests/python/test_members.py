"""Homes, keys, members and errors."""

import io
import pickle
import socket
from datetime import datetime

import baeks
import pytest
from rig import Member


def test_join_confirm_and_remove(clinic_of, mark, tmp_path, caplog):
    app, home = clinic_of("scan").app, baeks.Home(tmp_path / "keys")
    (tmp_path / "invite.txt").write_text(app.invite() + "\r\n", encoding="utf-16")
    with pytest.raises(baeks.InputError, match="give name="):
        home.join(app.invite())
    dave = home.join(tmp_path / "invite.txt", name="dave", label="work")
    assert (dave.id, dave.label, dave.server, home.labels()) == (app.id, "work", app.server, ["work"])
    assert baeks.Member(name="dave", fingerprint=dave.fingerprint, state="unconfirmed", owner=False) in app.members()
    assert dave.fingerprint in Member(tmp_path, "").run("info")

    id = app.send(b"", to="dave", keywords=mark)
    assert "sending to unconfirmed member(s): dave" in caplog.text
    claim = dave.send(b"", to="app", keywords=mark)
    assert (app.document(claim).sender_state, app.read(claim)) == ("unconfirmed", b"")
    assert '"dave" is unconfirmed' in caplog.text
    with pytest.raises(baeks.DeniedError):
        dave.confirm("dave")
    with pytest.raises(baeks.DeniedError):
        dave.delete(id)
    assert [member.state for member in app.confirm("dave")] == ["confirmed"]
    app.remove("dave")
    with pytest.raises(baeks.DeniedError, match="you have been removed"):
        list(dave.search(mark))


def test_a_title_and_a_cancelled_invite(clinic, app, tmp_path):
    assert app.title is None
    app.set_title("Ward 7")
    assert app.title == clinic.alice.run("title") == "Ward 7"
    app.set_title("")

    invite = app.invite("grace")
    assert "grace" in app.pending_invites()
    app.cancel_invite("grace")
    assert app.pending_invites() == []
    with pytest.raises(baeks.DeniedError, match="no longer works"):
        baeks.Home(tmp_path).join(invite)


def test_closing_and_removing_the_unconfirmed(clinic_of, tmp_path):
    app = clinic_of("tags").app
    for name in ["erin", "frank"]:
        baeks.Home(tmp_path / name).join(app.invite(), name=name)
    app.remove("erin", unconfirmed=True)
    assert [member.name for member in app.members() if member.state == "removed"] == ["erin", "frank"]
    app.end_open_invites()
    with pytest.raises(baeks.DeniedError, match=r"closed.*call invite\(\) with a name"):
        app.invite()


def test_keywords_only_and_revisions(app, mark):
    id = app.send(b"", to="app", keywords=mark)
    app.send(b"", to="app", words=mark)
    app.edit(id, name="renamed")
    assert [(hit.id, hit.revision) for hit in app.search(mark, keywords_only=True)] == [(id, 1)]


def test_a_backup_with_a_passphrase_makes_a_home_that_needs_it(app, mark, tmp_path, monkeypatch):
    backup, id = app.backup(passphrase="sesame"), app.send(b"mine", to="app", keywords=mark)
    monkeypatch.setenv("BAEKS_HOME", str(tmp_path))
    with pytest.raises(baeks.PassphraseError):
        baeks.Home().restore(backup)
    baeks.Home().restore(backup, passphrase="sesame", label="copy")
    with pytest.raises(baeks.PassphraseError):
        baeks.Home(tmp_path).open("copy")
    monkeypatch.setenv("BAEKS_PASSPHRASE", "sesame")
    assert baeks.Home(tmp_path).open().read(id) == b"mine"


def test_a_relative_home_stays_where_it_was(clinic, monkeypatch, tmp_path):
    monkeypatch.chdir(clinic.home.path.parent)
    home = baeks.Home(clinic.home.path.name)
    monkeypatch.chdir(tmp_path)
    assert pickle.loads(pickle.dumps(home)).open().fingerprint == clinic.app.fingerprint


def test_no_repr_shows_a_secret(clinic, app, mark):
    app.send(mark.encode(), name=mark, to="app", keywords=mark, words=True)
    invite, backup, hits = app.invite(), app.backup(passphrase=None), app.search(mark)
    assert invite.startswith("baeks1-invite-") and repr([invite, backup]) == "[<secret>, <secret>]"
    assert repr(app) == f"<baeks.Collection '{app.label}' on {app.server} as 'app'>"
    assert mark not in repr([clinic.home, hits, next(hits)])
    with pytest.raises(TypeError, match="cannot be pickled"):
        pickle.dumps(app)


def test_a_server_that_is_away(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(ConnectionError, match="cannot reach") as raised:
            baeks.Home(tmp_path).create(f"http://127.0.0.1:{closed.getsockname()[1]}", admin_token="a", name="a")
    assert type(raised.value) is baeks.UnavailableError


MISTAKES = [
    (baeks.InputError, "no keyword", lambda app, _: app.send(b"secret", to="app")),
    (baeks.InputError, "no receiver", lambda app, _: app.send(b"", to=[], keywords="secret")),
    (baeks.InputError, "a string is a path", lambda app, _: app.send("secret text", to="app", words=True)),
    (baeks.InputError, "not a plain file", lambda app, path: app.send(path, to="app", words=True)),
    (baeks.InputError, "negated keywords alone", lambda app, _: app.search("NOT secret")),
    (baeks.InputError, "one term", lambda app, _: app.watch("secret", "b", literal=True)),
    (baeks.InputError, "names nobody", lambda app, _: app.search("secret", senders=[])),
    (baeks.InputError, "no time zone", lambda app, _: app.inbox(since=datetime.fromisoformat("2024-03-05"))),
    (baeks.InputError, "since is later than the one for until", lambda app, _: app.inbox(since="2024", until="2023")),
    (baeks.InputError, "nothing to change", lambda app, _: app.edit("ab")),
    (baeks.InputError, "nothing to import", lambda app, path: app.import_path(path, to="app")),
    (baeks.InputError, "invite", lambda _, path: baeks.Home(path).join("baeks1-invite-secret", name="a")),
    (baeks.InputError, "passphrase is empty", lambda app, _: app.backup(passphrase="")),
    (baeks.InputError, "index", lambda app, path: baeks.Home(path).create("", admin_token="", name="a", index="x")),
    (baeks.LimitError, "1024 bytes", lambda app, _: app.send(b"", name="n" * 2000, to="app", keywords="secret")),
    (baeks.NotFoundError, "alice", lambda app, _: app.send(b"", to="alicce", keywords="secret")),
    (baeks.NotFoundError, "no collection", lambda _, path: baeks.Home(path).open()),
    (baeks.NotFoundError, "", lambda app, _: app.stream("0" * 32)),
    (baeks.TakenError, "alice", lambda app, _: app.invite("alice")),
    (baeks.StorageError, "cannot write", lambda app, path: app.save(app.send(b"", to="app", words="a"), path / "a/b")),
    (TypeError, '"rb"', lambda app, _: app.send(io.StringIO("secret"), to="app", keywords="a")),
    (TypeError, "not dict", lambda app, _: app.send({"secret": 1}, to="app", keywords="a")),
    (TypeError, "import_path", lambda app, _: app.import_rows("secret.csv", to="app", keywords="a")),
    (TypeError, "keywords", lambda app, _: app.send(b"", to="app", keywords=["secret", 7])),
]


@pytest.mark.parametrize(("kind", "message", "mistake"), MISTAKES, ids=[message for _, message, _ in MISTAKES])
def test_a_mistake_has_its_class_and_quotes_no_secret(app, tmp_path_factory, kind, message, mistake):
    with pytest.raises(kind, match=message or None) as raised:
        mistake(app, tmp_path_factory.mktemp("empty"))
    assert "secret" not in str(raised.value) and "give --" not in str(raised.value)


def test_a_team_archive_is_filed_by_any_holder_and_reindexed_after_a_departure(clinic_of, mark, tmp_path):
    app = clinic_of("text").app
    gina, hans = (baeks.Home(tmp_path / name).join(app.invite(name)) for name in ["gina", "hans"])
    app.set_team("records", ["gina", "hans"], archive=True)
    assert baeks.Team(name="records", members=["gina", "hans"], holders=["app", "gina", "hans"]) in gina.teams()
    id = hans.send(b"Minutes", to="@records", keywords=mark)
    gina.edit(id, folder="2025")
    [hit] = app.search(mark)
    assert (hit.id, hit.archive, hit.sender, hit.edited_by, hit.path) == (id, "records", "hans", "gina", "2025")

    app.set_team("records", "gina")
    with pytest.raises(baeks.DeniedError):
        hans.delete(id)
    assert gina.reindex("@records") == baeks.Reindexed(count=1, left_out=[])
    gina.share(id, to="hans")
    assert [len(list(gina.search(mark, sent=True, copies=copies))) for copies in [False, True]] == [1, 2]
