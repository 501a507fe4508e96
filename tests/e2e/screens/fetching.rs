//! What a screen asks of the server.

use serde_json::json;

use super::*;

on_both_stores!(a_screen_is_the_latest_arrivals_and_goes_on_where_it_stopped);

fn a_screen_is_the_latest_arrivals_and_goes_on_where_it_stopped(store: Store) {
    let server = Server::start(store, &[]);
    let [alice, bob] = Member::team(&server.url, "text", ["alice", "bob"]);
    import(&alice, "bob", 0..4);
    import(&alice, "alice", 4..5);
    import(&bob, "bob", 5..7);
    let third = alice.run(&["sent", "--json"]).json_lines()[2]["id"].take();
    alice.run(&["edit", third.as_str().unwrap(), "-k", "edited"]).ok();

    for command in ["inbox", "search common", "search common --local"] {
        let bob = bob.copy();
        let first = bob.run(&Vec::from_iter(command.split(' ').chain(["--latest", "3", "--json"])));
        assert_eq!(names(&first), ["6", "5", "3"]);
        let place = &first.json_lines()[2]["place"];
        assert_has(
            &first.stderr,
            &format!("There may be more. To go on, add --before-place {place}."),
        );
        assert_eq!(
            numbers(&bob, &format!("{command} --latest 4 --before-place {place}")),
            [2, 1, 0]
        );
    }
    assert_eq!(numbers(&alice, "sent --latest 3"), [4, 3, 2]);
    assert_eq!(numbers(&bob, "inbox --by-arrival --limit 2"), [6, 5]);

    // Neither kind of stop is remembered as a whole search.
    assert_eq!(numbers(&bob, "search common --latest 1"), [6]);
    assert_eq!(numbers(&bob, "search common --limit 1"), [0]);
    assert_eq!(numbers(&bob, "search common"), [0, 1, 3, 5, 6, 2]);
}

#[test]
fn the_home_keeps_very_many_hits_only_of_a_search_that_is_repeated() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, carol] = Member::team(&server.url, "text", ["alice", "bob", "carol"]);
    import(&alice, "bob", 0..100);
    import(&carol, "bob", 100..110);
    import(&alice, "bob", 110..600);
    let (proxy, all) = (bob.behind_proxy(&server), Vec::from_iter(0..600));
    let (after_removal, stopping) = (bob.copy(), bob.copy());
    let search = |member: &Member| {
        proxy.forget();
        assert_eq!(numbers(member, "search common"), all);
        let manifests = member.cached_items().into_values();
        manifests.filter(|item| has_bytes(&item.plain, b"body_sha256")).count()
    };

    assert!((64..600).contains(&search(&bob)));
    assert_eq!((proxy.count("/search"), proxy.count("/documents")), (1, 0));
    assert_eq!((search(&bob), proxy.count("/search"), proxy.count("/documents")), (600, 1, 0));
    assert_eq!((search(&bob), proxy.count("/search"), proxy.count("/documents")), (600, 0, 0));

    assert_eq!(numbers(&stopping, "search common --limit 450"), all[..450]);
    assert_eq!(search(&stopping), 600);

    // Hers are now checked on the client. All is then kept, or the repeat could show what that found.
    alice.run(&["remove", "carol"]).ok();
    assert_eq!(search(&after_removal), 600);
}

/// What follows the `?` in each request for a list of documents since the last call.
fn listings(proxy: &Proxy) -> Vec<String> {
    let requests = proxy.requests();
    proxy.forget();
    requests
        .iter()
        .filter_map(|request| Some(request.split_once("/documents?")?.1.into()))
        .collect()
}

fn parameter<'a>(listing: &'a str, name: &str) -> Option<&'a str> {
    listing.split('&').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))
}

fn positions(listings: &[String]) -> Vec<u64> {
    let each =
        listings.iter().map(|listing| parameter(listing, "positions").unwrap().replace("%2C", ","));
    Vec::from_iter(each).join(",").split(',').map(|position| position.parse().unwrap()).collect()
}

