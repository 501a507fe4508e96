"""Small files of the kinds that the child process reads."""

import io
import zipfile

PICTURE = b"\x89PNG\r\n\x1a\n" + bytes(992)


def pdf(content: str, forms: tuple[str, ...] = ()) -> bytes:
    """One page, on which `/F` is a font and `/X0` is the first of the forms."""

    def stream(entries: str, text: str) -> str:
        return f"<<{entries} /Length {len(text)}>>\nstream\n{text}\nendstream"

    names = " ".join(f"/X{number} {number + 6} 0 R" for number in range(len(forms)))
    objects = [
        "<</Type /Catalog /Pages 2 0 R>>",
        "<</Type /Pages /Count 1 /Kids [3 0 R]>>",
        "<</Type /Page /Parent 2 0 R /MediaBox [0 0 600 800] /Resources 4 0 R /Contents 5 0 R>>",
        f"<</Font <</F <</Type /Font /Subtype /Type1 /BaseFont /Helvetica>>>> /XObject <<{names}>>>>",
        stream("", content),
        *(stream("/Subtype /Form /BBox [0 0 600 800] /Resources 4 0 R", form) for form in forms),
    ]
    file, table, size = "%PDF-1.4\n", "0000000000 65535 f \n", len(objects) + 1
    for number, body in enumerate(objects, 1):
        table += f"{len(file):010} 00000 n \n"
        file += f"{number} 0 obj\n{body}\nendobj\n"
    return (
        f"{file}xref\n0 {size}\n{table}trailer\n<</Size {size} /Root 1 0 R>>\nstartxref\n{len(file)}\n%%EOF\n".encode()
    )


def pdf_saying(text: str) -> bytes:
    return pdf(f"BT /F 12 Tf 50 700 Td ({text}) Tj ET")


def endless_pdf() -> bytes:
    """Each of twenty forms draws the next one ten times."""
    return pdf("/X0 Do", (*(f"/X{number} Do " * 10 for number in range(1, 21)), "0 0 m"))


def package(part: str, content: str) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", "<a/>")
        archive.writestr(part, content)
    return file.getvalue()


def docx_saying(text: str) -> bytes:
    return package("word/document.xml", f"<p><t>{text}</t></p>")


def ods_of(rows: int) -> bytes:
    """Each row takes a mebibyte once it is read."""
    cell = f"<table-cell><p>{'x' * 2**20}</p></table-cell>"
    return package(
        "content.xml", f'<table name="s"><table-row number-rows-repeated="{rows}">{cell}</table-row></table>'
    )
