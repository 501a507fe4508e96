//! What members and owners can do with a rekey notice.

use std::io::{Read, Write};

use baeks_protocol::roster::Change;
use baeks_protocol::{Access, Card, Letter, Listed, Me, Topic, age_file, notice};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::support::*;

/// The access, which comes before the owners' file in a notice.
const ACCESS_BYTES: usize = 4 + 32 + 2 + 64;

fn notice_for(me: &Me, api: &Api) -> Letter {
    Letter::decrypt(
        &me.identity.age,
        &from_base64(&api.call("GET", "/rekey", None).json()["notice"]),
    )
    .unwrap()
}

fn owner_token(me: &Me, api: &Api) -> String {
    notice::read(me, &notice_for(me, api)).unwrap().owner_tokens[0].to_string()
}

fn cards(member: &Member) -> Vec<Card> {
    let (listing, invite) =
        (member.api().call("GET", "/members", None).json(), member.collection().known_invite());
    let open = |entry: &Value| {
        let entry = serde_json::from_value(entry.clone()).unwrap();
        Listed::open(&entry, None, &invite.access, invite.collection).unwrap().card
    };
    listing["cards"].as_array().unwrap().iter().map(open).collect()
}

/// As version 2 wrote them: without a purpose.
fn plain_age_file(readers: &[&Member], plain: &[u8]) -> Vec<u8> {
    let reader = |member: &&Member| {
        member.collection().age_key().parse::<age::pq::Identity>().unwrap().to_public()
    };
    let readers = Vec::from_iter(readers.iter().map(reader));
    let encryptor = age::Encryptor::with_recipients(readers.iter().map(|reader| reader as _));
    let mut writer = encryptor.unwrap().wrap_output(Vec::new()).unwrap();
    writer.write_all(plain).unwrap();
    writer.finish().unwrap()
}

/// The creator puts a notice of this content in place, for all members, with that member token.
fn post_notice(creator: &Member, members: &[&Member], content: Vec<u8>, member_token: &str) {
    let (api, (me, ..)) = (creator.api(), rogue(creator));
    let (listing, cards) = (api.call("GET", "/members", None).json(), cards(creator));
    let letter = Letter::new(
        me.card.fingerprint,
        Topic::Rekey,
        content.into(),
        cards.iter().map(|card| me.sending(card)),
    );
    let rekey = json!({
        "version": listing["version"], "cards": listing["cards"], "roster": listing["rosters"][0],
        "member_token_hash": base64(Sha256::digest(member_token)),
        "notice": base64(plain_age_file(members, &letter.to_bytes())),
    });
    api.with_token(&owner_token(&me, &api)).call("POST", "/rekey", Some(&rekey)).expect(204);
}

#[test]
fn no_member_gets_the_owner_token_and_an_exposed_one_is_replaced() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob] = Member::team(&server.url, "scan", ["alice", "bob"]);
    alice.run(&["promote", "bob"]).ok();
    let pending = alice.run(&["invite", "carol"]).ok();
    let (api, (me, ..)) = (alice.api(), rogue(&alice));
    let (content, token) = (notice_for(&me, &api).content, owner_token(&me, &api));
    let (access, present_file) = content.split_at(ACCESS_BYTES);
    let exposed_file = plain_age_file(&[&alice, &bob], token.as_bytes());
    let invited = Invited::by(&alice.run(&["invite"]).ok());
    let mallory = invited.join("mallory", false);
    for file in [present_file, &exposed_file] {
        let id = mallory.send_body("please share", "bob", "flu", file, token.len());
        for command in [&["get", &id, "-o", "-"][..], &["share", "--to", "mallory", "--id", &id]] {
            let ran = bob.run(command);
            assert_eq!((ran.code, ran.stdout.len()), (1, 0));
            assert_has(&ran.stderr, "its body was written for something else");
        }
    }
    let as_owner = api.with_token(&token);
    as_owner.call("GET", "", None).expect(200);

    post_notice(&alice, &[&alice, &bob], [access, &exposed_file].concat(), &api.token);
    assert_has(&bob.run(&["members"]).stderr, "the tokens have been changed");
    as_owner.call("GET", "", None).expect(401);
    assert!(!alice.run(&["members"]).stderr.contains("warning"));
    Member::new().run(&["join", &pending]).ok();
    alice.run(&["remove", "mallory"]).ok();
    assert_eq!(bob.states(), "alice:confirmed bob:confirmed carol:confirmed mallory:removed");
}

