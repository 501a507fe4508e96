"""Send encrypted documents, and search them on a server that cannot read them.

    collection = baeks.Home("keys").join(invite, name="app")
    collection.send(b"HbA1c 8.1%", name="labs.txt", to=["bob"], keywords=["diabetes"], words=True)
    for hit in collection.search("flu OR covid"):
        data = collection.read(hit.id)

All keys and all encryption stay in this process. Warnings go to the logger `baeks`.
"""

from . import _native
from ._calls import Stream
from ._collection import Collection
from ._errors import (
    DamagedError,
    DeniedError,
    Error,
    ForkError,
    IncompleteError,
    InputError,
    KeyChangedError,
    LimitError,
    NotFoundError,
    PassphraseError,
    RestoredError,
    StorageError,
    TakenError,
    UnavailableError,
    UntrustedError,
)
from ._home import Home
from ._values import Document, Imported, Member, Progress, Reindexed, Team, Trashed

__version__ = _native.VERSION
__all__ = [
    "Collection",
    "DamagedError",
    "DeniedError",
    "Document",
    "Error",
    "ForkError",
    "Home",
    "Imported",
    "IncompleteError",
    "InputError",
    "KeyChangedError",
    "LimitError",
    "Member",
    "NotFoundError",
    "PassphraseError",
    "Progress",
    "Reindexed",
    "RestoredError",
    "StorageError",
    "Stream",
    "TakenError",
    "Team",
    "Trashed",
    "UnavailableError",
    "UntrustedError",
]

# So that tracebacks and pickles use the public names.
for _name in __all__:
    globals()[_name].__module__ = __name__
