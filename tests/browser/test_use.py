"""What a member does in a day."""

import base64
import json
import re
import urllib.request
from pathlib import Path

from playwright.sync_api import expect

PDF = b"""%PDF-1.4
1 0 obj <</Type /Catalog /Pages 2 0 R>> endobj
2 0 obj <</Type /Pages /Count 1 /Kids [3 0 R]>> endobj
3 0 obj <</Type /Page /Parent 2 0 R /MediaBox [0 0 300 200] /Contents 4 0 R
/Resources <</Font <</F <</Type /Font /Subtype /Type1 /BaseFont /Helvetica>>>>>>>> endobj
4 0 obj <</Length 49>> stream
BT /F 18 Tf 20 150 Td (Benign biopsy found) Tj ET
endstream endobj
trailer <</Root 1 0 R>>
"""


def search(page, query):
    page.get_by_role("searchbox").fill(query)
    page.keyboard.press("Enter")


def go(page, section):
    page.get_by_role("navigation").get_by_role("link", name=section).click()
    page.wait_for_load_state()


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
    inspect("keys")
    other_tab = page.context.new_page()
    other_tab.goto(page.url.replace("keys?new=1", "inbox"))
    page.get_by_role("button", name="Lock").click()
    expect(other_tab.get_by_role("heading", level=1)).to_have_text("Unlock your keys")
    other_tab.close()
    page.get_by_label("Passphrase").fill("sesame")
    inspect("unlock")
    page.keyboard.press("Enter")
    expect(page.locator("#status")).to_have_text("Nothing has been sent to you yet.")

    go(page, "Send")
    folder = bob.folder / "letters"
    folder.mkdir()
    large = bytes(range(256)) * 20_000
    for name, content in {"biopsy.pdf": PDF, "large.bin": large, "Thumbs.db": b"x"}.items():
        (folder / name).write_bytes(content)
    page.get_by_label("Choose a folder").set_input_files(folder)
    page.get_by_role("button", name="Send").click()
    expect(page.locator("#status")).to_have_text("Tick at least one receiver.")
    page.get_by_role("checkbox", name="bob").check()
    page.get_by_label("Keywords").fill('"Okafor, Amara", oncology')
    page.get_by_role("button", name="Send").click()
    expect(page.locator("#status")).to_have_text("2 files in the archive, of which 1 gave no words or not all.")
    expect(page.locator("#files")).to_contain_text("No words from letters/large.bin: is in a format")
    assert [path.name for path in bob.folder.glob("keys/ui-*/*")] == ["lock"]
    inspect("send")

    go(page, "Inbox")
    search(page, 'biop* "okafor, amara" oncology')
    expect(page.locator("#status")).to_have_text("1 hit")
    expect(page.locator("#rows mark").first).to_have_text("biopsy")
    page.locator(".row").focus()
    page.keyboard.press("Enter")
    picture = page.get_by_alt_text("Page 1")
    picture.scroll_into_view_if_needed()
    assert picture.evaluate("image => image.decode().then(() => image.naturalWidth / image.naturalHeight)") == 1.5
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    assert (download.value.suggested_filename, Path(download.value.path()).read_bytes()) == ("biopsy.pdf", PDF)

    for action, button, done in [("Edit", "Save changes", "Saved."), ("Share", "Share a copy", "Shared.")]:
        page.locator("summary", has_text=action).click()
        if action == "Edit":
            page.locator("#pane").get_by_label("Keywords").fill("x" * 2000)
            page.get_by_role("button", name=button).click()
            expect(page.locator("#pane form .error")).to_contain_text("limit")
            page.locator("#pane").get_by_label("Keywords").fill("histology")
            inspect("edit")
        else:
            page.get_by_role("checkbox", name="alice").check()
        page.get_by_role("button", name=button).click()
        expect(page.locator("#pane")).to_contain_text(done)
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
    page.locator("summary", has_text="Delete").click()
    page.get_by_role("button", name="Delete for everyone").click()
    expect(page.locator("#rows li")).to_have_count(0)

    search(page, "")
    alice.send("new.txt", "arrived", "--to", "bob", "--words")
    expect(page.locator("#rows li").first).to_contain_text("new.txt")
    server.stop()
    search(page, "arrived")
    expect(page.locator("#status")).to_contain_text("The search failed")
    expect(page.get_by_role("alert")).to_contain_text("Cannot reach")
    page.locator("h1").click()
    page.keyboard.press("Escape")
    inspect("failed")


