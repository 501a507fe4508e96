"""An exception class for each kind of error."""

from collections.abc import Sequence

from ._values import Document, Imported


class Error(Exception):
    """Any error of baeks. Its message names the cause and the remedy, and holds no secret or keyword."""


class InputError(Error, ValueError):
    """An argument or an input file cannot be used."""


class LimitError(Error):
    """A limit or the quota would be passed."""


class NotFoundError(Error, LookupError):
    """There is no such member, document or collection."""


class TakenError(Error):
    """The name, label, id or path is in use."""


class DeniedError(Error):
    """The server refuses the token, or the act is another member's to do."""


class PassphraseError(Error):
    """The key file or the backup needs a passphrase, or another one."""


class UntrustedError(Error):
    """Something from the server failed verification."""


class KeyChangedError(Error):
    """A member's name now stands for another key."""


class RestoredError(Error):
    """The collection's history was replaced, as by restoring the server from a backup."""


class DamagedError(Error):
    """Something that the server stored is missing or changed. A search has given all its other hits."""

    documents: Sequence[Document] = ()
    """From `inbox` and `sent`, all the documents that could be read."""


class UnavailableError(Error, ConnectionError):
    """The server cannot be reached or cannot answer now. Trying again may work."""


class StorageError(Error, OSError):
    """A file in the home folder, or the output, cannot be read or written."""


class ForkError(Error):
    """An iterator was begun before a fork, and belongs to the parent. On macOS, any call in a fork's child."""


class IncompleteError(Error):
    """An import left some records out, and sent all the others. `result` says which."""

    def __init__(self, result: Imported) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        left_out = self.result.left_out
        return f"{len(left_out)} record(s) were left out, and the rest are stored. The first is {left_out[0]}"


_KINDS = {kind.__name__.removesuffix("Error"): kind for kind in Error.__subclasses__()}


def of_kind(kind: str, message: str) -> Error:
    return _KINDS.get(kind, Error)(message)
