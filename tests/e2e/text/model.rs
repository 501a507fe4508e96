//! Random searches against a plain search of the texts. `BAEKS_TEST_SEED` and `BAEKS_TEST_ROUNDS` vary them.

use baeks_api::Expr;
use baeks_client::{Draft, Id, Keyword, Query, Search, Transport};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::support::*;

const WORDS: [&str; 12] = [
    "flu",
    "fluid",
    "fluids",
    "heart",
    "hearts",
    "hear",
    "diabetes",
    "diabetic",
    "diabetically",
    "a",
    "19",
    "covid",
];
const KEYWORDS: [&str; 4] = ["flu", "heart disease", "diabetic foot", "covid-19"];

struct Plain {
    id: Id,
    sender: usize,
    words: Vec<&'static str>,
    keywords: Vec<&'static str>,
}

impl Plain {
    fn has(&self, argument: &str) -> bool {
        let spaced = |text: &str| format!(" {} ", text.replace('-', " "));
        let (text, wanted) = (spaced(&self.words.join(" ")), spaced(argument));
        match wanted.strip_suffix("* ") {
            Some(start) => {
                text.contains(start)
                    || self.keywords.iter().any(|keyword| spaced(keyword).starts_with(start))
            }
            None => text.contains(&wanted) || self.keywords.contains(&argument),
        }
    }
}

fn random_query(rng: &mut StdRng, depth: u32) -> Expr<String> {
    let [word, other] = [(); 2].map(|()| *WORDS.choose(rng).unwrap());
    let prefix = |rng: &mut StdRng| {
        (word.len() >= 3).then(|| format!("{}*", &word[..rng.random_range(3..=word.len())]))
    };
    let children = |rng: &mut StdRng| (0..2).map(|_| random_query(rng, depth - 1)).collect();
    match rng.random_range(0..if depth == 0 { 6 } else { 14 }) {
        0 | 1 => Expr::Leaf(word.into()),
        2 => Expr::Leaf(format!("{word} {other}")),
        3 => Expr::Leaf((*KEYWORDS.choose(rng).unwrap()).into()),
        4 => Expr::Leaf(prefix(rng).unwrap_or(word.into())),
        5 => Expr::Leaf(format!("{other}-{}", prefix(rng).unwrap_or(word.into()))),
        6..=8 => Expr::And(children(rng)),
        9..=11 => Expr::Or(children(rng)),
        _ => Expr::Not(Box::new(random_query(rng, depth - 1))),
    }
}

fn typed(query: &Expr<String>) -> String {
    let all = |parts: &[_], operator| {
        format!("({})", parts.iter().map(typed).collect::<Vec<_>>().join(operator))
    };
    match query {
        Expr::Leaf(argument) => format!("\"{argument}\""),
        Expr::And(parts) => all(parts, " AND "),
        Expr::Or(parts) => all(parts, " OR "),
        Expr::Not(part) => format!("NOT {}", typed(part)),
    }
}

on_both_stores!(
    searches_agree_with_a_plain_search_in_a_text_collection,
    searches_agree_with_a_plain_search_where_words_are_slots,
);

fn searches_agree_with_a_plain_search_in_a_text_collection(store: Store) {
    searches_agree(store, "text", 20);
}

fn searches_agree_with_a_plain_search_where_words_are_slots(store: Store) {
    searches_agree(store, "tags", 12);
}

fn searches_agree(store: Store, kind: &str, rounds: usize) {
    const BUDGET: u64 = 2000;
    let seed = std::env::var("BAEKS_TEST_SEED").map_or(1, |seed| seed.parse().unwrap());
    let rounds =
        std::env::var("BAEKS_TEST_ROUNDS").map_or(rounds, |rounds| rounds.parse().unwrap());
    let rng = &mut StdRng::seed_from_u64(seed);
    let cramped = ["--tag-memory-bytes", &BUDGET.to_string()];
    let mut servers = vec![Server::start(store, &cramped)];
    // Only Postgres serves several at once.
    if store == Store::Postgres {
        servers.push(Server::on(&servers[0].database, &[]));
    }
    let [alice, bob] = Member::team(&servers[0].url, kind, ["alice", "bob"]);
    let stranger = alice.let_in("stranger");
    let (senders, mut searcher) =
        ([&alice, &bob, &stranger].map(Member::collection), bob.collection());
    searcher
        .on_event(|event| assert!(!matches!(event, baeks_client::Event::Warning(_)), "{event:?}"));

    let (mut documents, mut queries, mut hits) = (Vec::<Plain>::new(), Vec::new(), 0);
    for round in 0..rounds {
        for (sender, collection) in senders.iter().enumerate() {
            let words: Vec<_> =
                (0..rng.random_range(1..7)).map(|_| *WORDS.choose(rng).unwrap()).collect();
            let keywords: Vec<_> =
                KEYWORDS.into_iter().filter(|_| rng.random_ratio(1, 8)).collect();
            let text = words.join(*[" ", ", ", "\n", "/"].choose(rng).unwrap()).to_uppercase();
            let draft = Draft::from_bytes("", "")
                .words(&text)
                .keywords(keywords.iter().map(|it| Keyword::new(it).unwrap()));
            let to = *[&["bob"][..], &["bob", "alice"], &["alice"]].choose(rng).unwrap();
            let id = collection.send(&collection.receivers(to).unwrap(), &draft).unwrap();
            documents.extend(to.contains(&"bob").then_some(Plain { id, sender, words, keywords }));
        }
        if round % 3 == 2 && !documents.is_empty() {
            let Plain { id, sender, .. } = documents.remove(rng.random_range(0..documents.len()));
            senders[sender].delete(id).unwrap();
        }
        if round % 8 == 4 {
            let next = (round / 8 + 1) % servers.len();
            servers[next].restart();
        }
        searcher
            .move_to(&servers[rng.random_range(0..servers.len())].url, &Transport::default())
            .unwrap();
        queries.extend(
            std::iter::repeat_with(|| random_query(rng, 3))
                .filter(|query| !query.holds(&|_| false))
                .take(4),
        );
        // The new ones, and earlier ones that are remembered.
        for query in queries.iter().rev().take(4).chain(queries.sample(rng, 2)) {
            let argument =
                if let Expr::Leaf(argument) = query { argument.clone() } else { typed(query) };
            let found = searcher.search(&Search::new(Query::parse(&[&argument]).unwrap())).unwrap();
            let expected =
                documents.iter().filter(|plain| query.holds(&|argument| plain.has(argument)));
            let expected: Vec<_> = expected.map(|plain| plain.id).collect();
            assert_eq!(
                found.iter().map(|hit| hit.id).collect::<Vec<_>>(),
                expected,
                "{argument} in round {round}"
            );
            hits += found.len();
        }
    }
    assert!(hits > 6 * rounds);
    if kind == "text" {
        let used =
            Vec::from_iter(servers.iter().map(|server| server.metric("baeks_tag_memory_bytes")));
        assert!(used[0] <= BUDGET && used[1..].iter().all(|&roomy| roomy > 2 * BUDGET), "{used:?}");
    }
}
