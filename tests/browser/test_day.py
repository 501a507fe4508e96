"""An office's day, all of it in the page."""

import io
import zipfile
from pathlib import Path

from playwright.sync_api import expect
from steps import PDF, answer, ask, go, mail, open_document, search, select, sheet

FILES = {
    "Patients/biopsy.pdf": PDF,
    "Accounts/costs.fods": sheet(["Item", "Net", "Gross"], ["Gloves", "", "12.50"], ["Rent", "900", "900"]),
    "Accounts/2024/offer.eml": mail(
        "Our offer",
        "The gloves are in stock.",
        {"../terms.pdf": PDF, "older.eml": mail("Older", "Inside.", {"deep.txt": b"innermost"})},
    ),
}


def downloaded(page, link):
    with page.expect_download() as download:
        link.click()
    return download.value.suggested_filename, Path(download.value.path()).read_bytes()


def create(page, server, inspect):
    page.get_by_text("Create a collection").click()
    form = page.locator("details[open]")
    typed = {"Name of the collection": "Northside", "Server": server.url, "Admin token": "admin", "Your name": "alice"}
    for label, value in typed.items():
        form.get_by_label(label).first.fill(value)
    inspect("create")
    page.get_by_role("button", name="Create").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Welcome, alice")
    with page.expect_download() as backup:
        page.get_by_role("button", name="Save backup").click()
    go(page, "Settings")
    expect(page.get_by_role("button", name="Lock")).to_have_count(0)
    for default in ["Closed: people join only", "for 30 days", "By keywords and full text"]:
        expect(page.locator("main")).to_contain_text(default)
    return backup.value.path()


def add_folder(page, folder, inspect):
    for path, content in FILES.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(content)
    go(page, "everyone")
    expect(page.locator("#status")).to_have_text("There is nothing here.")
    go(page, "Add documents")
    expect(page.get_by_role("checkbox", name="@everyone")).to_be_checked()
    expect(page.get_by_label("Read scans")).to_be_checked()
    page.get_by_label("Choose a folder").set_input_files(folder)
    page.get_by_role("button", name="Add", exact=True).click()
    expect(page.locator("#status")).to_have_text("3 files stored.")
    inspect("added")


def invite(page, name):
    dialog = ask(page.locator(".title"), "Invite")
    dialog.get_by_label("Their name").fill(name)
    expect(dialog.get_by_role("checkbox", name="everyone")).to_be_checked()
    page.keyboard.press("Enter")
    expect(page.locator("#invite")).to_contain_text("your invite to Northside")
    return page.locator("#invite").input_value()


def join(page, letter):
    page.get_by_role("textbox", name="Invite", exact=True).fill(letter + "\n\n-- \nSent from my phone")
    page.get_by_role("button", name="Join").click()


