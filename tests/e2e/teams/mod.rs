//! Team archives.

mod copies;
mod forgery;
mod interruptions;
mod keys;
mod year;

use crate::support::*;

const RECORDS: &str = "@records";

/// The first is the owner. `in_team` are the members of an archive.
fn firm<const N: usize>(server: &Server, names: [&str; N], in_team: &str) -> [Member; N] {
    let members = Member::team(&server.url, "text", names);
    members[0].run(&["team", "records", in_team, "--archive"]).ok();
    members
}

/// Files a text whose body is its name and "ledger", with the keyword "audit".
#[track_caller]
fn file(member: &Member, name: &str) -> String {
    member.write(name, format!("{name} ledger"));
    member.run(&["send", name, "--to", RECORDS, "--words", "-k", "audit"]).ok()
}

/// Asserts that the member finds just these by a word and by a keyword, and that a list agrees.
#[track_caller]
fn assert_finds(member: &Member, expected: &str) {
    let listed = member.run(&["inbox", "--json"]).json_lines();
    let listed =
        listed.iter().filter(|it| it["archive"] == "records" && it["keywords"][0] == "audit");
    let mut listed = Vec::from_iter(listed.map(|it| it["name"].as_str().unwrap().to_owned()));
    listed.sort();
    let found = [member.find(&["ledger"]), member.find(&["audit", "--keywords-only"]), listed];
    assert_eq!(found.map(|names| names.join(" ")), [expected; 3]);
}

fn opens(member: &Member, id: &str) -> bool {
    let ran = member.run(&["get", id, "-o", "-"]);
    ran.code == 0 && ran.ok().ends_with(" ledger")
}

fn newcomer(owner: &Member, name: &str) -> Member {
    let member = Member::new();
    member.run(&["join", &owner.run(&["invite", name]).ok()]).ok();
    member
}
