"""What a member meets beside an ordinary day."""

import base64
import json
import re
import shutil
import urllib.request
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import Page, expect
from rig import Member, serving
from steps import PDF, answer, ask, go, open_document, search


def test_a_member_joins_sends_a_pdf_finds_previews_and_downloads_it(member, page, inspect, server):
    alice, bob = member(), member()
    alice.run("create", "--name", "alice", "--index", "text")
    page.goto(bob.ui())
    page.get_by_role("textbox", name="Invite", exact=True).fill("baeks1-invite-cut")
    page.get_by_role("button", name="Join").click()
    expect(page.get_by_role("alert")).to_contain_text("The invite")
    inspect("welcome")
    page.get_by_role("textbox", name="Invite", exact=True).fill(alice.run("invite", "bob"))
    page.get_by_label("Passphrase for your keys").first.fill("sesame")
    page.get_by_label("Again").first.fill("sesame")
    page.get_by_role("button", name="Join").click()
    with page.expect_download() as backup:
        page.get_by_role("button", name="Save backup").click()
    member().run("restore", backup.value.path())
    inspect("backup")
    other_tab = page.context.new_page()
    other_tab.goto(page.url.replace("settings?new=1", "inbox"))
    go(page, "Settings")
    dialog = ask(page, "Change the passphrase")
    for label, value in {"Present passphrase": "wrong", "New passphrase": "barley", "Again": "barley"}.items():
        dialog.get_by_label(label).fill(value)
    dialog.get_by_role("button", name="Save the passphrase").click()
    expect(dialog.get_by_role("alert")).to_contain_text("not the present passphrase")
    dialog.get_by_label("Present passphrase").fill("sesame")
    answer(dialog, "Save the passphrase", "The passphrase is saved.")
    page.get_by_role("button", name="Lock").click()
    expect(other_tab.get_by_role("heading", level=1)).to_have_text("Unlock your keys")
    other_tab.close()
    page.get_by_label("Passphrase").fill("sesame")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("not the passphrase")
    page.get_by_label("Passphrase").fill("barley")
    inspect("unlock")
    page.keyboard.press("Enter")
    expect(page.locator("#status")).to_have_text("Your inbox is empty.")

    go(page, "Add documents")
    folder = bob.folder / "letters"
    folder.mkdir()
    large = bytes(range(256)) * 20_000
    for name, content in {"biopsy.pdf": PDF, "large.bin": large, "Thumbs.db": b"x"}.items():
        (folder / name).write_bytes(content)
    page.get_by_label("Choose a folder").set_input_files(folder)
    page.get_by_role("button", name="Add", exact=True).click()
    expect(page.locator("#status")).to_have_text("Tick whom it is for.")
    page.get_by_role("checkbox", name="bob").check()
    page.get_by_label("Keywords").fill('"Okafor, Amara", oncology')
    page.get_by_role("button", name="Add", exact=True).click()
    expect(page.locator("#status")).to_have_text("2 files stored, of which 1 gave no words or not all.")
    expect(page.locator("#files")).to_contain_text("No words from letters/large.bin: is in a format")
    assert {path.name for path in bob.folder.glob("keys/ui-*/*")} == {"lock", "shared", "open.html", "address"}
    inspect("send")

    go(page, "Inbox")
    search(page, 'biop* "okafor, amara" oncology')
    expect(page.locator("#status")).to_have_text("1 hit")
    expect(page.locator("#rows mark").first).to_have_text("biopsy")
    page.locator(".row").focus()
    page.keyboard.press("Enter")
    expect(page.get_by_label("Matches").locator("mark")).to_have_text(["biopsy"])
    picture = page.get_by_alt_text("Page 1")
    picture.scroll_into_view_if_needed()
    assert picture.evaluate("image => image.decode().then(() => image.naturalWidth / image.naturalHeight)") == 1.5
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    assert (download.value.suggested_filename, Path(download.value.path()).read_bytes()) == ("biopsy.pdf", PDF)

    dialog = ask(page.locator("#pane"), "Edit")
    dialog.get_by_label("Keywords").fill("x" * 2000)
    dialog.get_by_role("button", name="Save changes").click()
    expect(dialog.get_by_role("alert")).to_contain_text("limit")
    dialog.get_by_label("Keywords").fill("histology")
    dialog.get_by_label("Date").fill("2019-05-06")
    inspect("edit")
    answer(dialog, "Save changes", "Saved.")
    expect(page.locator("#facts time")).to_contain_text("6 May 2019")
    ask(page.locator("#pane"), "Share").get_by_role("checkbox", name="alice").check()
    answer(dialog, "Share a copy", "Shared 1 document.")
    assert "biopsy.pdf" in alice.run("search", "histology", "benign")
    expect(page.locator("#status")).to_contain_text("The search is complete, and nothing")
    search(page, "biopsy or large")
    expect(page.locator("#status")).to_contain_text("AND, OR and NOT are upper-case")
    search(page, "biopsies in:letters -type:bin")
    expect(page.locator("#rows .folder")).to_have_text(["letters"])
    search(page, "to:alice")
    expect(page.locator("#rows .who")).to_contain_text("To alice")
    search(page, "large")
    page.locator(".row", has_text="large.bin").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    assert Path(download.value.path()).read_bytes() == large
    answer(ask(page.locator("#pane"), "Delete"), "Delete for everyone", "Deleted 1 document.")
    expect(page.locator("#rows li")).to_have_count(0)

    search(page, "")
    alice.send("new.txt", "arrived", "--to", "bob", "--words")
    expect(page.locator("#rows li").first).to_contain_text("new.txt")
    server.stop()
    search(page, "arrived")
    expect(page.locator("#status")).to_contain_text("The search failed")
    expect(page.get_by_role("alert")).to_contain_text("Cannot reach")
    inspect("failed")


