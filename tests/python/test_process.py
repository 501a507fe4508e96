"""Threads, forks, Ctrl-C and large bodies."""

import hashlib
import json
import os
import signal
import threading
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urljoin, urlsplit

import baeks
import pytest
from rig import Member


def test_threads_share_one_collection(app, mark):
    def work(number):
        seen = set()
        body, keyword = str(number).encode(), f"{mark}-{number}"
        id = app.send(body, to="app", keywords=[mark, keyword], progress=lambda _: seen.add(threading.get_ident()))
        assert seen == {threading.get_ident()}
        assert [app.read(hit.id) for hit in app.search(keyword)] == [body]
        return id

    with ThreadPoolExecutor(4) as pool:
        sent = set(pool.map(work, range(8)))
    assert {hit.id for hit in app.search(mark)} == sent


def test_a_waiting_call_lets_other_threads_run_and_close_it(app, mark):
    hits = app.watch(mark)
    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(list, hits)
        app.members()
        assert waiting.running()
        hits.close()
        assert waiting.result(60) == []


def test_a_callback_can_use_the_collection(app, mark):
    names = []
    app.send(b"", to="app", keywords=mark, progress=lambda _: names.append(app.members()[0].name))
    assert set(names) == {"alice"}


def test_a_process_ends_although_calls_are_under_way(run):
    assert run("""
        import threading
        unread = app.watch(mark)
        threading.Thread(target=list, args=[app.watch(mark)], daemon=True).start()
        print("leaving")
    """) == ["leaving"]


def test_a_forks_children_do_all_that_the_parent_did_with_their_own_randomness(run, app, mark):
    lines = run("""
        import gc

        def work():
            id = app.send(b"x" * (1 << 20), to="app", keywords=[mark, "b"], words="c d")
            assert len(app.read(id)) == 1 << 20 and id in [hit.id for hit in app.search(mark)]
            rows = [{"text": f"{id} {n}"} for n in range(3)]
            assert app.import_rows(rows, to="app", words_from="text").sent == 3
            app.edit(id, name="edited")
            assert id in [document.id for document in app.inbox()]
            print(id)

        work()
        watching = app.watch(mark, timeout=120)
        for _ in range(2):
            if os.fork() == 0:
                try:
                    next(watching)
                except baeks.ForkError:
                    work()
                    del app, watching
                    gc.collect()
                sys.exit()
            assert os.wait()[1] == 0
        work()
        print(next(watching).id)
    """)
    assert len(set(lines[:4])) == 4 and lines[4] == lines[1]
    assert [hit.id for hit in app.search(mark)] == lines[:4]


def test_on_macos_a_forks_child_is_refused_and_the_parent_goes_on(run):
    lines = run("""
        sys.platform = "darwin"
        if os.fork() == 0:
            for call in [app.inbox, baeks.Home("elsewhere").open]:
                try:
                    call()
                except baeks.ForkError as error:
                    print("spawn" in str(error))
            sys.exit()
        assert os.wait()[1] == 0
        print(len(app.members()) > 0)
    """)
    assert lines == ["True"] * 3


def page_at(address):
    """Gives a function that asks the page's server for a list, as its script does."""
    browser = urllib.request.build_opener(urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor())
    browser.open(address).close()
    (cookie,) = next(handler for handler in browser.handlers if hasattr(handler, "cookiejar")).cookiejar
    origin = "http://" + urlsplit(address).netloc

    def rows(query):
        url, form = urljoin(origin, cookie.path.rstrip("/") + "/list"), f"query={query}&count=50".encode()
        with browser.open(urllib.request.Request(url, form, {"Origin": origin})) as answer:
            lines = [json.loads(line) for line in answer]
        assert "done" in lines[-1], lines[-1]
        return [line["row"] for line in lines if "row" in line]

    return rows


def test_the_command_line_the_page_and_forked_children_share_one_home(clinic, app, mark, program, tmp_path):
    kept = [app.send(b"", to="app", words=mark) for _ in range(5)]
    children = program(
        """
        def work(number):
            while not os.path.exists("enough"):
                id = app.send(b"", to="app", words=f"passing{mark}")
                app.edit(sys.argv[1 + number], keywords=id)
                assert id in [hit.id for hit in app.search(f"passing{mark}", local=bool(number))]
                app.delete(id)
                assert sorted(hit.id for hit in app.search(mark)) == sorted(sys.argv[1:])
                print("round")

        app.inbox()
        if os.fork() == 0:
            work(1)
            sys.exit()
        work(0)
        assert os.wait()[1] == 0
        """,
        *kept,
    )
    person = Member(tmp_path, "")
    person.env["BAEKS_HOME"] = str(clinic.home.path)
    try:
        rows = page_at(person.ui())
        for sync in [[], [], ["--remove"]] * 2:
            assert "round" in children.stdout.readline(), children.stderr.read()
            person.run("sync", *sync)
            assert [line[:32] for line in person.run("search", mark, "--latest", "9").splitlines()] == kept[::-1]
            assert [row.split('data-id="')[1][:32] for row in rows(mark)] == kept[::-1]
    finally:
        person.stop()
        (tmp_path / "enough").touch()
    _, errors = children.communicate(timeout=240)
    assert (children.returncode, errors) == (0, "")


