//! A PDF that can be read only in part.

use super::{finder, pdf};
use crate::support::*;

#[test]
fn a_pdf_that_lacks_a_font_or_a_form_is_reported_and_found_by_the_rest() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    let with_heading = |rest| pdf(&format!("BT /F 12 Tf 50 700 Td (Heading) Tj ET {rest}"), &[]);
    alice.write("in/font.pdf", with_heading(r"BT /Gone 12 Tf (M\374ller) Tj ET"));
    alice.write("in/form.pdf", with_heading("/Gone Do"));
    alice.write("in/whole.pdf", with_heading(""));
    let ran = alice.run(&["import", "in", "--to", "alice"]);
    ran.ok();
    for line in ["font.pdf: is damaged", "form.pdf: is damaged", "2 files gave no words or not all"]
    {
        assert_has(&ran.stderr, line);
    }
    assert_eq!(finder(&alice)("heading"), "font.pdf form.pdf whole.pdf");
}
