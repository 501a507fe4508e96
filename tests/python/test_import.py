"""Importing paths and dicts."""

import enum
import itertools
import json
import pickle
import sqlite3
import uuid
from datetime import date, datetime, timezone
from decimal import Decimal
from types import MappingProxyType

import baeks
import numpy
import pytest
from rig import Member


def test_running_it_again_adds_only_what_is_new(app, mark):
    rows = [{"code": mark, "note": "flu"}, {"code": mark, "note": "flu"}, {"code": mark, "note": "cold"}]
    fields = {"to": "app", "keywords_from": "code", "words_from": ["note"]}
    first = app.import_rows(rows, name="visits.2024", **fields)
    assert (first.sent, first.already_there, len(set(first.ids))) == (3, 0, 3)
    assert app.document(first.ids[2]).name == "visits.2024-3.json"

    reordered = (dict(reversed(row.items())) for row in [{"code": mark, "note": "new"}, *rows])
    again = app.import_rows(reordered, **fields)
    assert (again.sent, again.already_there, again.ids[1:]) == (1, 3, first.ids)
    assert [hit.id for hit in app.search(mark, "flu")] == first.ids[:2]


@pytest.mark.parametrize("index", ["tags", "text"])
def test_dicts_are_the_same_documents_as_their_json_lines(clinic_of, index, mark, tmp_path):
    clinic, rows = clinic_of(index), [{"patient": {"name": f"Zoë {n}"}, "codes": [mark, n]} for n in range(2)]
    lines = (json.dumps(row, sort_keys=True, ensure_ascii=False) + "\n" for row in rows)
    (tmp_path / "rows.jsonl").write_text("".join(lines), encoding="utf-8")
    same_home = Member(tmp_path, "")
    same_home.env["BAEKS_HOME"] = str(clinic.home.path)
    for flags, arguments in [
        (["--keywords-from", "patient.name,codes"], {"keywords_from": ["patient.name", "codes"]}),
        (["--keyword", mark], {"keywords": mark}),
    ]:
        ids = same_home.run("import", "rows.jsonl", "--to", "app", *flags).split()
        for result in (
            clinic.app.import_rows(rows, to="app", **arguments),
            clinic.app.import_path(tmp_path / "rows.jsonl", to="app", **arguments),
        ):
            assert (result.ids, result.already_there) == (ids, 2)


def test_the_spelling_of_values_never_changes(app, mark):
    row = {
        "at": datetime(2024, 3, 5, 8, 30, tzinfo=timezone.utc),
        "day": date(2024, 3, 5),
        "enum": enum.Enum("Ward", {"NORTH": "n"}).NORTH,
        "id": uuid.UUID(int=1),
        "missing": [None, float("nan")],
        "nested": MappingProxyType({"b": (True, 1.5), "a": {"y", "x", "é"}}),
        "numpy": [numpy.int64(7), numpy.float64(0.1), numpy.float32("nan"), numpy.array([1, 2])],
        "price": Decimal("1.10"),
    }
    (id,) = app.import_rows([row], to="app", keywords=mark, date_from="at").ids
    assert app.read(id).decode() == (
        '{"at": "2024-03-05T08:30:00+00:00", "day": "2024-03-05", "enum": "n", '
        '"id": "00000000-0000-0000-0000-000000000001", "missing": [null, null], '
        '"nested": {"a": ["x", "y", "é"], "b": [true, 1.5]}, "numpy": [7, 0.1, null, [1, 2]], "price": "1.10"}'
    )
    assert app.document(id).date == row["at"]


def test_bad_rows_are_named_and_hold_up_no_other(app, mark, caplog):
    loop = {}
    loop["secret"] = loop
    bad = {
        "is of the type str": "secret",
        "has a value of the type bytes": {"code": b"secret"},
        "has a key that is not a string": {"code": "secret", None: ["more"]},
        "has half of a character": {"code": "secret\udc80"},
        "has a number that is infinite": {"code": "secret", "n": float("inf")},
        "is nested too deeply": loop,
        "it has no keyword": {"other": "secret"},
        "has dates whose day and month": {"code": "secret", "day": "03/04/2024"},
    }
    rows = [*bad.values(), {"code": mark, "day": "13/04/2024"}]
    with pytest.raises(baeks.IncompleteError, match="8 record.* The first is row 1") as raised:
        app.import_rows(rows, to="app", keywords_from="code", date_from="day")
    result = pickle.loads(pickle.dumps(raised.value)).result
    assert [hit.id for hit in app.search(mark)] == result.ids != []
    for number, (line, reason) in enumerate(zip(result.left_out, bad, strict=True), 1):
        assert line.startswith(f"row {number}: {reason}") and line in caplog.text
    assert "secret" not in caplog.text

    (id,) = app.import_rows(rows[-2:-1], to="app", keywords=mark, date_from="day", date_order="mdy").ids
    assert app.document(id).date.month == 3


def test_a_misspelt_field_stops_it_before_anything_is_sent_and_a_rare_one_does_not(app, mark):
    rows = [{"patient": mark}, {"patient": mark, "allergy": "nuts"}]
    with pytest.raises(baeks.InputError, match='no field "alergy" .did you mean "allergy".*keywords_from='):
        app.import_rows(iter(rows), to="app", keywords_from=["patient", "alergy"])
    with pytest.raises(baeks.InputError, match="nobody could find"):
        app.import_rows(rows, to="app")
    assert list(app.search(mark)) == []
    assert app.import_rows(iter(rows), to="app", keywords_from=["patient", "allergy"]).sent == 2
    assert app.import_rows([], to="app", keywords_from="patient").ids == []


def test_the_rows_before_an_iterables_error_are_stored(app, mark):
    def rows():
        # It belongs to the thread that made it.
        for (number,) in database.execute("SELECT 1 UNION SELECT 2"):
            yield {"n": number}
        raise TimeoutError("the export broke off")

    database = sqlite3.connect(":memory:")
    with pytest.raises(TimeoutError, match="the export broke off"):
        app.import_rows(rows(), to="app", keywords=mark)
    assert len(list(app.search(mark))) == 2


def test_an_endless_iterable_is_sent_as_it_is_read(app, mark):
    class Enough(Exception):
        pass

    def stop(progress):
        assert (progress.work, progress.total) == ("importing", None)
        raise Enough

    numbers = itertools.count()
    with pytest.raises(Enough):
        app.import_rows(({"n": n, "text": mark} for n in numbers), to="app", words_from="text", progress=stop)
    assert next(numbers) <= 2048
    assert app.import_rows([{"n": 0, "text": mark}], to="app", words_from="text").already_there == 1


def test_a_table_and_a_folder(app, mark, tmp_path):
    (tmp_path / "visits.csv").write_bytes(f"who;day\nŁoś;03.04.2024\n{mark};04.04.2024\n".encode("cp1250"))
    seen = []
    result = app.import_path(
        tmp_path / "visits.csv",
        to="app",
        keywords_from="who",
        date_from="day",
        date_order="dmy",
        delimiter=";",
        encoding="windows-1250",
        progress=seen.append,
    )
    assert [(hit.id, hit.date.month) for hit in app.search("łoś")] == [(result.ids[0], 4)]
    assert seen[-1] == baeks.Progress("importing", 2, 2)

    (folder := tmp_path / "letters").mkdir()
    (folder / "a.txt").write_text(f"about {mark}")
    (folder / "b.bin").write_bytes(bytes(100))
    result = app.import_path(folder, to="app")
    assert result.sent == 2 and [line for line in result.unread if "b.bin" in line] == result.unread != []
    assert [hit.name for hit in app.search(f"about {mark}")] == ["a.txt"]
