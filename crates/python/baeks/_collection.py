"""A collection, as one of its members."""

import datetime
import io
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, NoReturn

from . import _arguments, _native
from ._arguments import READ_TIMEOUT, Names, Readable, StrPath, When, listed
from ._calls import OnProgress, Stream, result_of
from ._errors import DamagedError, IncompleteError, InputError
from ._rows import Rows
from ._values import Document, Imported, Member, Reindexed, Secret, Team, Trashed, document_of, trashed_of

DateOrder = Literal["dmy", "mdy", "ymd"] | None


class Collection:
    """A collection, as one of its members. Get it from a `Home`. Any thread can use it, and so can a fork's child.

    Members are given by name or as `@team`. A document is given by its id, or a unique start of it.
    `progress` is called with a `Progress` now and then, in the calling thread.
    """

    def __init__(self, native: _native.Collection) -> None:
        self._native = native

    def __repr__(self) -> str:
        return f"<baeks.Collection {self.label!r} on {self.server} as {self.name!r}>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Collection holds keys and cannot be pickled; pass its Home, and open it again")

    @property
    def id(self) -> str:
        """The collection's id on its server."""
        return self._native.id

    @property
    def label(self) -> str:
        """What the home calls it."""
        return self._native.label

    @property
    def server(self) -> str:
        """The server's address."""
        return self._native.server

    @property
    def index(self) -> Literal["text", "tags", "scan"]:
        """How it is searched, as far as this member has heard."""
        return result_of(self._native.index())

    @property
    def name(self) -> str:
        """Your name in it."""
        return self._native.name

    @property
    def fingerprint(self) -> str:
        """Your fingerprint, for others to compare with what they see."""
        return self._native.fingerprint

    def backup(self, *, passphrase: str | None) -> str:
        """All that `Home.restore` needs. Without a passphrase, whoever reads it can read and send as you."""
        return Secret(result_of(self._native.backup(_arguments.passphrase(passphrase))))

    def invite(self, name: str | None = None) -> str:
        """An invite, to pass on as you would a password.

        One for a `name` works once and makes a confirmed member. Only an owner can make it. Without
        a name it is the open invite, with which anyone can join as an unconfirmed member, unless
        the collection is closed.
        """
        return Secret(result_of(self._native.invite(name)))

    def pending_invites(self) -> list[str]:
        """The names whose invites nobody has joined with."""
        return result_of(self._native.pending_invites())

    def cancel_invite(self, name: str) -> None:
        """Makes the unused invite for this name stop working, and with it every other invite. Only an owner can."""
        result_of(self._native.cancel_invite(name))

    @property
    def title(self) -> str | None:
        """What its owners call the collection, as far as this member has heard. The server does not see it."""
        return result_of(self._native.title())

    def set_title(self, title: str) -> None:
        """Sets that for all members. An empty one takes it away. Only an owner can."""
        result_of(self._native.set_title(title))

    def members(self) -> list[Member]:
        """All members, by name."""
        return [Member(**fields) for fields in result_of(self._native.members())]

    def confirm(self, name: str, /, *more: str) -> list[Member]:
        """Confirms members whose fingerprints you have compared. Only an owner can."""
        return [Member(**fields) for fields in result_of(self._native.confirm([name, *more]))]

    def remove(self, name: str, /, *more: str, unconfirmed: bool = False) -> None:
        """Removes members. Earlier invites stop working, and what they sent stays findable. Only an owner can.

        With `unconfirmed`, and always in a closed collection, the unconfirmed go too: any member can
        join again under another name.
        """
        result_of(self._native.remove([name, *more], unconfirmed))

    def teams(self) -> list[Team]:
        """All teams, by name."""
        return [Team(**fields) for fields in result_of(self._native.teams())]

    def set_team(self, name: str, members: Names, *, archive: bool = False) -> None:
        """Sets all members of `@name`. Without any, there is no such team. Only an owner can.

        `archive` gives the team one for good, in a `text` collection. What is sent to it is then the
        team's: its confirmed members and all owners find, edit and delete all of it, however late they
        join. Earlier versions of baeks stop working. After someone has left, call `reindex`.
        """
        result_of(self._native.set_team(name, listed(members), archive))

    def reindex(self, team: str | None = None, *, progress: OnProgress = None) -> Reindexed:
        """Lets the server search documents that searches now download and check, as `baeks reindex` does.

        With a team, those are its archive's from before its present key. Without one, they are your own
        from before the `text` kind or from an earlier version. Call it again after an interruption.
        """
        count, left_out = result_of(self._native.reindex(team), progress)
        return Reindexed(count=count, left_out=left_out)

    def end_open_invites(self) -> None:
        """Closes the collection for good, as `baeks close` does. Only an owner can.

        Only named invites work from then on. Earlier invites stop working, and so do earlier versions of baeks.
        """
        result_of(self._native.end_open_invites())

    def send(
        self,
        body: bytes | bytearray | memoryview | StrPath | Readable,
        *,
        to: Names,
        name: str | None = None,
        folder: str | None = None,
        keywords: Names = (),
        words: bool | str = False,
        date: datetime.date | None = None,
        encoding: str | None = None,
        ocr: bool | str = False,
        read_timeout: int = READ_TIMEOUT,
        progress: OnProgress = None,
    ) -> str:
        """Encrypts and uploads one document, and gives its id once the server has it on disk.

        `body` is bytes, a path or a binary file object. Receivers see `name` as its file name, and
        `folder` as its folder. Name yourself in `to` as well, to find it without `sent=True`.

        Each of the `keywords` is exact and whole. `words=True` makes the words of a text, PDF, Office
        file, page or message searchable, and a string is a text of your own for that. `ocr` reads
        scans and pictures with tesseract, in English or in languages such as `"deu+eng"`. `encoding`
        names a text's where it cannot be told, and `read_timeout` is the seconds allowed for a file.
        """
        path, file = _source(body)
        sending = {
            "path": path,
            "name": _arguments.file_name(path or getattr(file, "name", None)) if name is None else name,
            "date": _arguments.moment(date),
            "reads_words": bool(ocr or (words and not isinstance(words, str))),
            "text": words if isinstance(words, str) else None,
        }
        job = self._native.send(sending, _arguments.addressing(to, keywords, folder, encoding, ocr, read_timeout))
        return result_of(job, progress, () if file is None else _arguments.chunks(file))

    def import_path(
        self,
        path: StrPath,
        *,
        to: Names,
        folder: str | None = None,
        keywords: Names = (),
        keywords_from: Names = (),
        words_from: Names = (),
        date_from: str | None = None,
        date_order: DateOrder = None,
        format: Literal["files", "csv", "jsonl", "mail"] | None = None,
        delimiter: str | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
        ocr: bool | str = False,
        read_timeout: int = READ_TIMEOUT,
        progress: OnProgress = None,
    ) -> Imported:
        """Sends a folder, a table, a workbook, JSON Lines or mail: one document a file, row or message.

        The arguments are the flags of `baeks import`. Run it again after an interruption, and each
        document ends up there once. If a record cannot be sent, the others still are, and then it
        raises `IncompleteError`.
        """
        fields = _fields(keywords_from, words_from, date_from, date_order, format, delimiter, sheet)
        addressing = _arguments.addressing(to, keywords, folder, encoding, ocr, read_timeout)
        return _complete(result_of(self._native.import_path(Path(path).absolute(), fields, addressing), progress))

    def import_rows(
        self,
        rows: Iterable[Mapping[str, Any]],
        *,
        to: Names,
        name: str = "rows",
        folder: str | None = None,
        keywords: Names = (),
        keywords_from: Names = (),
        words_from: Names = (),
        date_from: str | None = None,
        date_order: DateOrder = None,
        progress: OnProgress = None,
    ) -> Imported:
        """Sends each dict as a document of JSON, as `import_path` sends JSON Lines, and with its guarantees.

        The whole values of the fields in `keywords_from` are keywords, and the words of those in
        `words_from` find the row too. `"patient.name"` reaches into a nested dict. The documents are
        called `rows-1.json` and so on, after `name`.

        `rows` is read once, in this thread, about a thousand at a time. If it raises, the rows before
        that are stored first.
        """
        feed, total = Rows(rows), len(rows) if isinstance(rows, list | tuple) else None
        fields = _fields(keywords_from, words_from, date_from, date_order)
        addressing = _arguments.addressing(to, keywords, folder, None, False, READ_TIMEOUT)
        try:
            outcome = result_of(self._native.import_rows(f"{name}.jsonl", total, fields, addressing), progress, feed)
        finally:
            if feed.error is not None:
                raise feed.error
        return _complete(outcome)

    def search(
        self,
        *terms: str,
        literal: bool = False,
        keywords_only: bool = False,
        sent: bool = False,
        senders: Names | None = None,
        since: When = None,
        until: When = None,
        best: bool = False,
        limit: int | None = None,
        newest_first: bool = False,
        local: bool = False,
        fresh: bool = False,
        latest: int | None = None,
        before: int | None = None,
        offline: bool = False,
        copies: bool = False,
        progress: OnProgress = None,
    ) -> Stream[Document]:
        """Finds documents that were sent to you, and gives each as it is found. If it cannot finish, it raises.

        A term is a keyword, a phrase, a prefix such as `diab*`, a field such as `from:maria`,
        `-x`, or an expression with AND, OR and NOT. Several mean AND. With `literal`, the one term is
        only a keyword or a phrase. With `keywords_only`, no text matches, and the server learns
        nothing of a keyword's words. `sent` adds what you sent to others.

        `best` gives the best hits first, and after the exact ones those with other forms and spellings
        of the words. `limit` stops after so many hits.

        `since` and `until` go by a document's own date, and both are included. `newest_first` holds
        the hits back and sorts them. `local` sends no query, and checks every document here. `fresh`
        ignores what earlier searches found.

        `latest` gives only so many hits, from the latest arrival backwards, and is quick however large
        the collection. `before` is the `place` of an earlier page's last hit, to go on from there.
        `offline` searches the copy that `sync` keeps, without any request. `copies` gives every shared
        copy, where otherwise one stands for all of one original that have the same body.
        """
        scope = _arguments.scope(senders, since, until, latest=latest, before=before, offline=offline, copies=copies)
        if limit is not None and limit < 1:
            raise InputError("limit= is a count of 1 or more")
        if best and (newest_first or latest is not None):
            raise InputError("best= is an order of its own; leave out newest_first= and latest=, and give limit=")
        asking = _asking(terms, literal, keywords_only, sent, local, scope)
        return Stream(self._native.search(asking, newest_first, fresh, best, limit), document_of, progress)

    def watch(
        self,
        *terms: str,
        literal: bool = False,
        keywords_only: bool = False,
        sent: bool = False,
        senders: Names | None = None,
        local: bool = False,
        timeout: float | None = None,
    ) -> Stream[Document]:
        """Gives each match that is uploaded or edited after this call returns. The terms are those of `search`.

        While the server is away it warns and keeps trying. It ends when it is closed, or when you have
        waited `timeout` seconds for a hit.
        """
        asking = _asking(terms, literal, keywords_only, sent, local, _arguments.scope(senders))
        return Stream(self._native.watch(asking), document_of, timeout=timeout)

    def inbox(
        self,
        *,
        senders: Names | None = None,
        since: When = None,
        until: When = None,
        by_arrival: bool = False,
        latest: int | None = None,
        before: int | None = None,
        offline: bool = False,
        copies: bool = False,
        progress: OnProgress = None,
    ) -> list[Document]:
        """What was sent to you, newest first. `by_arrival` goes by `sent_at` in place of `date`.

        `latest`, `before`, `offline` and `copies` are those of `search`.
        """
        scope = _arguments.scope(senders, since, until, latest=latest, before=before, offline=offline, copies=copies)
        job = self._native.inbox(scope, by_arrival)
        return _whole(*result_of(job, progress))

    def sent(
        self,
        *,
        latest: int | None = None,
        before: int | None = None,
        offline: bool = False,
        copies: bool = False,
        progress: OnProgress = None,
    ) -> list[Document]:
        """What you have sent and not deleted, oldest first. The other arguments are those of `search`."""
        scope = _arguments.scope(None, latest=latest, before=before, offline=offline, copies=copies)
        return _whole(*result_of(self._native.sent(scope), progress))

    @property
    def fetch(self) -> Literal["all", "mine"]:
        """Whose manifests this home downloads, as in `baeks use --fetch`. Assign to it to choose.

        With `"mine"` that is far less, and the server learns which documents are yours.
        """
        return result_of(self._native.fetch())

    @fetch.setter
    def fetch(self, whose: Literal["all", "mine"]) -> None:
        result_of(self._native.set_fetch(whose))

    def sync(self, *, progress: OnProgress = None) -> None:
        """Makes or updates a copy of your documents' manifests and texts, for `offline` and `local` searches."""
        result_of(self._native.sync(), progress)

    @property
    def synced_at(self) -> datetime.datetime | None:
        """When that copy was last brought up to date, in UTC, if there is one."""
        seconds = result_of(self._native.synced_at())
        return None if seconds is None else datetime.datetime.fromtimestamp(seconds, datetime.timezone.utc)

    def remove_copy(self) -> None:
        """Removes that copy."""
        result_of(self._native.remove_copy())

    def document(self, id: str) -> Document:
        """One that you sent or received."""
        return document_of(result_of(self._native.document(id)))

    def read(self, id: str, *, progress: OnProgress = None) -> bytes:
        """A document's body, verified. For a large one, use `save` or `stream`."""
        body = io.BytesIO()
        body.writelines(self.stream(id, progress=progress))
        return body.getvalue()

    def stream(self, id: str, *, progress: OnProgress = None) -> Stream[bytes]:
        """A document's body in pieces of up to 1 MiB. The first comes when all of it has been verified."""
        return Stream(self._native.stream(id), bytes, progress)

    def save(self, id: str, path: StrPath = ".", *, overwrite: bool = False, progress: OnProgress = None) -> Path:
        """Writes a document's body to a file that only you can read, whole or not at all, and gives its path.

        In a folder, the file gets the sender's name for it, made safe.
        """
        return Path(result_of(self._native.save(id, Path(path).absolute(), overwrite), progress))

    def edit(
        self,
        id: str,
        *,
        keywords: Names = (),
        drop_keywords: Names = (),
        name: str | None = None,
        folder: str | None = None,
        date: datetime.date | None = None,
        to: Names | None = None,
        progress: OnProgress = None,
    ) -> None:
        """Changes a document's keywords, name, folder, date or all its receivers. Its id stays.

        It is one that you sent, or one in an archive that you hold.
        """
        add, drop = listed(keywords), listed(drop_keywords)
        new = {
            "name": name,
            "folder": folder,
            "date": _arguments.moment(date),
            "to": None if to is None else listed(to),
        }
        if not add and not drop and all(value is None for value in new.values()):
            raise InputError("there is nothing to change; give keywords=, drop_keywords=, name=, folder=, date= or to=")
        result_of(self._native.edit(id, {"add": add, "drop": drop, **new}), progress)

    def share(self, id: str, *, to: Names, progress: OnProgress = None) -> str:
        """Sends a copy to more members, and gives the id under which they have it. Sharing twice adds nothing."""
        return result_of(self._native.share(id, listed(to)), progress)

    def delete(self, id: str) -> None:
        """Deletes a document that you sent, or one in an archive that you hold. An owner can delete any."""
        result_of(self._native.delete(id))

    def labels(self, ids: Names) -> dict[str, list[str]]:
        """Your private labels of one document or several, sorted, by each id as you gave it.

        `unread` and `hidden` are labels too. Search with `label:x`, `is:unread` and `is:read`.
        """
        ids = listed(ids)
        return dict(zip(ids, result_of(self._native.labels(ids)), strict=True))

    def change_labels(self, ids: Names, *, add: Names = (), drop: Names = ()) -> None:
        """Adds and drops labels of one document or several, in one batch. Dropping `unread` marks them as read."""
        add, drop = listed(add), listed(drop)
        if not add and not drop:
            raise InputError("there is nothing to change; give add= or drop=")
        result_of(self._native.change_labels(listed(ids), add, drop))

    def label_counts(self) -> dict[str, int]:
        """Each of your labels with its number of documents. That of `unread` leaves out the hidden ones."""
        return dict(result_of(self._native.label_counts()))

    def mark_all_read(self) -> None:
        """Marks all that has arrived so far as read."""
        result_of(self._native.mark_all_read())

    @property
    def retention(self) -> int | Literal["forever"]:
        """For how many days the server keeps deleted documents and earlier revisions. 0 is no trash."""
        days = result_of(self._native.retention())
        return "forever" if days is None else days

    def retain(self, days: int | Literal["forever"]) -> None:
        """Sets that, for later deletions. What is kept forever can never be erased. Only an owner can."""
        if days != "forever" and not (isinstance(days, int) and 0 <= days <= 36_500):
            raise InputError('give 0 to 36500 days, or "forever"')
        result_of(self._native.retain(None if days == "forever" else days))

    def trash(self) -> list[Trashed]:
        """What you can bring back, the latest removal first. For an owner that is everything."""
        return [trashed_of(fields) for fields in result_of(self._native.trash())]

    def undelete(self, id: str, *, revision: int | None = None) -> None:
        """Brings back what was removed last under this id, or that `revision`, for the receivers that it had."""
        result_of(self._native.undelete(id, revision))

    def erase(self, id: str) -> list[str]:
        """Takes a document off the server for good, with its revisions and copies, and gives their ids.

        Copies that an earlier version of baeks shared stay. Only an owner can.
        """
        return result_of(self._native.erase(id))


