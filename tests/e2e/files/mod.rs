//! The files that offices have.

mod archives;
mod hostile;
mod mail;
mod office;
mod outlook;
mod pdf;
mod rtf;
mod signed;
mod words;

use std::io::{Cursor, Write};

use baeks_client::{Query, Search};

use crate::support::*;

/// The names of the hits, sorted. Through the library, which is quicker for many searches.
fn finder(member: &Member) -> impl Fn(&str) -> String {
    let collection = member.collection();
    move |argument| {
        let hits = collection.search(&Search::new(Query::parse(&[argument]).unwrap())).unwrap();
        let mut names: Vec<_> = hits.into_iter().map(|hit| hit.name).collect();
        names.sort();
        names.join(" ")
    }
}

/// Asserts for each search the names of its hits.
#[track_caller]
fn assert_found(member: &Member, expected: &[(&str, &str)]) {
    let find = finder(member);
    for (search, names) in expected {
        assert_eq!(find(search), *names, "{search}");
    }
}

fn package(part: &str, content: &str) -> Vec<u8> {
    zipped(&[("[Content_Types].xml", b"<a/>"), (part, content.as_bytes())])
}

fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(content).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// A PDF of one page, with a font `/F`. The `forms` are `/X0`, `/X1` and so on.
fn pdf(content: &str, forms: &[String]) -> String {
    let names: String = (0..forms.len()).map(|n| format!("/X{n} {} 0 R ", n + 6)).collect();
    let stream = |entries: &str, text: &str| {
        format!("<<{entries} /Length {}>>\nstream\n{text}\nendstream", text.len())
    };
    let objects = [
        "<</Type /Catalog /Pages 2 0 R>>".into(),
        "<</Type /Pages /Count 1 /Kids [3 0 R]>>".into(),
        "<</Type /Page /Parent 2 0 R /MediaBox [0 0 600 800] /Resources 4 0 R /Contents 5 0 R>>"
            .into(),
        format!(
            "<</Font <</F <</Type /Font /Subtype /Type1 /BaseFont /Helvetica>>>> /XObject <<{names}>>>>"
        ),
        stream("", content),
    ];
    let forms = forms
        .iter()
        .map(|form| stream("/Subtype /Form /BBox [0 0 600 800] /Resources 4 0 R", form));
    let (mut file, mut offsets) = (String::from("%PDF-1.4\n"), Vec::new());
    for (object, number) in objects.into_iter().chain(forms).zip(1..) {
        offsets.push(format!("{:010} 00000 n \n", file.len()));
        file += &format!("{number} 0 obj\n{object}\nendobj\n");
    }
    let (size, start) = (offsets.len() + 1, file.len());
    file + &format!(
        "xref\n0 {size}\n0000000000 65535 f \n{}trailer\n<</Size {size} /Root 1 0 R>>\nstartxref\n{start}\n%%EOF\n",
        offsets.concat()
    )
}

fn pdf_of_lines(lines: &[&str]) -> String {
    let shown: String = lines.iter().map(|line| format!("({line}) ' ")).collect();
    pdf(&format!("BT /F 12 Tf 14 TL 50 700 Td {shown}ET"), &[])
}
