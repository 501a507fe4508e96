//! Private labels, `unread` and `hidden`.

mod machines;
mod searching;
mod server;

use crate::support::*;

/// Runs `baeks label` with these words.
#[track_caller]
fn label(member: &Member, line: &str) -> String {
    member.run(&Vec::from_iter(["label"].into_iter().chain(line.split_whitespace()))).ok()
}

/// `name:label,label` for each document in the inbox, sorted.
#[track_caller]
fn labelled(member: &Member) -> String {
    let describe = |hit: &serde_json::Value| {
        let labels = hit["labels"].as_array().unwrap().iter().map(|it| it.as_str().unwrap());
        format!("{}:{}", hit["name"].as_str().unwrap(), Vec::from_iter(labels).join(","))
    };
    let mut all =
        Vec::from_iter(member.run(&["inbox", "--json"]).json_lines().iter().map(describe));
    all.sort();
    all.join(" ")
}

/// Alice and Bob, and the ids of `a`, `b` and `c`, which she has sent him with the keyword `flu`.
fn mailbox(server: &Server, index: &str) -> ([Member; 2], [String; 3]) {
    let [alice, bob] = Member::team(&server.url, index, ["alice", "bob"]);
    let ids = ["a", "b", "c"].map(|name| alice.send(name, "bob", &["flu"]));
    ([alice, bob], ids)
}
