//! Mail whose text is inside its S/MIME signature.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::{assert_found, pdf_of_lines};
use crate::support::*;

const SIGNED: u8 = 2;
const ENCRYPTED: u8 = 3;

fn with_length(tag: u8, inside: &[u8]) -> Vec<u8> {
    [&[tag, 0x82], &(inside.len() as u16).to_be_bytes(), inside].concat()
}

fn with_open_length(tag: u8, inside: &[u8]) -> Vec<u8> {
    [&[tag, 0x80], inside, &[0, 0]].concat()
}

/// The `content` goes into it in pieces, cut within words.
pub(super) fn signed(content: &[u8]) -> Vec<u8> {
    let pieces = content.chunks(5).flat_map(|piece| with_length(0x04, piece));
    cms(SIGNED, &with_open_length(0x24, &Vec::from_iter(pieces)), with_open_length)
}

fn cms(kind: u8, octets: &[u8], element: fn(u8, &[u8]) -> Vec<u8>) -> Vec<u8> {
    let id = |last| [&b"\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07"[..], &[last]].concat();
    let content = element(0x30, &[id(1), element(0xa0, octets)].concat());
    let signers = element(0x31, &with_length(0x04, b" signature "));
    let data = element(0x30, &[vec![2, 1, 1], element(0x31, &[]), content, signers].concat());
    element(0x30, &[id(kind), element(0xa0, &data)].concat())
}

fn mail(cms: &[u8]) -> String {
    format!(
        "From: a@t.example\nSubject: s\nContent-Type: application/x-pkcs7-mime; name=smime.p7m\n\
         Content-Transfer-Encoding: base64\n\n{}\n",
        BASE64_STANDARD.encode(cms)
    )
}

#[test]
fn signed_mail_gives_its_words_and_encrypted_mail_a_report() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    let plain = with_length(0x04, b"Content-Type: text/plain\r\n\r\nThe easement");
    let mixed = format!(
        "Content-Type: multipart/mixed; boundary=b\n\n--b\nContent-Type: text/html\n\n<p>Caf&eacute;\n\
         --b\nContent-Type: application/pdf; name=plan.pdf\n\n{}\n--b--\n",
        pdf_of_lines(&["Boundary survey"])
    );
    alice.write("in/a.eml", mail(&cms(SIGNED, &plain, with_length)));
    alice.write("in/b.eml", mail(&signed(mixed.as_bytes())));
    alice.write("in/c.pdf.p7m", signed(pdf_of_lines(&["Fattura"]).as_bytes()));
    alice.write("in/d.eml", mail(&cms(ENCRYPTED, &plain, with_length)));
    alice.write("in/e.eml", mail(&signed(b"cut short")[..40]));

    let ran = alice.run(&["import", "in", "--to", "alice"]);
    ran.ok();
    assert_has(&ran.stderr, "d.eml, attachment smime.p7m: is encrypted");
    assert_has(&ran.stderr, "e.eml, attachment smime.p7m: is damaged");
    assert_has(&ran.stderr, "2 files gave no words");
    assert_found(
        &alice,
        &[
            ("easement", "a.eml"),
            ("café AND plan.pdf AND survey", "b.eml"),
            ("fattura", "c.pdf.p7m"),
            ("signature OR eacute", ""),
        ],
    );
}
