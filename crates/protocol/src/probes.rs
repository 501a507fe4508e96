//! What to ask the server, so that every document that matches a query is among the candidates.

use baeks_api::{Expr, limits};

use crate::sought::Sought;
use crate::terms::Term;
use crate::{Kind, Query};

/// The most terms of a phrase to ask for. In a scan each costs a pass, and the text decides anyway.
const MOST_SLOTS: usize = 3;
const MOST_WORDS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Probe<'a> {
    /// A keyword, or where words are slots a term. Test decides it.
    Slot(&'a str),
    Word(Term<'a>),
}

/// The keywords alone, as version 1 asks.
pub fn exact(query: &Query) -> Expr<Probe<'_>> {
    query.0.map(&mut |sought| Probe::Slot(sought.keyword.as_str()))
}

/// Trees that between them find every match. It is one, unless that would pass the server's limits.
pub fn generous(query: &Query, kind: Kind) -> Vec<Expr<Probe<'_>>> {
    let tree = widen(&query.0, kind, true);
    let fits = tree.leaves().len() <= limits::TRAPDOORS && tree.depth() <= limits::QUERY_DEPTH;
    // Where a text's terms are slots too, a slot does not prove that a document has that keyword.
    let excludes_too_much =
        kind != Kind::Text && query.is_keywords_only() && !query.0.signed_leaves(false).is_empty();
    if fits && !excludes_too_much {
        return vec![tree];
    }
    // No query matches a document that has none of its wanted arguments.
    let wanted: Vec<_> =
        query.0.signed_leaves(true).into_iter().map(|sought| either(sought, kind)).collect();
    wanted
        .chunks(limits::TRAPDOORS / (1 + MOST_WORDS))
        .map(|some| Expr::joined(some.to_vec(), Expr::Or))
        .collect()
}

fn widen(expr: &Expr<Sought>, kind: Kind, is_wanted: bool) -> Expr<Probe<'_>> {
    match expr {
        Expr::Leaf(sought) if is_wanted => either(sought, kind),
        // Only its own slot proves that a document has it. Its terms may stand apart.
        Expr::Leaf(sought) => Expr::Leaf(Probe::Slot(sought.keyword.as_str())),
        Expr::Not(child) => Expr::Not(Box::new(widen(child, kind, !is_wanted))),
        Expr::And(children) => {
            Expr::And(children.iter().map(|child| widen(child, kind, is_wanted)).collect())
        }
        Expr::Or(children) => {
            Expr::Or(children.iter().map(|child| widen(child, kind, is_wanted)).collect())
        }
    }
}

/// The keyword, or else the terms.
fn either(sought: &Sought, kind: Kind) -> Expr<Probe<'_>> {
    let (keyword, required) = (Expr::Leaf(Probe::Slot(sought.keyword.as_str())), sought.required());
    let as_slot = |term| if let Term::Whole(text) = term { Some(Probe::Slot(text)) } else { None };
    let terms: Vec<_> = match kind {
        Kind::Text => required.into_iter().take(MOST_WORDS).map(Probe::Word).collect(),
        _ if sought.is_plain() => Vec::new(),
        _ => required.into_iter().filter_map(as_slot).take(MOST_SLOTS).collect(),
    };
    if terms.is_empty() {
        return keyword;
    }
    Expr::Or(vec![keyword, Expr::joined(terms.into_iter().map(Expr::Leaf).collect(), Expr::And)])
}

/// The tree without the slots that no document has, or its value if that settles it.
pub fn prune<'a>(
    tree: &Expr<Probe<'a>>,
    may_exist: &impl Fn(&str) -> bool,
) -> Result<Expr<Probe<'a>>, bool> {
    let (children, join, settling): (_, fn(_) -> _, _) = match tree {
        Expr::Leaf(Probe::Slot(keyword)) if !may_exist(keyword) => return Err(false),
        Expr::Leaf(probe) => return Ok(Expr::Leaf(*probe)),
        Expr::Not(child) => {
            return prune(child, may_exist)
                .map(|child| Expr::Not(Box::new(child)))
                .map_err(|value| !value);
        }
        Expr::And(children) => (children, Expr::And, false),
        Expr::Or(children) => (children, Expr::Or, true),
    };
    let mut open = Vec::new();
    for child in children {
        match prune(child, may_exist) {
            Ok(child) => open.push(child),
            Err(value) if value == settling => return Err(value),
            Err(_) => {}
        }
    }
    if open.is_empty() { Err(!settling) } else { Ok(Expr::joined(open, join)) }
}
