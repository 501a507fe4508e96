"""What the calls give back."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from typing import Any, Literal

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


@dataclass(frozen=True, kw_only=True)
class Document:
    """A document whose sender has been verified. Its `repr` leaves out all that tells of its content.

    The name, the folder, the title, the keywords and the snippet are the sender's text. Escape them in a page, and let
    `Collection.save` choose the file name.
    """

    id: str
    sender: str
    name: str = field(repr=False)
    size: int
    """Of its body, in bytes."""
    sent_at: datetime
    """By the sender's clock, in UTC."""
    date: datetime = field(repr=False)
    """Its own, such as a message's. Without one, `sent_at`."""
    keywords: list[str] = field(repr=False, hash=False)
    """Normalised, and so in lower case."""
    forwarded_from: str | None = field(repr=False)
    """In a shared copy, whom the sender names as the first one. It is only that sender's word."""
    snippet: str | None = field(repr=False, compare=False)
    """In a hit that has a text, the words around the match."""
    to: list[str] | None = field(repr=False, compare=False)
    """From `Collection.sent`, and in a hit that you sent to others only, the receivers other than yourself."""
    sender_state: Literal["confirmed", "unconfirmed", "removed", "replaced"] = field(default="confirmed", compare=False)
    """How the sender's key stands now. An unconfirmed one's name is only a claim."""
    revision: int = field(default=0, repr=False)
    """How often its sender has edited it."""
    place: int = field(default=0, repr=False, compare=False)
    """Where it first arrived. Give the last one of a page as `before`, to go on from there."""
    path: str = field(default="", repr=False)
    """Its folder, with `/` between the levels, or empty."""
    title: str = field(default="", repr=False)
    """A message's subject, or empty."""
    archive: str | None = field(default=None, repr=False)
    """The team whose archive it is in, without the `@`."""
    edited_by: str | None = field(default=None, repr=False)
    """In an archive, who signed its latest revision, if it has been edited."""


def document_of(fields: dict[str, Any]) -> Document:
    times: dict[str, Any] = {name: _EPOCH + timedelta(seconds=fields[name]) for name in ("sent_at", "date")}
    return Document(**(fields | times))


@dataclass(frozen=True, kw_only=True)
class Trashed:
    """A deleted document or an earlier revision, which you can bring back."""

    id: str
    size: int
    removed_at: datetime
    expires_at: datetime | None
    """`None` if it is kept for ever."""
    deleted: bool
    """False if a later revision is in the collection."""
    document: Document | None
    """`None` for another's that was not sent to you."""


def trashed_of(fields: dict[str, Any]) -> Trashed:
    times: dict[str, Any] = {
        name: fields[name] and _EPOCH + timedelta(seconds=fields[name]) for name in ("removed_at", "expires_at")
    }
    readable: dict[str, Any] = {"document": fields["document"] and document_of(fields["document"])}
    return Trashed(**(fields | times | readable))


@dataclass(frozen=True, kw_only=True)
class Member:
    """A member of a collection."""

    name: str
    fingerprint: str
    """Of the name and the keys. Compare it over another channel."""
    state: Literal["confirmed", "unconfirmed", "removed"]
    owner: bool
    needs_reconfirming: bool = False
    """Confirmed on the word of removed owners alone. An owner is to confirm or remove this member."""


@dataclass(frozen=True, kw_only=True)
class Team:
    """Members who are addressed together, as `@name`."""

    name: str
    members: list[str]
    holders: list[str] | None
    """If it has an archive, those who can read it: its confirmed members and all owners."""


@dataclass(frozen=True, kw_only=True)
class Reindexed:
    """What `Collection.reindex` came to."""

    count: int
    left_out: list[str]
    """The ids of the documents that stay as they were. A warning gives each one's reason."""


@dataclass(frozen=True, kw_only=True)
class Imported:
    """What an import came to."""

    ids: list[str] = field(repr=False)
    """Of all that is now stored, new or not, in the order of the input."""
    sent: int
    """How many this run sent."""
    already_there: int
    """How many an earlier run had sent."""
    left_out: list[str] = field(repr=False)
    """A line for each record that could not be sent, with its place and the reason."""
    unread: list[str] = field(repr=False)
    """A line for each file or attachment that gave no words, or not all."""


@dataclass(frozen=True)
class Progress:
    """How far a long call has come."""

    work: Literal[
        "encrypting", "uploading", "downloading", "searching", "checking", "indexing", "reindexing", "importing"
    ]
    done: int
    """In bytes for a body, in slots for encrypting and searching, in blocks for indexing, and else in documents."""
    total: int | None
    """`None` for rows whose number is not known."""


class Secret(str):
    """Text that a `repr`, and so a traceback's variables, does not show."""

    def __repr__(self) -> str:
        return "<secret>"