def test_an_offices_day(member, new_page, page, inspect, server):
    alice, bob, laptop = member(), member(), member()
    names, pane, selected = page.locator("#rows .name bdi"), page.locator("#pane"), page.locator("#selected")
    page.goto(alice.ui())
    laptop.run("restore", create(page, server, inspect))
    add_folder(page, alice.folder / "Office", inspect)

    # One invite is cancelled. With the other, a colleague gets the whole past.
    go(page, "People")
    cancelled = invite(page, "mallory")
    inspect("invite")
    page.get_by_role("button", name="Close").click()
    dialog = ask(page.locator(".title"), "Invite")
    dialog.get_by_label("Their name").fill("Mallory")
    page.keyboard.press("Enter")
    expect(dialog.get_by_role("alert")).to_contain_text("They have an unused invite")
    page.keyboard.press("Escape")
    answer(ask(page, "Cancel invite mallory"), "Make it stop working", "Cancelled")
    his = new_page()
    his.goto(bob.ui())
    join(his, cancelled)
    expect(his.get_by_role("alert")).to_be_visible()
    join(his, invite(page, "bob"))
    expect(his.locator("#collection")).to_have_text("Northside")
    page.reload()
    go(his, "Inbox")
    expect(his.locator("#status")).to_have_text("3 documents")
    expect(his.locator("#rows .unread")).to_have_count(0)
    expect(his.locator(".notices .warning")).to_have_text([])

    # What arrives is unread until it is opened.
    go(page, "Inbox")
    expect(page.locator("#status")).to_have_text("3 documents")
    bob.send("rota.txt", "Monday is free", "--to", "@everyone", "--words", "--folder", "Office")
    bob.send("private.eml", mail("Between us", "Hello", {}), "--to", "alice", "--words")
    expect(page.locator("#unread")).to_have_text("2 unread")
    open_document(page, "Between us")
    expect(page.locator("#unread")).to_have_text("1 unread")
    expect(page.locator("#rows .unread .name bdi")).to_have_text(["rota.txt"])
    expect(page.locator("#holders")).to_contain_text("You, bobOnly its sender knows")
    pane.get_by_role("button", name="Mark unread").click()
    expect(page.locator("#rows .unread")).to_have_count(2)
    pane.get_by_role("button", name="Hide").click()
    expect(names).not_to_contain_text(["Between us"])
    page.get_by_role("button", name="Mark all read").click()
    expect(page.locator("#unread")).to_have_count(0)
    go(page, "Hidden")
    expect(names).to_have_text(["Between us"])

    # The archive has nothing that only names the team in a header. Its folders are searches.
    go(page, "everyone")
    expect(page.locator("#status")).to_have_text("4 documents")
    go(page, "Office")
    go(page, "Accounts")
    expect(page.locator("#query")).to_have_value("team:everyone in:/Office/Accounts/ ")
    expect(page.locator("#status")).to_have_text("2 documents")
    assert "Accounts" not in page.url
    page.reload()
    open_document(page, "costs.fods")
    expect(page.locator("#preview tbody tr").first.locator("td")).to_have_text(["Gloves", "", "12.50"])
    expect(page.locator("#holders")).to_contain_text("You, bob")
    inspect("sheet")

    # The box offers the language, and the filters write it.
    page.locator("#query").fill("")
    page.keyboard.type("glove ty")
    expect(page.get_by_role("listbox").locator(".term")).to_have_text(["type:"])
    for key in ["ArrowDown", "Enter", "m", "ArrowDown"]:
        page.keyboard.press(key)
    inspect("offers")
    page.keyboard.press("Enter")
    expect(page.locator("#query")).to_have_value("glove type:mail ")
    expect(page.get_by_label("Type")).to_have_value("type:mail")
    page.get_by_label("Before").fill("2025-01-01")
    page.get_by_role("combobox", name="From").select_option("alice")
    page.get_by_label("Attachment").check()
    expect(page.locator("#query")).to_have_value("glove type:mail before:2025-01-01 from:alice has:attachment")
    expect(names).to_have_text(["Our offer"])

    open_document(page, "Our offer")
    expect(page.locator("#preview mark")).to_have_text(["gloves"])
    inspect("mail")
    assert downloaded(page, pane.get_by_role("link", name="Save ../terms.pdf")) == ("terms.pdf", PDF)
    pane.get_by_role("button", name="terms.pdf").click()
    page.get_by_alt_text("Page 1").evaluate("image => image.decode()")
    for attachment in ["Message", "older.eml", "deep.txt"]:
        page.locator("#preview").get_by_role("button", name=attachment).click()
    expect(page.locator("#preview pre")).to_have_text("innermost")

    # Several at once. Labels from two computers merge.
    go(page, "Inbox")
    laptop.run("label", laptop.run("search", "benign", "type:pdf").split()[0], "--add", "urgent")
    select(page, "biopsy.pdf", "costs.fods")
    inspect("selected")
    dialog = ask(selected, "Label")
    dialog.get_by_label("New label").fill("to do")
    inspect("labelling")
    answer(dialog, "Apply", "Labels saved.")
    expect(page.locator("#rows li", has_text="biopsy.pdf").locator(".label")).to_have_text(["to do", "urgent"])
    assert len(laptop.run("search", "label:to do").splitlines()) == 2
    name, content = downloaded(page, selected.get_by_role("link", name="Download"))
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        assert (name, sorted(archive.namelist()), archive.read("biopsy.pdf")) == (
            "documents.zip",
            ["biopsy.pdf", "costs.fods"],
            PDF,
        )
    dialog = ask(selected, "Move")
    dialog.get_by_label("Folder").fill("Done")
    answer(dialog, "Move", "Moved 2 documents.")
    go(page, "Done")
    expect(page.locator("#status")).to_have_text("2 documents")
    open_document(page, "costs.fods")
    expect(page.locator("#revisions")).to_contain_text("Revision 1, by alice")
    inspect("revisions")
    answer(pane, "Restore", "Restored 1 document.")
    expect(names).to_have_text(["biopsy.pdf"])

    # An edit does not undo one that came between. A folder needs no word in its name.
    open_document(page, "biopsy.pdf")
    dialog = ask(pane, "Edit")
    bob.run("edit", page.locator("[aria-current][data-id]").get_attribute("data-id"), "--folder", "Office/★")
    dialog.get_by_role("button", name="Save changes").click()
    expect(dialog.get_by_role("alert")).to_contain_text("edited it meanwhile")
    page.keyboard.press("Escape")
    go(page, "Office")
    go(page, "★")
    expect(names).to_have_text(["biopsy.pdf"])

    go(page, "to do")
    expect(page.locator("#status")).to_have_text("2 documents")
    for is_undone in [True, False]:
        page.get_by_label("Select all").check()
        answer(ask(selected, "Delete"), "Delete for everyone", "Deleted 2 documents.")
        expect(names).to_have_count(0)
        if is_undone:
            page.get_by_role("button", name="Undo").click()
            expect(names).to_have_count(2)
    go(page, "Trash")
    select(page, "biopsy.pdf")
    inspect("trash")
    answer(selected, "Restore", "Restored 1 document.")
    expect(names).to_have_text(["costs.fods"])
    select(page, "costs.fods")
    answer(ask(selected, "Erase"), "Erase for good", "Erased 1 document.")
    expect(page.locator("main")).to_contain_text("Nothing is here")

    # A second team gets a copy, and the colleague leaves.
    go(page, "People")
    dialog = ask(page, "New team")
    dialog.get_by_label("Its name").fill("front desk")
    dialog.get_by_role("checkbox", name="alice").check()
    inspect("team")
    answer(dialog, "Save the team", "The team is saved.")
    go(page, "Hidden")
    select(page, "Between us")
    dialog = ask(selected, "Share")
    dialog.get_by_role("checkbox", name="front desk").check()
    answer(dialog, "Share a copy", "Shared 1 document.")
    open_document(page, "Between us")
    expect(page.locator("#shares")).to_have_text("You shared a copy with @front desk.")
    go(page, "front desk")
    expect(names).to_have_text(["Between us"])
    go(page, "People")
    inspect("people")
    dialog = ask(page, "Remove bob")
    expect(page.locator("#only-theirs")).to_contain_text("Only they can correct 1 document")
    inspect("removing")
    dialog.get_by_role("button", name="Remove for good").click()
    expect(dialog).to_contain_text("Removed bob.")
    answer(ask(dialog, "Reindex everyone"), "Start", "Reindexed 3 documents.")
    go(page, "Inbox")
    search(page, "monday")
    expect(names).to_have_text(["rota.txt"])

    go(page, "Settings")
    dialog = ask(page, "Rename")
    dialog.get_by_role("textbox").fill("Southside")
    answer(dialog, "Save the name", "Renamed.")
    expect(page.locator("#collection")).to_have_text("Southside")
    dialog = ask(page, "Change the trash")
    dialog.get_by_label("Days").first.fill("90")
    answer(dialog, "Save", "Saved.")
    expect(page.locator("main")).to_contain_text("for 90 days")
    inspect("settings")
