"""The wheel's stubs, and the examples in the documentation."""

import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import baeks

REPOSITORY = Path(__file__).parents[2]


def examples(page):
    return re.findall(
        r"^```python\n(.*?)^```", (REPOSITORY / page).read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


def execute(code):
    Path("example.py").write_text(code, encoding="utf-8")
    runpy.run_path("example.py")


def test_the_stubs_agree_with_the_installed_module(tmp_path):
    assert Path(baeks.__file__).is_relative_to(sys.prefix)
    assert len(list(Path(baeks.__file__).parent.glob("_native.abi3.*"))) == 1
    subprocess.run([sys.executable, "-m", "mypy.stubtest", "baeks"], cwd=tmp_path, check=True)


def test_every_kind_of_error_has_a_class():
    source = (REPOSITORY / "crates/protocol/src/error.rs").read_text()
    kinds = set(re.findall(r"^    (\w+),$", source.split("pub enum ErrorKind")[1], re.MULTILINE))
    # A call that is cancelled raises whatever cancelled it.
    assert {kind for kind in kinds if f"{kind}Error" not in baeks.__all__} == {"Cancelled"}


def test_the_manuals_examples_print_what_their_comments_say(server, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("server").mkdir()
    Path("server/admin-token").write_text("admin\n")
    code = "\n".join(examples("docs/python.md"))
    # Only the port differs, so that a real server here is left alone.
    execute(code.replace("http://127.0.0.1:7420", server.url))
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*\) +# (.*)", code) != []


def test_the_readmes_lines(clinic_of, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(clinic_of("tags").alice.folder / "keys", "alice")
    (code,) = examples("README.md")
    execute(code)
    assert capsys.readouterr().out == "alice labs.txt b'HbA1c 8.1%'\n"
