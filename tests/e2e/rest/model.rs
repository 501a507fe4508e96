//! Both kinds of collection against a plain-text model, on seeded random histories.

use baeks_api::Expr;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::support::*;

on_both_stores!(both_kinds_agree_with_the_model, a_match_is_found_in_any_slot_of_a_large_document);

fn random_query(rng: &mut StdRng, depth: u8) -> Expr<u8> {
    let kind = if depth == 0 { 0 } else { rng.random_range(0..6) };
    let mut children =
        || (0..rng.random_range(1..4)).map(|_| random_query(rng, depth - 1)).collect();
    match kind {
        0 => Expr::Leaf(rng.random_range(0..6)),
        1 => Expr::Not(Box::new(random_query(rng, depth - 1))),
        2 | 3 => Expr::And(children()),
        _ => Expr::Or(children()),
    }
}

fn to_json(query: &Expr<u8>, api: &Api) -> Value {
    let all = |children: &[Expr<u8>]| {
        children.iter().map(|child| to_json(child, api)).collect::<Vec<_>>()
    };
    match query {
        Expr::Leaf(keyword) => api.term(*keyword),
        Expr::Not(child) => json!({"not": to_json(child, api)}),
        Expr::And(children) => json!({"and": all(children)}),
        Expr::Or(children) => json!({"or": all(children)}),
    }
}

fn both_kinds_agree_with_the_model(store: Store) {
    let server = Server::start(store, &[]);
    let apis = ["scan", "tags"].map(|index| Api::create(&server, index));
    let (rng, mut model) = (&mut StdRng::seed_from_u64(5), Vec::<(String, Vec<u8>)>::new());
    let mut partial_results = 0;
    for step in 0..150 {
        match rng.random_range(0..10) {
            0 if !model.is_empty() => {
                let (id, _) = model.remove(rng.random_range(0..model.len()));
                apis.iter().for_each(|api| api.delete(&id));
            }
            1 | 2 => {
                let query = std::iter::repeat_with(|| random_query(rng, 2))
                    .find(|q| !q.only_excludes())
                    .unwrap();
                let hits =
                    model.iter().filter(|(_, keywords)| query.holds(&|w| keywords.contains(w)));
                let expected: Vec<_> = hits.map(|(id, _)| id.clone()).collect();
                for api in &apis {
                    let found = api.search(&json!({"query": to_json(&query, api)})).found();
                    assert_eq!(found.ids, expected, "step {step}: {query:?}");
                }
                partial_results += usize::from((1..model.len()).contains(&expected.len()));
            }
            _ => {
                let (id, keywords) = (
                    new_id(),
                    (0..rng.random_range(1..6)).map(|_| rng.random_range(0..6)).collect::<Vec<_>>(),
                );
                apis.iter()
                    .for_each(|api| drop(api.put(&id, &api.document(&keywords)).expect(201)));
                model.push((id, keywords));
            }
        }
    }
    assert!(partial_results >= 15, "the queries must tell documents apart");
}

fn a_match_is_found_in_any_slot_of_a_large_document(store: Store) {
    let server = Server::start(store, &[]);
    for index in ["scan", "tags"] {
        let api = Api::create(&server, index);
        // Either side of each border between stored parts.
        let mut keywords = vec![6; 513];
        (keywords[255], keywords[256], keywords[511], keywords[512]) = (0, 1, 2, 3);
        let (before, large, after) = (api.upload(&[3]), api.upload(&keywords), api.upload(&[3]));
        let all = json!({"and": [api.term(0), api.term(1), api.term(2), api.term(3), {"not": api.term(4)}]});
        assert_eq!(api.search(&json!({"query": all})).found().ids, std::slice::from_ref(&large));
        assert_eq!(api.find(3), [before, large, after]);
    }
}
