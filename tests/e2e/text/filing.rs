//! Folders, titles and names: through imports, edits, copies and exports.

use baeks_client::Draft;

use crate::support::*;

on_both_stores!(
    a_folders_tree_goes_in_and_comes_out_again,
    an_edit_changes_what_finds_a_document_and_a_copy_keeps_it,
    no_senders_folder_leads_an_export_astray,
);

fn sorted_paths(member: &Member, arguments: &[&str]) -> Vec<String> {
    let mut paths = paths(&member.run(&[arguments, &["--json"]].concat()));
    paths.sort();
    paths
}

fn exported(member: &Member) -> Vec<String> {
    let files = files_under(&member.path("out")).into_iter();
    let mut files =
        Vec::from_iter(files.map(|file| {
            file.strip_prefix(member.path("out")).unwrap().to_str().unwrap().to_owned()
        }));
    files.retain(|file| ![".baeks-export", "index.csv"].contains(&file.as_str()));
    files.sort();
    files
}

fn a_folders_tree_goes_in_and_comes_out_again(store: Store) {
    let server = Server::start(store, &[]);
    let [alice, bob] = Member::team(&server.url, "text", ["alice", "bob"]);
    let import = || alice.run(&["import", "files", "--to", "bob"]);
    alice.write("files/Clients/Hartmann/Invoice.txt", "roof");
    alice.write("files/Clients/Okafor/Invoice.txt", "roof");
    alice.write(
        "files/Mail/.Sent/cur/137620.eml",
        "From: a@example.org\nSubject: The\n \x1b[2Jquote\nMIME-Version: 1.0\nContent-Type: multipart/mixed; boundary=b\n\n--b\n\nHello\n\
         --b\nContent-Disposition: attachment; filename=plan.txt\n\nGutter\n--b--\n",
    );
    import().ok();
    assert_eq!(sorted_paths(&bob, &["search", "hartmann"]), ["Clients/Hartmann/Invoice.txt"]);
    assert_eq!(
        sorted_paths(&bob, &["search", "has:attachment", "plan", "gutter", "in:sent"]),
        ["Mail/Sent/137620.eml"]
    );
    let table = on_a_terminal(&bob, "inbox", "");
    assert!(
        table.contains(r"The \u{1b}[2Jquote")
            && table.contains("Clients/Okafor/")
            && !table.contains("137620"),
        "{table}"
    );
    assert_has(&bob.run(&["search", "okafor", "--best"]).ok(), "Clients/Okafor/Invoice.txt");

    // A third file with the same name and content comes first, and takes no other's folder.
    alice.write("files/Clients/Adler/Invoice.txt", "roof");
    assert_has(&import().stderr, "Imported 1 document; 3 already there.");
    let mut tree = [
        "Clients/Adler/Invoice.txt",
        "Clients/Hartmann/Invoice.txt",
        "Clients/Okafor/Invoice.txt",
        "Mail/Sent/137620.eml",
    ]
    .to_vec();
    assert_eq!(sorted_paths(&bob, &["inbox"]), tree);
    assert_eq!(sorted_paths(&bob, &["search", "adler"]), tree[..1]);
    assert_eq!(import().stderr, "Imported 0 documents; 4 already there.\n");

    let moved = alice.run(&["import", "files/Clients/Adler", "--to", "bob", "--folder", "Zeller"]);
    assert_has(&moved.stderr, "1 document already there stayed in another folder");

    // With fields named, a folder is no word, and `in:` still finds it.
    alice.write("more/2024/a.txt", "tiles");
    alice.run(&["import", "more", "--to", "bob", "--words-from", "body"]).ok();
    alice.run(&["import", "more/2024", "--to", "alice,bob", "--folder", "Tax\\Okafor/"]).ok();
    assert_eq!(sorted_paths(&bob, &["search", "2024 OR tax"]), ["Tax/Okafor/a.txt"]);
    assert_eq!(sorted_paths(&bob, &["search", "in:2024"]), ["2024/a.txt"]);

    for _ in 0..2 {
        bob.run(&["export", "out", "--folders"]).ok();
    }
    tree.extend(["2024/a.txt", "Tax/Okafor/a.txt"]);
    tree.sort_unstable();
    assert_eq!(exported(&bob), tree);
    assert_has(
        &std::fs::read_to_string(bob.path("out/index.csv")).unwrap(),
        r#""Clients/Adler/Invoice.txt","Invoice.txt""#,
    );
}

