"""Files and steps that several tests have."""

import base64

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
SHEET = """<?xml version="1.0"?>
<office:document xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0"
 xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0" xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0"
 office:mimetype="application/vnd.oasis.opendocument.spreadsheet"><office:body><office:spreadsheet><table:table table:name="Costs">
{}</table:table></office:spreadsheet></office:body></office:document>"""


def sheet(*rows):
    def cell(text):
        if not text:
            return "<table:table-cell/>"
        return f'<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>'

    return SHEET.format(
        "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    ).encode()


def mail(subject, text, attachments):
    parts = "".join(
        f'--b\nContent-Disposition: attachment; filename="{name}"\nContent-Type: application/octet-stream\n'
        f"Content-Transfer-Encoding: base64\n\n{base64.encodebytes(content).decode()}"
        for name, content in attachments.items()
    )
    return (
        f"From: Petra Hartmann <petra@hartmann.example>\nTo: everyone@clinic.example\nSubject: {subject}\n"
        "Date: Tue, 05 Mar 2024 10:00:00 +0000\nMIME-Version: 1.0\nContent-Type: multipart/mixed; boundary=b\n\n"
        f"--b\nContent-Type: text/plain\n\n{text}\n{parts}--b--\n"
    ).encode()


def search(page, query):
    page.locator("#query").fill(query)
    page.keyboard.press("Enter")


def go(page, place):
    page.locator("#side").get_by_role("link", name=place).first.click()
    page.wait_for_load_state()


def open_document(page, name):
    page.locator(".row", has_text=name).click()
    expect(page.locator("#facts h2")).to_contain_text(name)


def select(page, *names):
    for name in names:
        page.get_by_role("checkbox", name=f"Select {name}").check()


def ask(within, button):
    """Gives the dialog that the button opens."""
    within.get_by_role("button", name=button).click()
    dialog = getattr(within, "page", within).get_by_role("dialog")
    expect(dialog).to_be_visible()
    return dialog


def answer(dialog, button, done):
    dialog.get_by_role("button", name=button).click()
    expect(dialog.page.locator("#toast")).to_contain_text(done)
