//! Small PDFs, written here object by object.

mod layout;
mod structure;

use crate::Reading;

const HELVETICA: &str = "<</Type /Font /Subtype /Type1 /BaseFont /Helvetica>>";

/// A PDF of one page, with the font `/F`. The strings are further entries of each dictionary.
#[derive(Default)]
struct Sample<'a> {
    catalog: &'a str,
    page: &'a str,
    fonts: &'a str,
    resources: &'a str,
    /// Numbered from 4.
    objects: Vec<Vec<u8>>,
}

impl Sample<'_> {
    /// What it says, and its attachments.
    fn read(self) -> (Reading, Vec<Vec<u8>>) {
        let Self { catalog, page, fonts, resources, objects } = self;
        let skeleton = [
            format!("<</Type /Catalog /Pages 2 0 R {catalog}>>"),
            "<</Type /Pages /Count 1 /Kids [3 0 R]>>".into(),
            format!(
                "<</Type /Page /Parent 2 0 R /MediaBox [0 0 600 800] {page}
                /Resources <</Font <</F {HELVETICA} {fonts}>> {resources}>>>>"
            ),
        ];
        let mut file = b"%PDF-1.7\n".to_vec();
        let mut table = String::from("0000000000 65535 f \n");
        let size = skeleton.len() + objects.len() + 1;
        for (object, number) in skeleton.map(Vec::from).into_iter().chain(objects).zip(1..) {
            table += &format!("{:010} 00000 n \n", file.len());
            file.extend([format!("{number} 0 obj\n").into(), object, "\nendobj\n".into()].concat());
        }
        let trailer = format!("trailer\n<</Size {size} /Root 1 0 R>>\nstartxref\n{}", file.len());
        file.extend(format!("xref\n0 {size}\n{table}{trailer}\n%%EOF\n").bytes());
        let mut attachments = Vec::new();
        (super::read(file, &mut |file| attachments.push(file)).unwrap(), attachments)
    }
}

fn stream(entries: &str, data: impl AsRef<[u8]>) -> Vec<u8> {
    let head = format!("<<{entries} /Length {}>>\nstream\n", data.as_ref().len());
    [head.as_bytes(), data.as_ref(), b"\nendstream"].concat()
}

/// Instructions that start at the top of the page, in `/F` at 12 points.
fn text(instructions: &str) -> String {
    format!("BT /F 12 Tf 14 TL 50 700 Td {instructions} ET")
}

fn showing(instructions: &str) -> Sample<'static> {
    let objects = vec![stream("", text(instructions))];
    Sample { page: "/Contents 4 0 R", objects, ..Sample::default() }
}

/// Whether one of the texts has these words in a row.
fn says(reading: &Reading, phrase: &str) -> bool {
    reading.texts.iter().any(|text| {
        let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        format!(" {} ", Vec::from_iter(words).join(" ")).contains(&format!(" {phrase} "))
    })
}
