//! A firm's year, from a collection that version 2 made.

use serde_json::Value;

use super::*;

on_both_stores!(people_come_and_go_and_the_records_stay_the_firms);

fn people_come_and_go_and_the_records_stay_the_firms(store: Store) {
    // Alice and Bob are its owners. Carol has her second key, and Erin was never confirmed.
    let (server, alice) = open_fixture("v2", store, &["alice", "bob", "carol"]);
    let (carol, proxy) = (alice.copy(), alice.behind_proxy(&server));
    carol.run(&["use", "carol"]).ok();
    carol.run(&["use", "--server", &proxy.url]).ok();
    let searches = || [proxy.seen("/search"), proxy.seen("/probe")].concat();
    let guesses = |insider: &Insider| {
        let cards = Insider::of(&alice).peers;
        let [word, keyword] =
            ["ledger", "audit"].map(|word| insider.guess(word, &searches(), &cards));
        [word[0] + keyword[0], word[1] + keyword[1]]
    };

    // January: the archive begins, and what the firm has is brought in.
    alice.run(&["members"]).ok();
    let begun = alice.run(&["team", "records", "alice,carol", "--archive"]);
    assert_has(begun.stderr.lines().next().unwrap(), "earlier version of baeks must upgrade");
    assert_has(&begun.stderr, "held by alice, bob, carol.");
    assert_has(&alice.run(&["share", "--to", RECORDS, "Straße"]).stderr, "Shared 3 documents");
    assert_has(&alice.run(&["share", "--to", RECORDS, "Straße"]).stderr, "Shared 0 documents");
    alice.run(&["retain", "30"]).ok();
    let (a, b) = (file(&alice, "a"), file(&carol, "b"));
    let import = |member: &Member| member.run(&["import", "scans", "--to", RECORDS]);
    alice.write("scans/Hartmann/scan.txt", "The boiler");
    let scan = import(&alice).ok();
    [&alice, &carol].into_iter().for_each(|member| assert_finds(member, "a b"));

    // February: Dave joins, and has the past with nothing uploaded. Frank only sends to the team.
    let (dave, frank) = (newcomer(&alice, "dave"), newcomer(&alice, "frank"));
    let stored = server.usage("used_bytes");
    alice.run(&["team", "records", "alice,carol,dave"]).ok();
    assert_finds(&dave, "a b");
    assert_eq!(dave.find(&["Straße"]), ["from-carol.txt", "from-erin.txt", "note.txt"]);
    assert_eq!(
        (dave.find(&["in:hartmann", "to:records"]), server.usage("used_bytes")),
        (vec!["scan.txt".into()], stored)
    );
    let c = file(&frank, "c");
    assert_finds(&frank, "");
    assert_eq!(
        [&a, &b, &c].map(|id| [opens(&dave, id), opens(&frank, id)]),
        [[true, false], [true, false], [true, true]]
    );
    assert_eq!(
        (dave.find(&["from:frank"]), dave.find(&["ledger", "--from", "carol"])),
        (vec!["c".into()], vec!["b".into()])
    );

    // March: any holder files, and the body stays where it is. An outsider changes nothing.
    let bodies = server.sql("SELECT count(*) FROM bodies");
    dave.run(&["edit", &b, "--name", "b2", "--folder", "2025/Taxes", "--date", "2025-03-01"]).ok();
    assert_eq!(server.sql("SELECT count(*) FROM bodies"), bodies);
    let moved = &alice.run(&["search", "in:taxes", "--json"]).json_lines()[0];
    assert_eq!(
        ["from", "edited_by", "archive", "id"].map(|key| &moved[key]),
        ["carol", "dave", "records", &b]
    );
    frank.run(&["edit", &c, "--name", "mine"]).fails(&["only those who hold"]);
    frank.run(&["delete", &c]).fails(&["only a holder"]);

    // April: Carol deletes a record and leaves the team. Until then she could guess its searches.
    carol.run(&["delete", &a]).ok();
    assert_finds(&dave, "b2 c");
    let carols_keys = Insider::of(&carol);
    assert!(guesses(&carols_keys).iter().all(|&matches| matches > 0));
    assert_has(&alice.run(&["team", "records", "alice,dave"]).stderr, "has a new key");
    proxy.forget();
    let (d, e) = (file(&dave, "d"), file(&carol, "e"));
    dave.run(&["undelete", &a]).ok();
    [&alice, &dave].into_iter().for_each(|member| assert_finds(member, "a b2 c d e"));
    assert_eq!([&b, &d, &e].map(|id| opens(&carol, id)), [true, false, true]);
    carol.run(&["delete", &b]).fails(&["only a holder"]);
    carol.run(&["edit", &b, "--name", "gone"]).fails(&["only those who hold"]);
    assert_eq!(
        (import(&alice).stderr, import(&alice).ok()),
        ("Imported 0 documents; 1 already there.\n".into(), scan)
    );

    // May: the archive is reindexed. Nothing shows it but that the server searches again.
    let everything =
        |member: &Member| member.run(&["inbox", "--latest", "20", "--json"]).json_lines();
    let (before, trash) = (everything(&dave), alice.run(&["trash"]).ok());
    assert_has(&dave.run(&["team"]).stderr, "check 7 documents of it");
    assert_eq!(dave.run(&["reindex", RECORDS]).stderr, "Reindexed 7 documents.\n");
    assert_eq!(alice.run(&["reindex", RECORDS]).stderr, "Reindexed 0 documents.\n");
    assert_eq!((everything(&dave), alice.run(&["trash"]).ok()), (before, trash));
    assert_finds(&alice, "a b2 c d e");
    assert_finds(&carol, "");
    assert!(!opens(&carol, &b) && opens(&alice, &b));
    assert_eq!(guesses(&carols_keys), [0, 0]);
    assert!(searches().iter().any(|search| search.to_string().contains("trapdoor")));

    // July: Dave's laptop is stolen, and he has no backup.
    let stolen_keys = Insider::of(&dave);
    let (invite, new_dave) = (alice.run(&["invite", "dave", "--replace"]), Member::new());
    assert_has(&invite.stderr, "@records has a new key");
    proxy.forget();
    new_dave.run(&["join", &invite.ok()]).ok();
    assert_has(
        &new_dave.run(&["search", "ledger"]).stderr,
        "you do not hold the archive of @records yet",
    );
    let f = file(&alice, "f");
    assert_finds(&new_dave, "a b2 c d e f");
    assert!([&a, &d, &f].iter().all(|id| opens(&new_dave, id) && !opens(&dave, id)));
    assert_has(&new_dave.run(&["get", &d, "-o", "-"]).stderr, "that key has since been replaced");

    // September: Bob, an owner, is removed. Frank is promoted, and so holds the archive.
    assert_eq!(names(&run_as(&alice, "bob", &["search", "f", "ledger", "--json"])), ["f"]);
    assert_has(&alice.run(&["remove", "bob"]).stderr, "@records has a new key");
    alice.run(&["promote", "frank"]).ok();
    frank.run(&["reindex", RECORDS]).ok();
    assert_finds(&frank, "a b2 c d e f");

    // November: a record is erased with the copy that was shared of it, and another edit is undone.
    let copy = new_dave.run(&["share", "--to", "carol", "--id", &c]).ok();
    assert!(opens(&carol, &copy));
    assert_eq!(alice.run(&["erase", &c]).ok(), format!("{c}\n{copy}"));
    new_dave.run(&["undelete", &b]).ok();
    [&alice, &new_dave, &frank].into_iter().for_each(|member| assert_finds(member, "a b d e f"));
    assert!(!opens(&carol, &copy) && !opens(&frank, &c));
    assert_eq!([guesses(&carols_keys), guesses(&stolen_keys)], [[0, 0]; 2]);

    // December: Alice's own documents of version 2 get today's index, and their readers keep them.
    let inbox = |member: &Member| -> Vec<Value> {
        member.run(&["inbox", "--copies", "--json"]).json_lines()
    };
    let (before, trash) = (inbox(&carol), alice.run(&["trash"]).ok());
    assert_eq!(alice.run(&["reindex"]).stderr, "Reindexed 5 documents.\n");
    assert_eq!(alice.run(&["reindex"]).stderr, "Reindexed 0 documents.\n");
    assert_eq!((inbox(&carol), alice.run(&["trash"]).ok()), (before, trash));
    assert_eq!(alice.find(&["sprain*", "--fresh"]), ["rows-2.csv"]);
    assert_eq!(carol.find(&["muller has"]), ["note.txt"]);
    server.admin(&["verify"]).ok();
}
