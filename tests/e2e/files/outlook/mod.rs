//! Outlook's .msg and .pst files.

mod blocks;
mod item;
mod msg;
mod pst;

use baeks_import::{BadRecord, Options, Record, Sandbox, Source, Unnamed};
use serde_json::json;

use super::{assert_found, pdf_of_lines, signed::signed};
use crate::support::*;
use item::{ATTACH_METHOD, BODY, BYTES, CLASS, Item, NARROW_TEXT, SUBJECT};
use pst::Pst;

/// Each with a search that finds only it.
fn items() -> [(Item, &'static str); 6] {
    let forwarded = Item::mail("Older").attachment(Item::file("deep.txt", "innermost"));
    let long = format!("{} lastword", "filler ".repeat(3000));
    let full = Item::mail("\u{1}\u{5}AW: Kündigung")
        .text(BODY, &long)
        .recipient(2, "Olek Exchange", "/O=FIRM/CN=OLEK")
        .attachment(Item::file("Prüfbericht 1.pdf", pdf_of_lines(&["Biopsy"])))
        .attachment(forwarded.as_attachment());
    let russian = Item::mail("")
        .integer(0x3fde, 20866)
        .with(SUBJECT, NARROW_TEXT, b"\xc4\xee\xe3\xee\xe2\xee\xf0")
        .with(0x1013, BYTES, b"<p>\xcd\xc9\xd2</p>");
    let logo = Item::file("logo.png", b"\x89PNG\r\n\x1a\n").text(0x370e, "image/png");
    let rich = Item::mail("Rich")
        .with(0x1009, BYTES, packed_rtf(br"{\rtf1{\*\htmltag <img src=cid:a1>}Gr\'fc\'dfe}"))
        .attachment(logo.text(0x3712, "a1"));
    let sealed = Item::file("smime.p7m", signed(b"Content-Type: text/plain\r\n\r\neasement"));
    let parts =
        "Content-Type: multipart/signed; boundary=s\r\n\r\n--s\r\n\r\ncovenant\r\n--s--\r\n";
    let clear = Item::file("smime.p7m", parts).text(0x370e, "multipart/signed");
    let contact = Item::default().text(CLASS, "IPM.Contact").text(SUBJECT, "Ada");
    [
        (
            full,
            "subject:Kündigung AND lastword AND Prüfbericht AND biopsy AND innermost AND to:olek",
        ),
        (russian, "subject:Договор AND мир AND from:Jürgen AND to:kim"),
        (rich, "Grüße"),
        (Item::mail("Opaque").attachment(sealed), "easement"),
        (Item::mail("Clear").attachment(clear), "covenant"),
        (contact.text(0x3a16, "Analytical Engines"), "ada AND engines"),
    ]
}

/// With every byte as a literal.
fn packed_rtf(rtf: &[u8]) -> Vec<u8> {
    let runs = Vec::from_iter(rtf.chunks(8).flat_map(|run| [&[0], run].concat()));
    let sizes = [runs.len() as u32 + 12, rtf.len() as u32].map(u32::to_le_bytes).concat();
    [&sizes[..], b"LZFu", &blocks::crc(&runs), &runs].concat()
}

#[test]
fn a_msg_file_is_a_message_and_is_stored_as_it_is() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    for (number, (item, _)) in items().iter().enumerate() {
        alice.write(&format!("in/{number}.msg"), msg::file(item));
    }
    let link = Item::default().integer(ATTACH_METHOD, 2);
    let linking = msg::file(&Item::mail("Linking").attachment(link));
    alice.write("in/linking.msg", &linking);
    alice.write("in/cut.msg", &linking[..600]);

    let by_name =
        alice.run(&["import", "in", "--to", "alice", "--format", "files", "--words-from", "name"]);
    let ran = alice.run(&["import", "in", "--to", "alice"]);
    assert_eq!(ran.ok(), by_name.ok());
    assert_has(&ran.stderr, "linking.msg: has 1 part(s) that are damaged, or only linked");
    assert_has(&ran.stderr, "cut.msg: is damaged");
    assert_has(&ran.stderr, "2 files gave no words");
    for (number, (_, search)) in items().iter().enumerate() {
        assert_found(&alice, &[(search, &format!("{number}.msg"))]);
    }

    alice.write("one.msg", msg::file(&items()[0].0));
    let id =
        alice.run(&["import", "one.msg", "--to", "alice", "--keywords-from", "from,cc,date"]).ok();
    let hit =
        alice.run(&["search", "--json", "--keywords-only", "2024-03-05"]).json_lines().remove(0);
    assert_eq!(
        hit["keywords"],
        json!(["2024-03-05", "jürgen roth", "olek exchange", "roth@firm.example"])
    );
    assert_eq!([&hit["title"], &hit["date"]], ["AW: Kündigung", "2024-03-05T10:00:00Z"]);
    assert_eq!(
        alice.run(&["get", &id, "-o", "-"]).stdout,
        std::fs::read(alice.path("one.msg")).unwrap()
    );

    alice.write("sent.msg", msg::file(&Item::mail("Walnuts")));
    alice.run(&["send", "sent.msg", "--to", "alice", "--words"]).ok();
    assert_found(&alice, &[("walnuts", "sent.msg")]);
}

