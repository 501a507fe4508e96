"""Private labels."""

import json

import baeks
import pytest


def test_labels_are_shared_with_the_command_line_and_with_no_other_member(clinic, app, mark):
    alice = baeks.Home(clinic.alice.folder / "keys").open()
    first, second = (app.send(b"", name=name, to="alice", keywords=mark) for name in "ab")
    assert alice.labels([first, second]) == {first: ["unread"], second: ["unread"]}

    alice.change_labels(first[:12], add=mark.upper(), drop="unread")
    assert json.loads(clinic.alice.run("label", first, "--json")) == {"id": first, "labels": [mark]}
    assert [hit.id for hit in alice.search(f"label:{mark}")] == [first]
    assert [hit.id for hit in alice.search(mark, "is:unread")] == [second]
    assert app.labels(first) == {first: []}

    alice.mark_all_read()
    assert alice.label_counts() == {mark: 1}
    with pytest.raises(baeks.InputError, match="nothing to change"):
        alice.change_labels(first)
    with pytest.raises(baeks.NotFoundError):
        alice.labels("0" * 32)
