"""Dicts as lines of JSON. A row's id derives from its line, so a value's spelling here must never change."""

import datetime
import decimal
import enum
import json
import math
import pathlib
import uuid
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

_ROWS_AT_ONCE = 1024
_BYTES_AT_ONCE = 1 << 20
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, sort_keys=True).encode


class _Unfit(Exception):
    """Its text follows the row's place, and quotes no value."""


class Rows:
    """Batches of rows, each as its JSON in bytes, or as a string that says why it has none."""

    def __init__(self, rows: Iterable[Mapping[str, Any]]) -> None:
        if isinstance(rows, str | bytes | Mapping | pathlib.PurePath):
            raise TypeError("rows must be an iterable of dicts; for a file or a folder, use import_path")
        self._rows = iter(rows)
        self.error: Exception | None = None
        """What the iterable raised. It waits until the rows before it are stored, since they may not come again."""

    def __iter__(self) -> Iterator[list[bytes | str]]:
        batch: list[bytes | str] = []
        size = 0
        try:
            for row in self._rows:
                batch.append(_line(row))
                size += len(batch[-1])
                if len(batch) == _ROWS_AT_ONCE or size >= _BYTES_AT_ONCE:
                    yield batch
                    batch, size = [], 0
        except Exception as error:  # noqa: BLE001, for the caller to raise
            self.error = error
        yield batch


def _line(row: object) -> bytes | str:
    if not isinstance(row, Mapping):
        return f"is of the type {type(row).__name__}; make it a dict"
    try:
        return _encode(_plain(row)).encode()
    except _Unfit as unfit:
        return str(unfit)
    except UnicodeEncodeError:
        return "has half of a character, as from text that was decoded wrongly; correct it"
    except RecursionError:
        return "is nested too deeply, or holds itself; flatten it"
    except ValueError:
        return "has a number that is infinite or too long for JSON; make it a string"


def _plain(value: Any) -> object:
    """Never by `str` of any object, whose text may differ from run to run."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        if not all(isinstance(key, str) for key in value):
            raise _Unfit("has a key that is not a string; give each value a name")
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(_plain, value), key=_encode)
    # Tables say that a value is missing with NaN and NaT.
    if isinstance(value, float):
        return None if math.isnan(value) else value
    if isinstance(value, datetime.date | datetime.time):
        return None if (text := value.isoformat()) == "NaT" else text
    if isinstance(value, decimal.Decimal | uuid.UUID | pathlib.PurePath):
        return str(value)
    if isinstance(value, enum.Enum):
        return _plain(value.value)
    if type(value).__module__ == "numpy" and hasattr(value, "tolist") and value.dtype.kind not in "mM":
        return _plain(value.tolist())
    raise _Unfit(f"has a value of the type {type(value).__name__}, which JSON lacks; make it a string or a number")
