//! Writes the demo's letters and messages.

use base64::prelude::{BASE64_STANDARD, Engine};

/// With at most one attachment.
pub(super) fn mail(
    from: &str,
    to: &str,
    subject: &str,
    text: &str,
    attachment: Option<(&str, &[u8])>,
) -> Vec<u8> {
    let head = format!("From: {from}\nTo: {to}\nSubject: {subject}\nMIME-Version: 1.0\n");
    let text = format!("Content-Type: text/plain; charset=utf-8\n\n{text}\n");
    let Some((name, bytes)) = attachment else { return (head + &text).into() };
    let encoded =
        Vec::from_iter(bytes.chunks(57).map(|line| BASE64_STANDARD.encode(line))).join("\n");
    format!(
        "{head}Content-Type: multipart/mixed; boundary=part\n\n--part\n{text}--part\nContent-Type: application/octet-stream\n\
         Content-Disposition: attachment; filename=\"{name}\"\nContent-Transfer-Encoding: base64\n\n{encoded}\n--part--\n"
    )
    .into()
}

/// One page under a letterhead, in Latin-1.
pub(super) fn pdf(letterhead: &str, lines: &[&str]) -> Vec<u8> {
    let shown: String = lines.iter().map(|line| format!("({line}) ' ")).collect();
    let content = format!(
        "0.06 0.44 0.41 rg 60 742 475 2 re f BT /F 22 Tf 60 756 Td ({letterhead}) Tj 0.1 g /F 12 Tf 20 TL 0 -40 Td {shown}ET"
    );
    let objects = [
        "<</Type /Catalog /Pages 2 0 R>>",
        "<</Type /Pages /Count 1 /Kids [3 0 R]>>",
        "<</Type /Page /Parent 2 0 R /MediaBox [0 0 595 842] /Resources <</Font <</F 4 0 R>>>> /Contents 5 0 R>>",
        "<</Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding>>",
        &format!("<</Length {}>>\nstream\n{content}\nendstream", content.chars().count()),
    ];
    let (mut file, mut table) =
        (b"%PDF-1.4\n".to_vec(), String::from("xref\n0 6\n0000000000 65535 f \n"));
    for (object, number) in objects.into_iter().zip(1..) {
        table += &format!("{:010} 00000 n \n", file.len());
        file.extend(
            format!("{number} 0 obj\n{object}\nendobj\n")
                .chars()
                .map(|c| u8::try_from(c).unwrap_or(b'?')),
        );
    }
    file.extend(
        format!("{table}trailer\n<</Size 6 /Root 1 0 R>>\nstartxref\n{}\n%%EOF\n", file.len())
            .bytes(),
    );
    file
}