#[test]
fn all_fetches_a_rounded_stretch_and_mine_only_the_members_own() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, carol] = Member::team(&server.url, "text", ["alice", "bob", "carol"]);
    import(&carol, "bob", 1..3);
    import(&alice, "alice", 3..280);
    import(&alice, "bob", 280..283);
    import(&carol, "bob", 283..284);
    import(&alice, "alice", 284..286);
    let (proxy, thin) = (bob.behind_proxy(&server), bob.copy());
    let stretches = || {
        let of = |listing: &String| {
            ["first", "last", "texts"].map(|name| parameter(listing, name).unwrap_or("")).join(" ")
        };
        Vec::from_iter(listings(&proxy).iter().map(of))
    };

    assert_eq!(numbers(&bob, "inbox --latest 2"), [283, 282]);
    assert_eq!(stretches(), ["257 285 false"]);
    assert_eq!(numbers(&bob, "inbox --latest 4"), [283, 282, 281, 280]);
    assert_eq!(stretches(), NOTHING);
    assert_eq!(numbers(&bob, "inbox --latest 5"), [283, 282, 281, 280, 2]);
    assert_eq!(stretches(), ["1 256 false"]);

    thin.run(&["use", "--fetch", "mine"]).ok();
    assert_eq!(thin.run(&["info", "--json"]).json_lines()[0]["fetch"], "mine");
    assert_eq!(numbers(&thin, "inbox --latest 2"), [283, 282]);
    assert_eq!(positions(&listings(&proxy)), [282, 283]);
    alice.run(&["remove", "carol"]).ok();
    assert_eq!(numbers(&thin, "search n2 OR n281"), [2, 281]);
    assert_eq!(positions(&listings(&proxy)), [1, 2, 283]);
}

#[test]
fn a_removed_senders_stretch_is_fetched_before_the_server_can_steer_the_search() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice, bob, carol] = Member::team(&server.url, "text", ["alice", "bob", "carol"]);
    import(&alice, "bob", 0..2);
    import(&carol, "bob", 2..3);
    alice.run(&["remove", "carol"]).ok();
    let proxy = bob.behind_proxy(&server);
    assert_eq!(numbers(&bob, "search common"), [0, 1, 2]);
    let requests = proxy.requests();
    let fetched = requests.iter().rposition(|request| request.contains("/documents?"));
    let searched = requests.iter().position(|request| request.ends_with("/search"));
    assert!(fetched.unwrap() < searched.unwrap(), "{requests:?}");
}

#[test]
fn a_large_download_of_everyones_manifests_is_announced_before_it_is_made() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "scan", ["alice"]);
    alice.send("0", "alice", &["k"]);
    let (api, marks) = (alice.api(), base64([0; 20]));
    for _ in 0..30 {
        let junk =
            json!({"slots": [slot(0)], "marks": marks, "manifest": base64(vec![0; 1_500_000])});
        api.put(&new_id(), &junk).expect(201);
    }
    let (proxy, thin) = (alice.behind_proxy(&server), alice.copy());
    let other_machine = alice.copy();
    let mut collection = other_machine.collection();
    let (tell, told) = std::sync::mpsc::channel();
    collection.on_event(move |event| {
        if matches!(event, baeks_client::Event::LargeDownload { .. }) {
            tell.send(listings(&proxy).len()).unwrap();
        }
    });
    assert_eq!(collection.inbox(&Default::default()).unwrap().len(), 1);
    let told = Vec::from_iter(told.try_iter());
    assert!(matches!(told[..], [1..=3]), "it comes once, within the first pages: {told:?}");

    let told = alice.run(&["inbox"]).stderr;
    assert!(told.contains(" MB, once") && told.contains("baeks use --fetch mine"), "{told}");
    assert_eq!(alice.run(&["inbox"]).stderr, "");
    thin.run(&["use", "--fetch", "mine"]).ok();
    assert_eq!(thin.run(&["inbox"]).stderr, "");
}

#[test]
fn a_server_of_version_2_gives_the_same_screens() {
    let server = Server::start(Store::Sqlite, &[]);
    let [alice] = Member::team(&server.url, "text", ["alice"]);
    import(&alice, "alice", 0..5);
    alice.run(&["use", "--fetch", "mine"]).ok();
    let proxy = alice.behind_proxy(&server);
    proxy.lie(|request, _, body| {
        if request.contains("/changes") {
            *body = String::from_utf8_lossy(body).replace("\"format_version\":3,", "").into();
        }
    });
    assert_eq!(numbers(&alice.copy(), "search common --latest 2"), [4, 3]);
    assert_eq!(numbers(&alice, "inbox --latest 2 --before-place 4"), [2, 1]);
    assert!(proxy.seen("/search").iter().all(|request| request.get("order").is_none()));
    let listings = listings(&proxy);
    assert!(
        listings.len() == 1 && !listings[0].contains("first") && !listings[0].contains("positions"),
        "{listings:?}"
    );
}
