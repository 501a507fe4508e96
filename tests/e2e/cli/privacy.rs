//! What the server gets to see, keep and log.

use std::collections::HashSet;

use baeks_api::tags::TagKey;
use baeks_scheme::{Slot, Trapdoor};
use serde_json::Value;

use crate::support::*;

on_both_stores!(nothing_secret_is_stored_logged_or_told_by_order);

fn nothing_secret_is_stored_logged_or_told_by_order(store: Store) {
    let server = Server::start(store, &[]);
    let proxy = Proxy::before(&server);
    let names = ["alice-ainsworth", "bob-brannigan", "carol-castellano"];
    let [alice, bob, carol] = Member::team(&proxy.url, "tags", names);
    let (keywords, everyone) = (["schizophrenia", "tuberculosis"], names.join(","));
    for _ in 0..8 {
        alice.send("diagnosis-file", &everyone, &keywords);
    }
    bob.send("diagnosis-file", &everyone, &keywords);
    carol.send("diagnosis-file", &everyone, &["other", "another"]);
    assert_eq!(bob.find(&[keywords[0]]).len(), 9);
    assert_eq!(bob.find(&[keywords[0], "--fresh"]).len(), 9);
    carol.api().search(&proxy.seen("/search")[0]["query"]["or"][0]["trapdoor"]).expect(422);

    // Row 6: a repeated search sends the same trapdoors. Row 7: they stand in their bytes' order.
    let searches = proxy.seen("/search");
    assert_eq!(searches[0], searches[1]);
    let terms = searches[0]["query"]["or"].as_array().unwrap();
    let trapdoors: Vec<_> = terms.iter().map(|term| from_base64(&term["trapdoor"])).collect();
    assert!(trapdoors.len() == 3 && trapdoors.is_sorted());
    let term = |receiver: &Member, keyword, sender| {
        receiver.run(&["trapdoor", keyword, "--from", sender]).json_lines()[0]["query"].take()
    };
    let [to_bob, other_keyword, other_sender, to_carol, back] = [
        term(&bob, keywords[0], names[0]),
        term(&bob, keywords[1], names[0]),
        term(&bob, keywords[0], names[2]),
        term(&carol, keywords[0], names[0]),
        term(&alice, keywords[0], names[1]),
    ];
    let related = [&to_bob, &other_keyword, &other_sender, &to_carol, &back];
    let t_0: HashSet<_> =
        related.iter().map(|term| from_base64(&term["trapdoor"])[..96].to_vec()).collect();
    assert_eq!(t_0.len(), 5, "no r is used twice");

    let uploads = proxy.seen("/documents/");
    check_slots_and_tags(&uploads, &to_bob, &[&to_carol, &back]);

    let tokens = [ADMIN_TOKEN.to_owned(), alice.api().token];
    let texts = names
        .iter()
        .chain(&keywords)
        .chain(&["diagnosis-file"])
        .map(|text| text.as_bytes().to_vec());
    let keys = terms
        .iter()
        .flat_map(|term| [&term["trapdoor"], &term["tag_key"]])
        .map(|key| from_base64(key)[..24].to_vec());
    let secrets = texts
        .chain(keys)
        .chain(tokens.iter().map(|token| token.clone().into()))
        .chain(hex::decode(&tokens[1]));

    let backup = server.backup();
    let mut kept: Vec<_> =
        files_under(backup.path()).iter().flat_map(|file| std::fs::read(file).unwrap()).collect();
    kept.extend(server.process.log().bytes());
    kept.extend(request("GET", &format!("{}/metrics", server.url), "", None).text().bytes());
    // Byte for byte, so that binary secrets can be looked for as text.
    let latin1 = |bytes: &[u8]| bytes.iter().map(|&byte| char::from(byte)).collect::<String>();
    let kept = latin1(&kept);
    let is_kept = |bytes: &[u8]| {
        let in_base64 = base64(&bytes[..bytes.len() / 3 * 3]).as_str().unwrap().to_owned();
        [latin1(bytes), hex::encode(bytes), in_base64].iter().any(|form| kept.contains(form))
    };
    assert!(
        is_kept(&from_base64(&uploads[0]["tags"]["nonce"])),
        "the search can find what is there"
    );
    secrets.for_each(|secret| assert!(!is_kept(&secret), "{:?} is kept", latin1(&secret)));
    for line in server.process.log().lines().filter(|line| line.contains("answered")) {
        assert_eq!(
            serde_json::from_str::<Value>(line).unwrap()["span"]["request_id"]
                .as_str()
                .unwrap()
                .len(),
            16
        );
    }
}

/// Rows 3 and 7, and the tags of one keyword.
fn check_slots_and_tags(uploads: &[Value], term: &Value, other_terms: &[&Value]) {
    let slots = |upload: &Value| {
        upload["slots"].as_array().unwrap().iter().map(from_base64).collect::<Vec<_>>()
    };
    let c_0: HashSet<_> = uploads.iter().flat_map(slots).map(|slot| slot[..48].to_vec()).collect();
    assert_eq!(c_0.len(), 10 * 6, "no s is used twice");

    let marks: Vec<_> = uploads.iter().map(|upload| from_base64(&upload["marks"])).collect();
    let marks: Vec<_> =
        marks.iter().map(|marks| baeks_api::marks::split(marks).unwrap().1).collect();
    assert!(marks.iter().all(|marks| marks.is_sorted()));
    assert_eq!(marks.concat().iter().collect::<HashSet<_>>().len(), 10 * 3, "no mark repeats");

    let trapdoor = Trapdoor::from_bytes(&from_base64(&term["trapdoor"])).unwrap();
    let tag = |term: &Value, upload: &Value| {
        let key = TagKey::new(&from_base64(&term["tag_key"]).try_into().unwrap());
        base64(key.tag(&from_base64(&upload["tags"]["nonce"]).try_into().unwrap()))
    };
    let (mut places, mut tags) = (HashSet::new(), HashSet::new());
    for upload in &uploads[..8] {
        assert!(slots(upload).is_sorted(), "the order depends on c₀ alone");
        let place = upload["tags"]["values"]
            .as_array()
            .unwrap()
            .iter()
            .position(|value| *value == tag(term, upload))
            .unwrap();
        assert!(baeks_scheme::test(&trapdoor, &[Slot::from_bytes(&slots(upload)[place]).unwrap()]));
        places.insert(place);
        tags.extend(other_terms.iter().chain([&term]).map(|term| tag(term, upload).to_string()));
    }
    assert!(places.len() > 1);
    assert_eq!(tags.len(), 8 * 3, "tags differ between documents, receivers and directions");
}