def _source(body: bytes | bytearray | memoryview | StrPath | Readable) -> tuple[Path | None, Readable | None]:
    if isinstance(body, bytes | bytearray | memoryview):
        return None, io.BytesIO(body)
    if isinstance(body, str) and not os.path.lexists(body):
        # It is not quoted, since it may be the text that was meant to be sent.
        raise InputError("there is no such file; a string is a path, so send text as text.encode()")
    if isinstance(body, str | os.PathLike):
        return Path(body).absolute(), None
    if not hasattr(body, "read"):
        raise TypeError(f"the body must be bytes, a path or a binary file object, not {type(body).__name__}")
    return None, body


def _asking(
    terms: tuple[str, ...], literal: bool, keywords_only: bool, sent: bool, local: bool, scope: object
) -> dict[str, object]:
    matching = {"literal": literal, "keywords_only": keywords_only}
    return {"terms": terms, "sent": sent, "local": local, "scope": scope, **matching}


def _fields(
    keywords_from: Names,
    words_from: Names,
    date_from: str | None,
    date_order: DateOrder,
    format: str | None = None,
    delimiter: str | None = None,
    sheet: str | None = None,
) -> dict[str, object]:
    if delimiter is not None and len(delimiter) != 1:
        raise InputError("delimiter= is one character; give another")
    return {
        "keywords_from": listed(keywords_from),
        "words_from": listed(words_from),
        "date_from": date_from,
        "date_order": date_order,
        "format": format,
        "delimiter": delimiter,
        "sheet": sheet,
    }


def _whole(found: list[dict[str, Any]], damage: str | None) -> list[Document]:
    documents = [document_of(fields) for fields in found]
    if damage is not None:
        error = DamagedError(damage)
        error.documents = documents
        raise error
    return documents


def _complete(fields: dict[str, Any]) -> Imported:
    result = Imported(**fields)
    if result.left_out:
        raise IncompleteError(result)
    return result