fn an_edit_changes_what_finds_a_document_and_a_copy_keeps_it(store: Store) {
    let server = Server::start(store, &[]);
    let [alice, bob, carol] = Member::team(&server.url, "text", ["alice", "bob", "carol"]);
    alice.write("files/Inbox/scan7.txt", "roof");
    let id = alice.run(&["import", "files", "--to", "bob"]).ok();
    assert_eq!(bob.find(&["scan7", "inbox"]), ["scan7.txt"]);
    alice
        .run(&[
            "edit",
            &id,
            "--name",
            "Quote.txt",
            "--folder",
            "Clients/Hartmann",
            "--date",
            "2019-05-04",
        ])
        .ok();
    alice.run(&["import", "files", "--to", "bob"]).ok();
    bob.run(&["share", "--to", "carol", "--all"]).ok();
    for member in [&bob, &carol] {
        assert_eq!(
            member.find(&["quote", "hartmann", "roof", "name:quote", "in:clients", "before:2020"]),
            ["Quote.txt"]
        );
        assert_eq!(member.find(&["scan7 OR inbox OR name:scan7 OR in:inbox"]), NOTHING);
    }
    alice.run(&["edit", &id, "--folder", ""]).ok();
    assert_eq!(sorted_paths(&bob, &["search", "roof", "-hartmann"]), ["Quote.txt"]);
    alice.run(&["edit", &id, "--folder", &"x/".repeat(3000)]).fails(&["folder is longer"]);
}

fn no_senders_folder_leads_an_export_astray(store: Store) {
    let server = Server::start(store, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    let (collection, deep) = (alice.collection(), "level/".repeat(600));
    let to = collection.receivers(&["alice"]).unwrap();
    let long = "_".repeat(255);
    for (folder, name) in [
        ("", "a"),
        ("a", "b"),
        ("../../.ssh", "c"),
        ("link", "d"),
        ("index.csv", "e"),
        ("/C:/=1\x1b", "f"),
        ("", "a (2)"),
        ("", &long),
        (&long, "h"),
        (&deep, "g"),
    ] {
        collection.send(&to, &Draft::from_bytes(name, name).words("x").folder(folder)).unwrap();
    }
    alice.write("elsewhere/kept", "");
    std::fs::create_dir(alice.path("out")).unwrap();
    std::os::unix::fs::symlink("../elsewhere", alice.path("out/link")).unwrap();
    assert_has(&alice.run(&["export", "out", "--folders"]).stderr, "Exported 10 documents");
    assert_has(&alice.run(&["export", "out", "--folders"]).stderr, "10 already there");
    let files = exported(&alice);
    for file in [
        "a",
        "a (2)/b",
        "_.ssh/c",
        "link (2)/d",
        "index.csv (2)/e",
        "C_/_=1_/f",
        &("level/".repeat(100) + "g"),
    ] {
        assert!(files.iter().any(|it| it == file), "{file} in {files:?}");
    }
    assert_eq!(files_under(&alice.path("elsewhere")).len(), 1);
}

#[test]
fn an_export_can_be_copied_to_windows() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    let collection = alice.collection();
    let to = collection.receivers(&["alice"]).unwrap();
    for (folder, name) in [("Tax", "a"), ("tax", "a"), ("", "b"), ("", "b."), ("Aux", "nul.txt")] {
        collection.send(&to, &Draft::from_bytes(name, name).words("x").folder(folder)).unwrap();
    }
    alice.run(&["export", "out", "--folders"]).ok();
    let mut files = Vec::from_iter(exported(&alice).iter().map(|file| file.to_lowercase()));
    files.sort();
    let without_ids = Vec::from_iter(files.iter().map(|file| file.split_inclusive('(').next()));
    assert_eq!(without_ids, ["_aux/_nul.txt", "b", "b (", "tax/a", "tax/a ("].map(Some));
}