def test_an_owner_creates_and_manages_members_and_cancels_a_slow_scan(member, page, inspect, server):
    alice, bob = member(), member()
    page.goto(alice.ui())
    page.get_by_text("Create a collection").click()
    form = page.locator("details[open]")
    typed = {"Name of the collection": "Lab", "Server": server.url, "Admin token": "admin", "Your name": "alice"}
    for label, value in typed.items():
        form.get_by_label(label).first.fill(value)
    form.get_by_text("More choices").click()
    page.get_by_label("Search by").select_option("scan")
    page.get_by_label("People join only").uncheck()
    page.get_by_role("button", name="Create").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Welcome, alice")
    bob.run("join", alice.run("invite"), "--name", "bob")
    go(page, "People")
    row = page.locator("main li").filter(has=page.locator("strong", has_text="bob"))
    expect(row.locator(".badge")).to_have_text("unconfirmed")
    dialog = ask(page, "Confirm bob")
    inspect("confirming")
    answer(dialog, "The fingerprints are the same", "Confirmed bob.")
    expect(row.locator(".badge")).to_have_count(0)

    bob.send("early", "", "--to", "alice", "-k", "k0")
    bob.send("long", " ".join(f"w{n}" for n in range(600)), "--to", "alice", "--words")
    go(page, "Inbox")
    expect(page.locator("#status")).to_have_text("2 documents")
    search(page, " OR ".join(f"k{n}" for n in range(60)))
    expect(page.get_by_role("progressbar")).to_have_attribute("value", re.compile("."))
    inspect("searching")
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#status")).to_contain_text("There may be more")

    member().run("join", bob.run("invite"), "--name", "temp")
    go(page, "People")
    ask(page, "Remove bob").get_by_label("Remove the unconfirmed too").check()
    page.get_by_role("button", name="Remove for good").click()
    expect(dialog).to_contain_text("Removed bob, temp.")
    expect(row.locator(".badge")).to_have_text("removed")
    page.keyboard.press("Escape")
    go(page, "Settings")
    ask(page, "Close the collection").get_by_role("button", name="Close it for good").click()
    expect(page.locator("main")).to_contain_text("Closed: people join only")
    page.keyboard.press("Escape")
    go(page, "Inbox")
    expect(page.locator("#rows .badge.removed")).to_have_count(2)
    page.get_by_label("Keywords only").check()
    search(page, "k0")
    expect(page.locator("#rows .name bdi")).to_have_text(["early"])
    go(page, "Settings")
    answer(ask(page, "Turn on full text"), "Turn it on for good", "Full text is on.")
    assert json.loads(alice.run("info", "--json"))["index"] == "text"


