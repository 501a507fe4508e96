"""Neither a sender nor another local page gets anything out of it."""

import http.client
import http.server
import signal
import subprocess
import threading
import time
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect
from rig import BAEKS
from steps import mail, search, sheet


@pytest.fixture
def neighbour():
    """Another program on loopback, which notes each request and its cookie."""
    seen = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            seen.append((self.path, self.headers["Cookie"]))
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write(b"<title>neighbour</title><body>")

    listener = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=listener.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{listener.server_port}", seen
    listener.shutdown()


def test_hostile_content_runs_nothing_and_requests_nothing(member, page, neighbour):
    (url, seen), alice, mallory = neighbour, member(), member()
    short = "\"'><img src=x onerror=alert(1)>"
    markup = (
        f'</textarea></pre><script>alert(1)</script><img src="{url}/img"><link rel=stylesheet href="{url}/css">{short}'
    )
    alice.run("create", "--name", "alice", "--index", "text")
    mallory.run("join", alice.run("invite", short))
    alice.run("team", short, f"alice,{short}", "--archive")
    alice.run("title", short)
    alice.run("retain", "30")
    alice.run("invite", f"{short}2"[1:])
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9" onload="alert(1)"><image href="{url}/svg"/><script>fetch("{url}/js")</script></svg>'
    files = {
        f"{short}.txt": "bait " + markup,
        "page.html": "<html>bait " + markup + markup.replace("<", "&lt;"),
        "mail.eml": f"From: a@t.example\nSubject: bait {markup}\nContent-Type: text/html\n\n{markup}",
        "rows.csv": "a,b\n" + "bait,{}\n".format(markup.replace('"', "")) * 2,
        "picture.svg": svg,
        "sheet.fods": sheet(["bait", "b"], [markup.replace("<", "&lt;"), ""]),
        "parcel.eml": mail("bait", "", {"<img src=x onerror=alert(1)>.html": markup.encode(), "x.svg": svg.encode()}),
    }
    ids = [
        mallory.send(name, content, "--to", "alice", "--words", "-k", markup, "-k", "bait")
        for name, content in files.items()
    ]
    alice.run("share", "--to", short, "--id", ids[0])
    own = alice.send("own", "x", "--to", f"@{short}", "-k", markup, "-k", "bait", "--folder", f"{short}/{short}")
    alice.run("edit", own, "--name", short)
    alice.run("edit", own, "--name", "own")
    alice.run("label", own, "--add", short)
    alice.run("delete", alice.send(f"{short}.gone", "x", "--to", short, "-k", "k"))

    dialogs, complaints = [], []
    page.on("dialog", lambda dialog: (dialogs.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda message: message.type in ("error", "warning") and complaints.append(message.text))
    page.goto(alice.ui())
    search(page, "bait")
    expect(page.locator("#status")).to_have_text("8 hits")

    def assert_inert():
        assert page.locator("body script, body link, [onerror], img[src=x], iframe, object, embed").count() == 0

    for name, id in zip([*files, "own"], [*ids, own]):
        page.locator(f'[data-id="{id}"]').click()
        expect(page.locator("#facts").get_by_text(name, exact=True).first).to_be_visible()
        expect(page.locator("#preview .sheet, #preview img")).to_be_visible()
        assert_inert()
        for attachment in [".html", "x.svg"] if name == "parcel.eml" else []:
            page.locator("#preview").get_by_role("button", name=attachment).click()
            expect(page.locator(".attached")).to_contain_text(attachment)
            assert_inert()
            page.get_by_role("button", name="Message").click()

    def assert_dialogs_inert(within):
        for button in within.locator("[data-ask]").all():
            button.click()
            expect(page.get_by_role("dialog")).to_be_visible()
            assert_inert()
            page.keyboard.press("Escape")

    assert_dialogs_inert(page.locator("#pane"))
    page.locator("#query").fill("onerr")
    expect(page.get_by_role("listbox")).to_contain_text("onerror")
    assert_inert()
    page.locator(".tree ul a").first.click()
    expect(page.locator("#rows .name bdi")).to_have_text(["own"])
    base = page.url.split("inbox")[0]
    for section in ["trash", "send", "people", "settings"]:
        page.goto(base + section)
        expect(page.locator("main")).to_contain_text(short)
        assert_inert()
        assert_dialogs_inert(page.locator("main .entries"))
    assert complaints == []
    for picture in [f"id={ids[4]}", f"id={ids[6]}&part=1"]:
        page.goto(f"{base}picture?{picture}")
    assert (dialogs, seen) == ([], [])


def test_only_the_one_browser_and_our_own_page_get_in(member, page, neighbour):
    (url, seen), alice = neighbour, member()
    alice.run("create", "--name", "alice", "--index", "tags")
    document = alice.send(
        "note.svg", '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>', "--to", "alice", "-k", "k"
    )
    opener = alice.folder / "xdg-open"
    opener.write_text('#!/bin/sh\nprintf %s "$*" >opened.tmp && mv opened.tmp opened\n')
    opener.chmod(0o755)
    alice.env["PATH"] = f"{alice.folder}:{alice.env['PATH']}"
    opening = urlsplit(alice.ui("ui"))
    while not (alice.folder / "opened").exists():
        assert alice.processes[0].poll() is None
    launcher = (alice.folder / "opened").read_text()
    assert opening.query not in launcher and next(alice.folder.glob("keys/ui-*")).stat().st_mode & 0o077 == 0
    page.goto(f"file://{launcher}")
    expect(page.locator("#status")).to_have_text("1 document")
    base, cookie = opening.path.removesuffix("open"), "baeks=" + page.context.cookies()[0]["value"]

    def ask(path, method="GET", **headers):
        connection = http.client.HTTPConnection(opening.netloc)
        connection.request(method, path, headers=headers)
        return connection.getresponse()

    answer = ask(base + f"download?id={document}", Cookie=cookie)
    assert (answer.status, answer.headers["Cache-Control"]) == (200, "no-store")
    refused = [
        ask(f"{opening.path}?{opening.query}"),
        ask(base + "inbox"),
        ask("/inbox", Cookie=cookie),
        ask(base + "inbox", Cookie=cookie, Host="rebound.example"),
        ask(base + "backup", "POST", Cookie=cookie),
        ask(base + "backup", "POST", Cookie=cookie, Origin=url),
    ]
    assert [answer.status for answer in refused] == [403] * 6

    # Even one that has learnt the path.
    page.goto(url)
    got = page.evaluate(
        """async ([base, id]) => {
            await fetch(base + "do", {method: "POST", mode: "no-cors", credentials: "include", body: `id=${id}&act=delete`}).catch(() => {});
            const text = await fetch(base + "download?id=" + id, {credentials: "include"}).then(answer => answer.text(), () => null);
            const image = Object.assign(new Image(), {src: base + "picture?id=" + id});
            const frame = document.body.appendChild(Object.assign(document.createElement("iframe"), {src: base + "inbox"}));
            await new Promise(loaded => frame.onload = loaded);
            return [text, await image.decode().then(() => "seen", () => null), frame.contentDocument];
        }""",
        [f"http://{opening.netloc}{base}", document],
    )
    assert got == [None, None, None]
    assert document in alice.run("inbox")
    assert seen and all(cookie is None for _, cookie in seen)
    assert ask(base + "backup?for=another", "POST", Cookie=cookie, Origin=f"http://{opening.netloc}").status == 423

    # Once it has stopped, anyone may take the port.
    page.goto(opening.geturl())
    expect(page.locator("#status")).to_have_text("1 document")
    alice.processes[0].send_signal(signal.SIGHUP)
    alice.processes[0].wait()
    expect(page.locator("body")).to_have_text("The baeks program on this computer does not answer. Start it again.")
    assert list(alice.folder.glob("keys/ui-*")) == []
    everywhere = subprocess.run(
        [BAEKS, "ui", "--listen", "0.0.0.0:0"], cwd=alice.folder, env=alice.env, capture_output=True, check=False
    )
    assert (everywhere.returncode, b"only on this machine" in everywhere.stderr) == (1, True)


def test_an_upload_waits_encrypted_and_nameless(member, page):
    alice = member()
    alice.run("create", "--name", "alice", "--index", "text")
    page.goto(alice.ui())
    expect(page.locator("#status")).to_have_text("Your inbox is empty.")
    address, half = urlsplit(page.url), b"leukaemia " * 30_000
    connection = http.client.HTTPConnection(address.netloc)
    connection.putrequest("POST", address.path.replace("inbox", "upload?to=alice&words=1&path=Okafor/note.txt"))
    connection.putheader("Cookie", "baeks=" + page.context.cookies()[0]["value"])
    connection.putheader("Origin", f"http://{address.netloc}")
    connection.putheader("Content-Length", 2 * len(half))
    connection.endheaders(half)
    while not (waiting := [path for path in alice.folder.glob("keys/ui-*/*") if path.stat().st_size > 200_000]):
        assert alice.processes[0].poll() is None
        time.sleep(0.05)
    assert b"leukaemia" not in waiting[0].read_bytes()
    assert not [path for path in alice.folder.rglob("*") if "Okafor" in path.name or "note" in path.name]
    connection.send(half)
    assert b'"ok":true' in connection.getresponse().read()
    assert "note.txt" in alice.run("search", "leukaemia", "in:Okafor")
    assert not waiting[0].exists()
