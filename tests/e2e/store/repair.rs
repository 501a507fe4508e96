//! Damage as members meet it, and how they mend it.

use baeks_client::{ErrorKind, Query, Search};

use super::harm;
use crate::support::*;

on_both_stores!(members_are_told_of_damage_and_get_all_else);

const ROWS: &str = "note\nflu one\nflu two\nflu three\n";

fn members_are_told_of_damage_and_get_all_else(store: Store) {
    let server = Server::start(store, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    alice.write("rows.csv", ROWS);
    let import = || alice.run(&["import", "rows.csv", "--to", "alice", "--words-from", "note"]);
    import().ok();
    let all = alice.copy().find(&["flu", "--local"]);
    let newest = || {
        let id =
            alice.copy().run(&["inbox", "--json", "--by-arrival"]).json_lines()[0]["id"].take();
        (id.as_str().unwrap().to_owned(), "position = (SELECT max(position) FROM documents)")
    };
    for (how, command) in [
        ("tags.bytes", &["search", "flu"][..]),
        ("marks", &["search", "flu"]),
        ("marks.bytes", &["inbox"]),
        ("documents.sealed_text", &["search", "flu", "--newest"]),
        ("documents.manifest", &["search", "flu", "--local"]),
        ("documents", &["sent"]),
    ] {
        let (id, wanted) = newest();
        harm(&server, how, wanted);
        let member = alice.copy();
        for _ in 0..2 {
            let ran = member.run(command);
            let shown = String::from_utf8(ran.stdout).unwrap();
            // Without its marks, the server still finds it.
            let expected = if how == "marks" { 3 } else { 2 };
            assert_eq!((ran.code, shown.lines().count()), (1, expected), "{how}: {}", ran.stderr);
            assert_has(&ran.stderr, &format!("document {id} is damaged"));
            assert_has(&ran.stderr, "incomplete");
        }
        let search = Search::new(Query::parse(&["flu"]).unwrap());
        assert_eq!(member.collection().search(&search).unwrap_err().kind(), ErrorKind::Damaged);
        let verified = server.admin(&["verify"]);
        assert_eq!(verified.code, 1);
        assert_has(&String::from_utf8(verified.stdout).unwrap(), &id);

        alice.copy().run(&["delete", &id]).ok();
        import().ok();
        assert_eq!(member.run(command).ok().lines().count(), 3, "{how}");
    }
    assert_eq!(alice.find(&["flu"]), all);

    let in_its_body = "body = (SELECT body FROM documents ORDER BY position DESC LIMIT 1)";
    for (how, wanted, told) in [
        ("body_chunks", in_its_body, "a chunk of its body is missing"),
        ("body_chunks.bytes", in_its_body, "its body is damaged"),
        ("documents.manifest", newest().1, "its manifest is damaged"),
    ] {
        let id = newest().0;
        harm(&server, how, wanted);
        alice.run(&["get", &id, "-o", "-"]).fails(&[told, "import it again"]);
        alice.run(&["delete", &id]).ok();
        import().ok();
        assert_has(&alice.run(&["get", &id, "-o", "-"]).ok(), "flu");
    }
    server.admin(&["verify"]).ok();
}
