"""The child process that reads files, and the programs that it starts."""

from samples import PICTURE, endless_pdf, ods_of
from wine import PROGRAM, WindowsUser, wait_until

CHILD = "parse-in-sandbox"
IMPORT = ("import", "scan.png", "--to", "bob")


def assert_none_is_left(user: WindowsUser) -> None:
    wait_until(lambda: not user.running(CHILD) and not user.running("tesseract"), seconds=15)


def test_an_endless_file_is_given_up(bob: WindowsUser) -> None:
    bob.write("endless.pdf", endless_pdf())
    assert "within the limit of 3 s" in bob.errors_of("import", "endless.pdf", "--to", "bob", "--read-timeout", "3")
    assert_none_is_left(bob)


def test_a_file_gets_two_gibibytes_and_no_more(bob: WindowsUser) -> None:
    # Without a limit this would fit into memory, and fail for its amount of text.
    bob.write("rows.ods", ods_of(rows=3000))
    assert "2 GiB of memory" in bob.errors_of("import", "rows.ods", "--to", "bob", "--keywords-from", "x", status=1)


def test_tesseract_gets_the_picture_and_its_words_are_found(bob: WindowsUser) -> None:
    bob.write("scan.png", PICTURE)
    bob.run(*IMPORT, "--ocr")
    assert "scan.png" in bob.run("search", f'"picture of {len(PICTURE)} bytes"')


def test_tesseract_ends_at_the_limit_of_time(bob: WindowsUser) -> None:
    bob.write("scan.png", PICTURE)
    importing = bob.start(PROGRAM, *IMPORT, "--ocr=endless", "--read-timeout", "8")
    wait_until(lambda: bob.running("--psm"))
    assert "within the limit of 8 s" in importing.finish()[1]
    assert_none_is_left(bob)


def test_tesseract_ends_at_the_limit_of_memory(bob: WindowsUser) -> None:
    bob.write("scan.png", PICTURE)
    assert "2 GiB of memory" in bob.errors_of(*IMPORT, "--ocr=greedy")
    assert_none_is_left(bob)


def test_the_child_and_tesseract_end_when_the_program_is_killed(bob: WindowsUser) -> None:
    bob.write("scan.png", PICTURE)
    importing = bob.start(PROGRAM, *IMPORT, "--ocr=endless")
    wait_until(lambda: bob.running(CHILD) and bob.running("--psm"))
    importing.kill()
    assert_none_is_left(bob)