def test_a_fork_amid_other_threads_calls_blocks_neither_side(run):
    assert run("""
        import threading

        def keep_locking():
            while not enough.is_set():
                app.members()

        enough, (read, write) = threading.Event(), os.pipe()
        threads = [threading.Thread(target=keep_locking) for _ in range(3)]
        for thread in threads:
            thread.start()
        for _ in range(10):
            members = app.members()
            if os.fork() == 0:
                lacking = len(members) - len(app.members())
                # They all stay, with whatever they inherited, until the parent is through.
                os.close(write)
                os.read(read, 1)
                os._exit(lacking)
        enough.set()
        for thread in threads:
            thread.join()
        app.members()
        os.close(write)
        print({os.waitstatus_to_exitcode(os.wait()[1]) for _ in range(10)})
    """) == ["{0}"]


def test_ctrl_c_leaves_no_collection_half_made(program, server):
    process = program(
        """
        import signal, time
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        signal.setitimer(signal.ITIMER_REAL, 0.05)
        try:
            baeks.Home("new").create(sys.argv[1], admin_token="admin", name="a")
        except KeyboardInterrupt:
            while len(os.listdir("/proc/self/task")) > 2:
                time.sleep(0.05)
            print(baeks.Home("new").labels())
        """,
        server.url,
    )
    assert process.communicate(timeout=120) == ("[]\n", "")


ENDLESS = {
    "watch": "with app.watch(mark) as hits: print(); next(hits)",
    "send": "app.send('large', to='app', keywords=mark, progress=lambda at: at.work == 'uploading' and print())",
    "import": "app.import_rows(({'a': 'b'} for _ in iter(int, 1)), to='alice', words_from='a', progress=print)",
}


@pytest.mark.parametrize("call", ENDLESS)
def test_ctrl_c_stops_the_work_and_the_collection_goes_on(program, tmp_path, call):
    with open(tmp_path / "large", "wb") as large:
        large.truncate(3 << 30)
    process = program(f"""
        import time
        try:
            {ENDLESS[call]}
        except KeyboardInterrupt:
            # Each handle keeps one thread for its connections. The others were the work's.
            while len(os.listdir("/proc/self/task")) > 3:
                time.sleep(0.05)
            print("found", len(list(app.search(mark))))
    """)
    process.stdout.readline()
    process.send_signal(signal.SIGINT)
    output, errors = process.communicate(timeout=60)
    assert output.endswith("found 0\n"), errors


def test_ctrl_c_stops_a_search_and_a_save(program, server, app, mark, tmp_path):
    id = app.send(bytes(2 << 20), to="app", keywords=mark)
    process = program(
        """
        import signal
        server = int(sys.argv[2])
        os.kill(server, signal.SIGSTOP)
        try:
            hits = app.search(mark)
            print()
            next(hits)
        except KeyboardInterrupt:
            print("search")
        finally:
            os.kill(server, signal.SIGCONT)
        try:
            app.save(sys.argv[1], "copy", progress=lambda _: signal.raise_signal(signal.SIGINT))
        except KeyboardInterrupt:
            print("save")
        """,
        id,
        str(server.processes[0].pid),
    )
    try:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60) == ("search\nsave\n", "")
    finally:
        server.processes[0].send_signal(signal.SIGCONT)
    assert [path.stat().st_size for path in tmp_path.iterdir()] in ([], [2 << 20])


def test_a_large_body_comes_from_a_pipe_and_goes_back_in_pieces(clinic, app, mark, tmp_path):
    body, (read, write), seen = os.urandom((5 << 20) + 1), os.pipe(), []

    def fill():
        with open(write, "wb") as pipe:
            pipe.write(body)

    threading.Thread(target=fill).start()
    with open(read, "rb", buffering=0) as pipe:
        id = app.send(pipe, to=["app", "alice"], keywords=mark, progress=seen.append)
    assert seen[-1] == baeks.Progress("uploading", len(body), len(body))

    pieces = list(app.stream(id, progress=seen.append))
    assert seen[-1] == baeks.Progress("downloading", len(body), len(body))
    assert max(map(len, pieces)) <= 1 << 20
    clinic.alice.run("get", id, "--output", tmp_path / "hers")
    copies = [b"".join(pieces), app.save(id, tmp_path / "mine").read_bytes(), (tmp_path / "hers").read_bytes()]
    assert {hashlib.sha256(copy).digest() for copy in copies} == {hashlib.sha256(body).digest()}
