"""The page's server."""

import urllib.error

import pytest
from page import Page, lines_of
from rig import Member
from samples import pdf_saying
from wine import PROGRAM, WindowsUser, documents, wait_until


def address_of_page(user: WindowsUser) -> str:
    output = user.start(PROGRAM, "ui", "--no-open").output
    wait_until(lambda: output.read_text().endswith("\n"))
    return output.read_text().strip()


def test_the_page_takes_finds_shows_and_gives_back_a_file(alice: Member, bob: WindowsUser) -> None:
    address, content = address_of_page(bob), pdf_saying("a quince tree")
    page = Page(address)
    with pytest.raises(urllib.error.HTTPError, match="403"):
        Page(address)
    assert b"alice" in page.ask("people")

    upload = page.ask("upload", content, path="Akten/März.pdf", to="alice", words="1")
    assert lines_of(upload)[-1]["done"] == "Added"
    (hit,) = documents(alice.run("search", "quince", "--json"))
    assert (hit["path"], hit["name"]) == ("Akten", "März.pdf")
    (row,) = [line["row"] for line in lines_of(page.post("list", query="quince")) if "row" in line]
    assert "März.pdf" in row
    assert b"<svg" in page.ask("picture", id=hit["id"])
    assert page.ask("download", id=hit["id"]) == content
    # The command line shares the home with the page.
    assert "März.pdf" in bob.run("sent")


def test_a_killed_page_is_cleared_away_by_the_next(bob: WindowsUser) -> None:
    Page(address_of_page(bob))
    (left,) = bob.folder.glob("keys/ui-*")
    bob.stop()
    Page(address_of_page(bob))
    assert not left.exists()