def test_an_edit_takes_a_document_from_nobody_unasked(member, page):
    alice, bob, carol = member(), member(), member()
    alice.run("create", "--name", "alice", "--index", "text")
    bob.run("join", alice.run("invite", "bob"))
    carol.run("join", alice.run("invite", "carol"))
    alice.send("memo", "text", "--to", "alice,bob", "-k", "rota")
    page.goto(alice.ui())
    expect(page.locator(".row")).to_be_visible()
    # Any other program on this host can set one.
    page.evaluate("document.cookie = 'user=Müller; path=/'")
    page.reload()
    page.locator(".row").click()

    def save(tick, untick):
        ask(page.locator("#pane"), "Edit").get_by_role("checkbox", name=tick).check()
        for name in untick:
            page.get_by_role("checkbox", name=name).uncheck()
        page.get_by_role("button", name="Save changes").click()

    def holders():
        return ["memo" in each.run("inbox") for each in (alice, bob, carol)]

    save("carol", [])
    expect(page.locator("#holders")).to_have_text("You, bob, carol")
    assert holders() == [True, True, True]
    save("carol", ["bob"])
    expect(page.get_by_role("alert")).to_contain_text("would take it from bob")
    assert holders() == [True, True, True]
    page.get_by_label("Take it from those").check()
    page.get_by_role("button", name="Save changes").click()
    expect(page.locator("#holders")).to_have_text("You, carol")
    assert holders() == [True, False, True]


def test_the_demo_shows_every_kind_of_record(member, page, inspect):
    page.goto(member().ui("demo", "--ui", "--no-open"))
    expect(page.locator("#status")).to_have_text("40 documents")
    expect(page.locator("#unread")).to_have_text("4 unread")
    inspect("inbox")
    for name, shown in [("Budget.csv", "398,500"), ("Phone note Okafor", "metformin"), ("Reminder", "INV-4471.pdf")]:
        open_document(page, name)
        expect(page.locator("#preview")).to_contain_text(shown)
    inspect("demo-mail")
    page.get_by_role("combobox", name="From").select_option("Northside Lab")
    expect(page.locator("#status")).to_have_text("9 documents")
    page.get_by_label("Before").fill("2020-01-01")
    expect(page.locator("#status")).to_contain_text("There is nothing here.")
    go(page, "Doctors")
    go(page, "Patients")
    search(page, "diab*")
    expect(page.locator("#status")).to_have_text("11 hits")
    open_document(page, "Letter Okafor")
    page.get_by_alt_text("Page 1").evaluate("image => image.decode()")
    inspect("document")
    go(page, "Sent")
    expect(page.locator("#status")).to_have_text("9 documents")
    for place in ["People", "Trash"]:
        go(page, place)
        inspect(f"demo-{place}")
    page.set_viewport_size({"width": 375, "height": 760})
    page.get_by_role("button", name="Menu").click()
    inspect("menu")


def test_the_list_loads_a_screen_at_a_time_and_asks_before_a_large_download(member, page, inspect):
    alice = member()
    alice.run("create", "--name", "alice", "--index", "text")
    (alice.folder / "rows.csv").write_text("note\n" + "".join(f"common n{number}\n" for number in range(120)))
    alice.run("import", "rows.csv", "--to", "alice", "--words-from", "note")
    page.goto(alice.ui())
    status, names = page.locator("#status"), page.locator("#rows .name bdi")
    for query, order, part, noun in [
        ("", "", "latest", "documents"),
        ("common", "", "best", "hits"),
        ("note OR common", "arrival", "latest", "hits"),
    ]:
        page.locator("#rows-scroll").evaluate("list => list.scrollTo(0, 0)")
        search(page, query)
        page.get_by_label("Order").select_option(order)
        for shown in [f"The {part} 50 {noun}", f"The {part} 100 {noun}"]:
            expect(status).to_have_text(shown)
            page.locator("#more").scroll_into_view_if_needed()
        expect(status).to_have_text(f"120 {noun}")
        expect(names).to_have_text([f"rows-{number}.csv" for number in range(120, 0, -1)])

    upload_junk(alice, documents=30, manifest_bytes=1_500_000)
    search(page, "")
    expect(status).to_have_text("This list is not complete.")
    inspect("asking")
    page.get_by_role("button", name="Fetch only mine").click()
    expect(status).to_have_text("The latest 50 documents")
    go(page, "Settings")
    expect(page.get_by_role("radio", name="Only mine")).to_be_checked()
    page.get_by_label("Keep a copy").check()
    page.get_by_role("button", name="Apply").click()
    expect(page.get_by_text("The copy is of")).to_be_visible()
    assert "rows-8.csv" in alice.run("search", "n7", "--offline")