#[test]
fn a_server_without_a_notice_cannot_have_the_roster_filled() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob] = Member::team(&server.url, "scan", ["alice", "bob"]);
    alice.run(&["promote", "bob"]).ok();
    bob.run(&["members"]).ok();
    alice.run(&["invite", "carol"]).ok();
    let proxy = bob.behind_proxy(&server);
    proxy.edit("/rekey".into(), |answer| answer["notice"] = base64("junk"));
    for _ in 0..3 {
        assert_has(&bob.run(&["members"]).stderr, "it was not replaced");
    }
    assert_eq!(proxy.requests().iter().filter(|request| request.starts_with("POST")).count(), 1);
}

#[test]
fn an_owner_cannot_have_another_decrypt_a_body_as_tokens() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, _] = Member::team(&server.url, "scan", ["alice", "bob"]);
    alice.run(&["promote", "bob"]).ok();
    let (api, (me, ..)) = (alice.api(), rogue(&alice));
    let hex_digits = "a".repeat(64);
    alice.write("private", &hex_digits);
    let id = alice.run(&["send", "private", "--to", "alice", "-k", "k"]).ok();
    let body = api.call("GET", &format!("/documents/{id}/body"), None).0.bytes().unwrap().to_vec();
    let mut plain = String::new();
    age_file::decrypt(&me.identity.age, &body[..]).unwrap().0.read_to_string(&mut plain).unwrap();
    assert_eq!(plain, hex_digits);

    let mut letter = notice_for(&me, &api);
    for file in [body.clone(), plain_age_file(&[&alice], b"a body of version 1")] {
        letter.content = [&letter.content[..ACCESS_BYTES], &file].concat().into();
        assert!(notice::read(&me, &letter).is_none());
    }
    let mut as_body = Vec::new();
    let (readers, purpose) = ([me.identity.age.to_public()], age_file::Purpose::Body([0; 32]));
    age_file::encrypt(&readers, purpose, &letter.to_bytes()[..], &mut as_body).unwrap();
    assert!(Letter::decrypt(&me.identity.age, &as_body).is_none());
}

#[test]
fn an_owner_cannot_use_up_the_epochs() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, carol] = Member::team(&server.url, "scan", ["alice", "bob", "carol"]);
    alice.run(&["promote", "bob"]).ok();
    let (me, params, roster) = rogue(&alice);
    plant(&alice, &roster.signed(&me, &params, vec![Change::Epoch(u32::MAX)]));

    // A notice of that epoch, which the server shows to Carol alone.
    let (proxy, last) = (carol.behind_proxy(&server), Access::generate(u32::MAX));
    let cards = cards(&alice);
    let notice = json!({"notice": base64(notice::write(&me, &last, &Vec::from_iter(&cards), &[], &[]).unwrap())});
    let refusal = alice.api().with_token("unknown").call("GET", "", None).text();
    proxy.lie(move |request, status, body| {
        (*status, *body) = match request.ends_with("/rekey") {
            true => (200, notice.to_string().into()),
            false => (401, refusal.clone().into()),
        };
    });
    carol.run(&["members"]).fails(&["has no newer one"]);
    proxy.be_honest();

    bob.run(&["remove", "alice"]).ok();
    bob.run(&["rekey"]).ok();
    bob.run(&["rekey"]).ok();
    assert_eq!(carol.states(), "alice:removed bob:confirmed carol:confirmed");
    assert_eq!(carol.collection().known_invite().access.epoch, 3);
}
