//! Random searches against a plain search of the texts. `BAEKS_TEST_SEED` and `BAEKS_TEST_ROUNDS` vary them.

use std::collections::HashSet;
use std::ops::ControlFlow;

use baeks_api::Expr;
use baeks_client::{
    Collection, Document, Draft, Edit, Fetch, Id, Keyword, Latest, Query, Search, Selection,
    Transport,
};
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

const SENDERS: [&str; 3] = ["alice", "bob", "stranger"];
const EXTENSIONS: [&str; 2] = ["pdf", "txt"];

struct Plain {
    id: Id,
    sender: usize,
    words: Vec<&'static str>,
    keywords: Vec<&'static str>,
    /// Their words are no part of the text.
    name: String,
    folder: String,
    title: String,
}

impl Plain {
    fn has(&self, argument: &str) -> bool {
        let spaced = |text: &str| format!(" {} ", text.replace('-', " "));
        if let Some((field, value)) = argument.split_once(':') {
            let text = match field {
                "from" => SENDERS[self.sender],
                "type" => self.name.split_once('.').unwrap().1,
                "name" => &self.name,
                "in" => &self.folder,
                _ => &self.title,
            };
            return spaced(&text.replace(['.', '/'], " "))
                .contains(spaced(value).trim_end_matches("* "));
        }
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

/// Those who send to Bob, and what he has from them, in the order of first arrival.
struct Office {
    senders: [Collection; 3],
    documents: Vec<Plain>,
    /// The ids in the order of the history, in which an edit moves a document to the end.
    history: Vec<Id>,
    rng: StdRng,
}

impl Office {
    fn send(&mut self, sender: usize) {
        let (collection, rng) = (&self.senders[sender], &mut self.rng);
        let words: Vec<_> =
            (0..rng.random_range(1..7)).map(|_| *WORDS.choose(rng).unwrap()).collect();
        let keywords: Vec<_> = KEYWORDS.into_iter().filter(|_| rng.random_ratio(1, 8)).collect();
        let text = words.join(*[" ", ", ", "\n", "/"].choose(rng).unwrap()).to_uppercase();
        let [name, folder, title] =
            [1, 2, 3].map(|most| Vec::from_iter(WORDS.sample(rng, most).copied()));
        let name = format!("{}.{}", name[0], EXTENSIONS.choose(rng).unwrap());
        let (folder, title) = (folder.join("/"), title.join(" "));
        let draft = Draft::from_bytes(&name, "")
            .described(&folder, &title, None, false)
            .words(&text)
            .keywords(keywords.iter().map(|it| Keyword::new(it).unwrap()));
        let to = *[&["bob"][..], &["bob", "alice"], &["alice"]].choose(rng).unwrap();
        let id = collection.send(&collection.receivers(to).unwrap(), &draft).unwrap();
        self.documents.extend(to.contains(&"bob").then_some(Plain {
            id,
            sender,
            words,
            keywords,
            name,
            folder,
            title,
        }));
        self.history.push(id);
    }

    fn delete(&mut self) {
        if !self.documents.is_empty() {
            let Plain { id, sender, .. } =
                self.documents.remove(self.rng.random_range(0..self.documents.len()));
            self.senders[sender].delete(id).unwrap();
        }
    }

    /// The edit changes no search's hits.
    fn edit(&mut self) {
        if let Some(&Plain { id, sender, .. }) = self.documents.choose(&mut self.rng) {
            let mut edit = Edit::default();
            edit.add = vec![Keyword::new(&format!("x{}", self.history.len())).unwrap()];
            self.senders[sender].edit(id, &edit).unwrap();
            self.history.push(id);
        }
    }

    fn change_at_random(&mut self) {
        match self.rng.random_range(0..12) {
            sender @ 0..3 => self.send(sender),
            3 => self.delete(),
            4..7 => self.edit(),
            _ => {}
        }
    }

    /// In the order of first arrival. Without a query, all are hits.
    fn hits(&self, query: Option<&Expr<String>>) -> Vec<Id> {
        let is_hit =
            |plain: &&Plain| query.is_none_or(|query| query.holds(&|argument| plain.has(argument)));
        self.documents.iter().filter(is_hit).map(|plain| plain.id).collect()
    }

    /// Pages through a search, or the inbox, while documents change between and during the pages.
    fn check_paging(
        &mut self,
        searcher: &Collection,
        query: Option<&Expr<String>>,
        is_local: bool,
    ) -> usize {
        let (at_first, mut found) = (self.hits(query), Vec::<Document>::new());
        let mut latest = Latest::new(self.rng.random_range(1..5));
        for pages in 1.. {
            match query {
                Some(query) => {
                    let mut search = search_for(query);
                    (search.latest, search.local) = (Some(latest), is_local);
                    let on_hit = |hit| {
                        found.push(hit);
                        self.change_at_random();
                        ControlFlow::Continue(())
                    };
                    searcher.search_each(&search, on_hit).unwrap();
                }
                None => {
                    let mut selection = Selection::default();
                    selection.latest = Some(latest);
                    found.extend(searcher.inbox(&selection).unwrap());
                }
            }
            if found.len() < pages * latest.count {
                break;
            }
            latest.before = found.last().map(|last| last.place);
            self.change_at_random();
        }
        // One that was deleted on the way may have come or not.
        let (left, given) =
            (self.hits(query), HashSet::<Id>::from_iter(found.iter().map(|hit| hit.id)));
        let expected =
            at_first.into_iter().rev().filter(|id| left.contains(id) || given.contains(id));
        assert_eq!(
            Vec::from_iter(found.iter().map(|hit| hit.id)),
            Vec::from_iter(expected),
            "{query:?}"
        );
        found.len() / latest.count
    }
}

fn search_for(query: &Expr<String>) -> Search {
    let argument = if let Expr::Leaf(argument) = query { argument.clone() } else { typed(query) };
    Search::new(Query::parse(&[&argument]).unwrap())
}

fn random_query(rng: &mut StdRng, depth: u32) -> Expr<String> {
    let [word, other] = [(); 2].map(|()| *WORDS.choose(rng).unwrap());
    let prefix = |rng: &mut StdRng| {
        (word.len() >= 3).then(|| format!("{}*", &word[..rng.random_range(3..=word.len())]))
    };
    let children = |rng: &mut StdRng| (0..2).map(|_| random_query(rng, depth - 1)).collect();
    match rng.random_range(0..if depth == 0 { 9 } else { 20 }) {
        0 | 1 => Expr::Leaf(word.into()),
        2 => Expr::Leaf(format!("{word} {other}")),
        3 => Expr::Leaf((*KEYWORDS.choose(rng).unwrap()).into()),
        4 => Expr::Leaf(prefix(rng).unwrap_or(word.into())),
        5 => Expr::Leaf(format!("{other}-{}", prefix(rng).unwrap_or(word.into()))),
        6 => Expr::Leaf(format!(
            "{}:{}",
            ["name", "in", "subject"].choose(rng).unwrap(),
            prefix(rng).unwrap_or(word.into())
        )),
        7 => Expr::Leaf(format!("{}:{word}", ["name", "in", "subject"].choose(rng).unwrap())),
        8 if rng.random() => Expr::Leaf(format!("from:{}", SENDERS.choose(rng).unwrap())),
        8 => Expr::Leaf(format!("type:{}", EXTENSIONS.choose(rng).unwrap())),
        9..=13 => Expr::And(children(rng)),
        14..=16 => Expr::Or(children(rng)),
        _ => Expr::Not(Box::new(random_query(rng, depth - 1))),
    }
}

fn typed(query: &Expr<String>) -> String {
    let all = |parts: &[_], operator| {
        format!("({})", parts.iter().map(typed).collect::<Vec<_>>().join(operator))
    };
    match query {
        Expr::Leaf(argument) if argument.contains(':') => argument.clone(),
        Expr::Leaf(argument) => format!("\"{argument}\""),
        // A minus does the same as NOT, but before a number.
        Expr::Not(part) if matches!(&**part, Expr::Leaf(argument) if argument.len() % 2 == 1) => {
            format!("-{}", typed(part))
        }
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
    let senders = [&alice, &bob, &stranger].map(Member::collection);
    let mut office = Office {
        senders,
        documents: Vec::new(),
        history: Vec::new(),
        rng: StdRng::seed_from_u64(!seed),
    };
    let mut searcher = bob.collection();
    searcher
        .on_event(|event| assert!(!matches!(event, baeks_client::Event::Warning(_)), "{event:?}"));

    let (mut queries, mut hits, mut full_pages) = (Vec::new(), 0, 0);
    for round in 0..rounds {
        (0..3).for_each(|sender| office.send(sender));
        if round % 3 == 2 {
            office.delete();
        }
        searcher.set_fetch(*[Fetch::All, Fetch::Mine].choose(rng).unwrap()).unwrap();
        match round % 7 {
            2 => searcher.sync().unwrap(),
            5 => searcher.remove_copy().unwrap(),
            _ => {}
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
            let (mut search, mut expected) = (search_for(query), office.hits(Some(query)));
            search.local = rng.random_ratio(1, 4);
            expected.sort_by_key(|id| office.history.iter().rposition(|other| other == id));
            let found = Vec::from_iter(searcher.search(&search).unwrap().iter().map(|hit| hit.id));
            assert_eq!(found, expected, "{query:?} in round {round}");
            hits += found.len();
            // A ranked search has the exact hits too, and has them first.
            search.best = true;
            let best = searcher.search(&search).unwrap();
            let first = best.iter().map(|hit| hit.id).take(found.len());
            assert_eq!(
                HashSet::<Id>::from_iter(first),
                HashSet::from_iter(found),
                "{query:?} in round {round}"
            );
        }
        let paged = queries.choose(rng).filter(|_| round % 5 != 1);
        full_pages += office.check_paging(&searcher, paged, rng.random_ratio(1, 4));
    }
    assert!(hits > 6 * rounds && full_pages > rounds);
    if kind == "text" {
        let used =
            Vec::from_iter(servers.iter().map(|server| server.metric("baeks_tag_memory_bytes")));
        assert!(used[0] <= BUDGET && used[1..].iter().all(|&roomy| roomy > 2 * BUDGET), "{used:?}");
    }
}