#[test]
fn a_pst_file_gives_each_message_in_its_folder_once() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    let mut pst = Pst::new();
    let inbox = pst.folder(pst::TOP, "Inbox");
    let clients = pst.folder(inbox, "Müller/Roth");
    items().iter().for_each(|(item, _)| pst.message(clients, item));
    pst.message(inbox, &Item::mail("Walnuts").text(BODY, "They arrived."));
    let hidden = pst.folder(pst::ROOT, "Freebusy Data");
    pst.message(hidden, &Item::mail("LocalFreebusy"));
    alice.write("in/2024.pst", pst.finish());

    let ran = alice.run(&["import", "in", "--to", "alice"]);
    assert_eq!(ran.ok().lines().count(), 7);
    assert_has(&ran.stderr, "1 item passed over");
    assert!(!ran.stderr.contains("no words"), "{}", ran.stderr);
    for ((_, search), number) in items().iter().zip(1..) {
        let found = paths(&alice.run(&["search", "--json", search]));
        assert_eq!(found, [format!("2024/Inbox/Müller_Roth/2024-{number}.eml")], "{search}");
    }
    assert_eq!(alice.run(&["import", "in/2024.pst", "--to", "alice"]).ok(), ran.ok());

    // In a team's archive an id covers the body, so these bytes must stay as they are.
    let written = "From: =?utf-8?B?SsO8cmdlbiBSb3Ro?= <roth@firm.example>\r\n\
        To: \"Lee, Kim\" <kim@t.example>\r\nSubject: Walnuts\r\n\
        Date: Tue, 05 Mar 2024 10:00:00 +0000\r\nMIME-Version: 1.0\r\n\
        Content-Type: text/plain; charset=utf-8\r\nContent-Transfer-Encoding: base64\r\n\r\n\
        VGhleSBhcnJpdmVkLg==";
    assert_eq!(alice.run(&["get", ran.ok().lines().last().unwrap(), "-o", "-"]).ok(), written);
    alice.run(&["team", "records", "alice", "--archive"]).ok();
    let filed = alice.run(&["import", "in", "--to", "@records"]).ok();
    assert_eq!(alice.run(&["get", filed.lines().last().unwrap(), "-o", "-"]).ok(), written);
}

/// The vector was computed in Python, from the message's properties.
#[test]
fn the_key_of_a_message_in_a_pst_file_never_changes() {
    let (folder, mut pst) = (tempfile::tempdir().unwrap(), Pst::new());
    let unread = Item::mail("Walnuts").text(BODY, "They arrived.");
    pst.message(pst::TOP, &unread);
    pst.message(pst::TOP, &unread.integer(0x0e07, 1));
    let path = folder.path().join("a.pst");
    std::fs::write(&path, pst.finish()).unwrap();
    let options = Options {
        keywords_from: vec!["from".into(), "to".into()],
        words_from: vec!["body".into()],
        sandbox: Some(Sandbox::new(binary(), &["parse-in-sandbox"])),
        ..Options::default()
    };
    let hash =
        hex::decode("ce1b42ba3e2220ffd5be5283893674575c84e23b4d667b4c8c91d969e1a6d9e3").unwrap();
    let key = Some([&hash[..], b"from,to;body"].concat());
    let records = baeks_import::read(&path, &options).unwrap();
    assert_eq!(Vec::from_iter(records.map(|it| it.unwrap().lasting_key)), [key.clone(), key]);
}

#[test]
fn damage_in_a_pst_file_is_reported_and_the_rest_goes_in() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    let mut pst = Pst::new();
    let unnamed = pst.folder(pst::TOP, "BROKEN");
    pst.message(pst::TOP, &Item::mail("BROKEN"));
    pst.message(unnamed, &Item::mail("homeless"));
    pst.message(pst::TOP, &Item::mail("partial").attachment(Item::file("BROKEN", "x")));
    (0..8).for_each(|_| pst.message(pst::TOP, &Item::mail("sound")));
    pst.message(pst::TOP, &Item::mail("unlisted"));
    let mut file = pst.finish();
    while let Some(place) = file.windows(6).position(|bytes| bytes == b"B\0R\0O\0") {
        file[place] = b'b';
    }
    // The index has fifteen nodes on its first page, and the last message on its second.
    let is_node_page = |page: &&mut [u8]| page[496..498] == [0x81; 2];
    file.chunks_exact_mut(512).filter(is_node_page).nth(1).unwrap()[0] ^= 1;
    alice.write("in/a.pst", &file);
    alice.write("in/b.pst", &file[..100]);

    let ran = alice.run(&["import", "in", "--to", "alice"]);
    assert_eq!(ran.code, 3, "{}", ran.stderr);
    for line in [
        "left out in/a.pst: has a damaged index",
        "left out in/a.pst message 1: is damaged",
        "a.pst message 2: is in a folder whose name or place cannot be read",
        "a.pst message 3: has 1 part(s) that are damaged",
        "left out in/b.pst: is damaged",
        "Imported 10 documents",
    ] {
        assert_has(&ran.stderr, line);
    }
    assert_found(&alice, &[("homeless", "a-2.eml"), ("partial", "a-3.eml")]);
}

