//! Lists and searches a screen at a time, what they fetch, and the copy that `sync` keeps.

mod copy;
mod fetching;
mod paging;

use crate::support::*;

/// Imports documents with the words `common` and `nNUMBER`, each of which is named by its number.
fn import(sender: &Member, to: &str, numbers: std::ops::Range<usize>) {
    let collection = sender.collection();
    let receivers = collection.receivers(&Vec::from_iter(to.split(','))).unwrap();
    for number in numbers {
        let draft = baeks_client::Draft::from_bytes(&number.to_string(), "")
            .words(&format!("common n{number}"));
        collection.send(&receivers, &draft).unwrap();
    }
}

/// The numbers of the documents that a command gives, in its order.
#[track_caller]
fn numbers(member: &Member, line: &str) -> Vec<usize> {
    let ran = member.run(&Vec::from_iter(line.split(' ').chain(["--json"])));
    names(&ran).iter().map(|name| name.parse().unwrap()).collect()
}