def upload_junk(member, documents, manifest_bytes):
    """Documents that are for nobody."""
    info = json.loads(member.run("info", "--json", "--show-token"))

    def zeros(count):
        return base64.b64encode(bytes(count)).decode()

    tags = {"nonce": zeros(16), "values": [], "words": zeros(64)}
    junk = json.dumps({"slots": [], "tags": tags, "marks": zeros(20), "manifest": zeros(manifest_bytes)}).encode()
    headers = {"Authorization": f"Bearer {info['token']}", "Content-Type": "application/json"}
    for number in range(documents):
        url = f"{info['server']}/v1/collections/{info['collection']}/documents/{number:032x}"
        request = urllib.request.Request(url, junk, headers, method="PUT")
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request).close()


def test_back_brings_a_typed_search_back_and_the_browser_never_has_it(member: Callable[[], Member], page: Page) -> None:
    alice = member()
    alice.run("create", "--name", "alice", "--index", "text")
    for name in ["biopsy", "rota"]:
        alice.send(name, name, "--to", "alice", "--words")
    page.goto(alice.ui())
    names, box = page.locator("#rows .name bdi"), page.locator("#query")
    expect(names).to_have_count(2)
    for query in ["biopsy", "rota"]:
        search(page, query)
        expect(names).to_have_text([query])
        assert query not in page.evaluate(
            "JSON.stringify([history.state, location.href, localStorage, sessionStorage])"
        )
    for elsewhere in ["Sent", "Settings"]:
        go(page, elsewhere)
        expect(page.locator("h1")).to_have_text(elsewhere)
        page.go_back()
        expect(box).to_have_value("rota")
        expect(names).to_have_text(["rota"])
    for earlier in ["biopsy", ""]:
        page.go_back()
        expect(box).to_have_value(earlier)
    expect(names).to_have_count(2)


def test_an_owner_sees_who_joined_with_an_earlier_version(tmp_path: Path, page: Page) -> None:
    shutil.copytree(Path(__file__).parent.parent / "fixtures/v2/sqlite", tmp_path, dirs_exist_ok=True)
    (tmp_path / "store/store.sqlite").rename(tmp_path / "store/baeks.sqlite")
    with serving(tmp_path) as server:
        alice = Member(tmp_path / "user", server.url)
        alice.run("use", "alice", "--server", server.url)
        try:
            page.goto(alice.ui())
            go(page, "People")
            expect(page.locator(".upgrade")).to_contain_text("bob")
            expect(page.locator(".upgrade")).not_to_contain_text("alice")
            go(page, "Settings")
            expect(page.locator("main")).to_contain_text(f"{server.url} runs baeks ")
            expect(ask(page, "Close the collection").locator(".upgrade")).to_contain_text("bob")
        finally:
            alice.stop()


def test_opening_a_document_fetches_its_manifest_once(member: Callable[[], Member], page: Page, server: Member) -> None:
    alice, bob = member(), member()
    alice.run("create", "--name", "alice", "--index", "text")
    bob.run("join", alice.run("invite", "bob"))
    alice.send("memo.txt", "the new rota", "--to", "bob", "--words")

    def fetched() -> int:
        with urllib.request.urlopen(f"{server.url}/metrics") as metrics:
            pattern = r'_count\{route="[^"]*/documents/\{\w+\}",method="GET",status="200"\} (\d+)'
            return sum(map(int, re.findall(pattern, metrics.read().decode())))

    page.goto(bob.ui())
    expect(page.locator("#status")).to_have_text("1 document")
    before = fetched()
    open_document(page, "memo.txt")
    expect(page.locator("#preview")).to_contain_text("the new rota")
    assert fetched() == before + 1