#[test]
fn a_block_of_an_impossible_size_costs_only_its_folder_the_name() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    let mut pst = Pst::new();
    let folder = pst.folder(pst::TOP, "Inbox");
    pst.message(folder, &Item::mail("homeless"));
    let mut file = pst.finish();
    // The last page is the index of blocks, whose fourth entry is the folder's.
    let page = file.last_chunk_mut::<512>().unwrap();
    page[3 * 24 + 16..][..2].copy_from_slice(&9000_u16.to_le_bytes());
    let checksum = blocks::crc(&page[..496]);
    page[500..504].copy_from_slice(&checksum);
    alice.write("a.pst", &file);

    let ran = alice.run(&["import", "a.pst", "--to", "alice"]);
    assert_has(&ran.stderr, "is in a folder whose name or place cannot be read");
    assert_found(&alice, &[("homeless", "a-1.eml")]);
}

/// The sandbox's program is a script here, which lets each child say only so much.
#[cfg(unix)]
#[test]
fn a_message_that_ends_or_stalls_its_reader_costs_no_other() {
    let (folder, mut pst) = (tempfile::tempdir().unwrap(), Pst::new());
    for subject in ["one", "two", "large", "three", "four", "five"] {
        let body = "x".repeat(if subject == "large" { 3000 } else { 1 });
        pst.message(pst::TOP, &Item::mail(subject).text(BODY, &body));
    }
    let path = folder.path().join("a.pst");
    std::fs::write(&path, pst.finish()).unwrap();
    for (then, report) in [("exit", "crashed its reader"), ("sleep 60", "within the limit of 2 s")]
    {
        // Two small messages fit, or all three where the child is to stall.
        let bytes = if then == "exit" { 1100 } else { 2000 };
        let script = format!("\"$0\" parse-in-sandbox \"$1\" | dd bs=1 count={bytes}; {then}");
        let mut sandbox = Sandbox::new("sh".into(), &["-c", &script, binary().to_str().unwrap()]);
        sandbox.seconds = 2;
        let options = Options { sandbox: Some(sandbox), ..Options::default() };
        let read = baeks_import::read(&path, &options).unwrap();
        let mut read = Vec::from_iter(
            read.map(|it| it.map_or_else(|bad| bad.line().to_string(), |it| it.title)),
        );
        assert_has(&read.remove(2), report);
        assert_eq!(read, ["one", "two", "three", "four", "five"]);
    }
}

#[test]
fn an_upload_gives_what_the_same_file_in_a_folder_gives() {
    let (folder, mut pst) = (tempfile::tempdir().unwrap(), Pst::new());
    let inbox = pst.folder(pst::TOP, "Inbox");
    items().iter().for_each(|(item, _)| pst.message(inbox, item));
    let sandbox = Sandbox::new(binary(), &["parse-in-sandbox"]);
    let options =
        Options { sandbox: Some(sandbox.clone()), unnamed: Unnamed::Words, ..Options::default() };
    let seen = |record: Result<Record, BadRecord>| {
        let mut record = record.map_err(|bad| bad.is_clutter)?;
        record.read_files(&sandbox);
        Ok::<_, bool>((record.name, record.folder, record.texts, record.fields, record.lasting_key))
    };
    let files = [
        ("a/2024.pst", pst.finish(), 6),
        ("one.msg", msg::file(&items()[0].0), 1),
        ("a/b/letter.pdf", pdf_of_lines(&["Biopsy"]).into(), 1),
        (
            "Inbox",
            b"From a Tue Mar  5 10:00:00 2024\nFrom: a@t.example\nSubject: One\n\nText\n".into(),
            1,
        ),
        ("__MACOSX/x.txt", b"x".into(), 0),
        (".git/config", b"x".into(), 0),
    ];
    for (number, (path, bytes, count)) in files.into_iter().enumerate() {
        let root = folder.path().join(number.to_string());
        std::fs::create_dir_all(root.join(path).parent().unwrap()).unwrap();
        std::fs::write(root.join(path), &bytes).unwrap();
        let upload = Source::upload(path.into(), None, &bytes[..], folder.path()).unwrap();
        let uploaded =
            Vec::from_iter(baeks_import::read_upload(&upload, &options).unwrap().map(seen));
        assert_eq!(
            uploaded,
            Vec::from_iter(baeks_import::read(&root, &options).unwrap().map(seen)),
            "{path}"
        );
        assert_eq!(uploaded.iter().flatten().count(), count, "{path}");
    }
}