def test_an_owner_creates_and_manages_members_and_cancels_a_slow_scan(member, page, inspect, server):
    alice, bob = member(), member()
    page.goto(alice.ui())
    page.get_by_text("Create a collection").click()
    form = page.locator("details[open]")
    for label, value in {"Server": server.url, "Admin token": "admin", "Your name": "alice"}.items():
        form.get_by_label(label).first.fill(value)
    form.get_by_label("Index").select_option("scan")
    page.get_by_role("button", name="Create").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Welcome, alice")
    bob.run("join", alice.run("invite"), "--name", "bob")
    go(page, "Members")
    page.get_by_label("Invite a colleague").fill("carol")
    page.keyboard.press("Enter")
    expect(page.locator("#invite")).to_contain_text("baeks1-invite-")
    row = page.get_by_role("listitem").filter(has_text="bob")
    row.locator("summary", has_text="Confirm").click()
    inspect("members")
    page.get_by_role("button", name="The fingerprints are the same").click()
    expect(row.locator(".badge")).to_have_text("confirmed")

    bob.send("early", "", "--to", "alice", "-k", "k0")
    bob.send("long", " ".join(f"w{n}" for n in range(600)), "--to", "alice", "--words")
    go(page, "Inbox")
    expect(page.locator("#status")).to_have_text("2 documents")
    search(page, " OR ".join(f"k{n}" for n in range(60)))
    expect(page.get_by_role("progressbar")).to_have_attribute("value", re.compile("."))
    inspect("searching")
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#status")).to_contain_text("There may be more")

    go(page, "Members")
    member().run("join", bob.run("invite"), "--name", "temp")
    page.reload()
    row = row.filter(has=page.locator("strong", has_text="bob"))
    row.locator("summary", has_text="Remove").click()
    row.get_by_label("Remove the unconfirmed too").check()
    inspect("removing")
    page.get_by_role("button", name="Remove for good").click()
    expect(page.get_by_role("status")).to_contain_text("Removed bob, temp.")
    expect(row.locator(".badge")).to_have_text("removed")
    page.get_by_text("Close the collection").click()
    page.get_by_role("button", name="Close it for good").click()
    expect(page.get_by_text("only invites by name work.")).to_be_visible()
    go(page, "Inbox")
    expect(page.locator("#rows .badge.removed")).to_have_count(2)
    page.get_by_label("Match").select_option("Keywords only")
    search(page, "k0")
    expect(page.locator("#rows .name")).to_have_text(["early"])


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
        page.locator("summary", has_text="Edit").click()
        page.get_by_role("checkbox", name=tick).check()
        for name in untick:
            page.get_by_role("checkbox", name=name).uncheck()
        page.get_by_role("button", name="Save changes").click()

    def holders():
        return ["memo" in each.run("inbox") for each in (alice, bob, carol)]

    save("carol", [])
    expect(page.locator("#pane")).to_contain_text("Saved.")
    assert holders() == [True, True, True]
    save("carol", ["bob"])
    expect(page.locator("#pane form .error")).to_contain_text("would take it from bob")
    assert holders() == [True, True, True]
    page.get_by_label("Take it from those").check()
    page.get_by_role("button", name="Save changes").click()
    expect(page.locator("#pane form .error")).to_have_count(0)
    assert holders() == [True, False, True]


def test_the_demo_shows_every_kind_of_record(member, page, inspect):
    page.goto(member().ui("demo", "--ui", "--no-open"))
    expect(page.locator("#status")).to_have_text("36 documents")
    inspect("inbox")
    for name, shown in [
        ("HbA1c Okafor.csv", "8.1%"),
        ("About Okafor.eml", "ward@clinic.example"),
        ("Phone note Okafor", "metformin"),
    ]:
        page.locator(".row", has_text=name).click()
        expect(page.locator("#preview")).to_contain_text(shown)
    page.get_by_role("combobox", name="From").select_option("Northside Lab")
    expect(page.locator("#status")).to_have_text("9 documents")
    page.get_by_label("Until").fill("2020-01-01")
    expect(page.locator("#status")).to_have_text("Nothing fits these filters.")
    page.reload()
    search(page, "diab*")
    expect(page.locator("#status")).to_have_text("8 hits")
    page.locator(".row", has_text="Letter Okafor").click()
    page.get_by_alt_text("Page 1").evaluate("image => image.decode()")
    inspect("document")
    go(page, "Sent")
    expect(page.locator("#status")).to_have_text("9 documents")


def test_the_list_loads_a_screen_at_a_time_and_asks_before_a_large_download(member, page, inspect):
    alice = member()
    alice.run("create", "--name", "alice", "--index", "text")
    (alice.folder / "rows.csv").write_text("note\n" + "".join(f"common n{number}\n" for number in range(120)))
    alice.run("import", "rows.csv", "--to", "alice", "--words-from", "note")
    page.goto(alice.ui())
    status, names = page.locator("#status"), page.locator("#rows .name")
    for query, order, part, noun in [
        ("", "", "latest", "documents"),
        ("common", "", "best", "hits"),
        ("note OR common", "arrival", "latest", "hits"),
    ]:
        page.locator("#rows-scroll").evaluate("list => list.scrollTo(0, 0)")
        page.get_by_label("Order").select_option(order)
        search(page, query)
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
    go(page, "Keys")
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
