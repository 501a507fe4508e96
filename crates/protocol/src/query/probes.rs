//! What to ask the server, so that every document that matches a query is among the candidates.

use baeks_api::{Expr, limits};

use super::sought::as_typed;
use super::{Parties, Phrase, Query, Reach, Sought};
use crate::terms::Term;
use crate::{Field, Kind};

/// The most terms of a phrase to ask for. In a scan each costs a pass, and the text decides anyway.
const MOST_SLOTS: usize = 3;
const MOST_WORDS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Probe<'a> {
    /// A keyword, or where words are slots a term. Test decides it.
    Slot(&'a str),
    Word(Term<'a>),
}

/// A tree, or its value where that is the same for every document.
type Tree<'a> = Result<Expr<Probe<'a>>, bool>;

/// What the candidates depend on beside the query.
#[derive(Clone, Copy)]
pub struct Asked<'a> {
    pub kind: Kind,
    /// All who may be the parties of the documents that are asked about.
    pub parties: &'a Parties,
    /// Of a ranked search.
    pub reach: Option<Reach>,
}

/// The keywords alone, as version 1 asks.
pub fn exact(query: &Query) -> Expr<Probe<'_>> {
    as_typed(&query.expr).map(&mut |keyword| Probe::Slot(keyword.as_str()))
}

/// Trees that between them find every match. It is one, unless that would pass the server's limits.
/// `None` if any document may match, as with filters alone.
pub fn generous<'a>(query: &'a Query, asked: Asked) -> Option<Vec<Expr<Probe<'a>>>> {
    let tree = |with_negations: bool| {
        simplified(&query.expr, true, &|sought, is_wanted| match (is_wanted, sought.keyword()) {
            (true, _) => candidates(sought, asked, query),
            // Only its own slot proves that a document has it. Its terms may stand apart.
            (false, Some(keyword)) if with_negations => {
                Ok(Expr::Leaf(Probe::Slot(keyword.as_str())))
            }
            (false, _) => Err(false),
        })
    };
    let without_negations = match tree(false) {
        Ok(tree) => tree,
        Err(value) => return (!value).then(Vec::new),
    };
    // Where a text's terms are slots too, a slot does not prove that a document has that keyword.
    let is_proof = |sought: &&Sought| !matches!(sought, Sought::Keyword(_) | Sought::AsTyped(_));
    let may_negate =
        asked.kind == Kind::Text || query.expr.signed_leaves(false).iter().all(is_proof);
    let whole = tree(may_negate).ok().filter(|tree| fits(tree, 0));
    Some(whole.map_or_else(|| packed(alternatives(without_negations)), |tree| vec![tree]))
}

/// The tree without the slots that no document has, or its value if that settles it.
pub fn prune<'a>(tree: &Expr<Probe<'a>>, may_exist: &impl Fn(&str) -> bool) -> Tree<'a> {
    simplified(tree, true, &|probe, _| match probe {
        Probe::Slot(keyword) if !may_exist(keyword) => Err(false),
        probe => Ok(Expr::Leaf(*probe)),
    })
}

fn candidates<'a>(
    sought: &'a Sought,
    Asked { kind, parties, reach }: Asked,
    query: &Query,
) -> Tree<'a> {
    let has_word_tags = kind == Kind::Text && !query.is_keywords_only;
    let either = match sought {
        Sought::Keyword(_) | Sought::AsTyped(_) => Vec::new(),
        Sought::Words(phrase) if has_word_tags => words(of_phrase(phrase, reach)),
        Sought::Words(phrase) => slots(phrase),
        Sought::In(field, phrase) if !has_word_tags || parties.have(*field, phrase) => {
            return Err(true);
        }
        Sought::In(Field::From | Field::To, phrase) => words(phrase.required(true)),
        // In a document of analysis 0, the name may be a part of the text.
        Sought::In(Field::Name, phrase) => {
            words([in_heading(phrase.required(true)), phrase.required(false)].concat())
        }
        Sought::In(_, phrase) => words(in_heading(phrase.required(true))),
        Sought::Filter(super::Filter::Sent) if !parties.is_sent => return Err(false),
        Sought::Filter(super::Filter::Label(_)) if query.skips_labelled => return Err(false),
        Sought::Filter(_) => return Err(true),
    };
    let keyword = sought.keyword().map(|keyword| vec![Probe::Slot(keyword.as_str())]);
    let all =
        |probes: Vec<_>| Expr::joined(probes.into_iter().map(Expr::Leaf).collect(), Expr::And);
    Ok(Expr::joined(keyword.into_iter().chain(either).map(all).collect(), Expr::Or))
}

/// A candidate has all the terms of one of these.
fn of_phrase(phrase: &Phrase, reach: Option<Reach>) -> Vec<Vec<Term<'_>>> {
    let exact = phrase.required(true);
    let Some(reach) = reach else { return exact };
    let (in_text, in_headings) = match (&phrase.near, reach) {
        (Some(near), Reach::Slips) => (near.starts(), near.starts()),
        (Some(near), Reach::SlipsInHeadings) => (near.stems(), near.starts()),
        (Some(near), Reach::Forms) => (near.stems(), Vec::new()),
        _ => Default::default(),
    };
    // One word has the starts of its near words too.
    let or_exact = |near: Vec<_>| {
        let exact =
            exact.iter().filter(|_| near.is_empty() || phrase.words.words().len() > 1).cloned();
        Vec::from_iter(near.iter().map(|term| vec![*term]).chain(exact))
    };
    match reach {
        Reach::Exact => or_exact(in_text),
        Reach::Headings => in_heading(or_exact(in_headings)),
        _ => [or_exact(in_text), in_heading(or_exact(in_headings))].concat(),
    }
}

fn in_heading(either: Vec<Vec<Term>>) -> Vec<Vec<Term>> {
    either.into_iter().map(|terms| terms.into_iter().map(Term::in_heading).collect()).collect()
}

fn words(either: Vec<Vec<Term>>) -> Vec<Vec<Probe>> {
    either
        .into_iter()
        .map(|terms| terms.into_iter().take(MOST_WORDS).map(Probe::Word).collect())
        .collect()
}

fn slots(phrase: &Phrase) -> Vec<Vec<Probe<'_>>> {
    let as_slot = |term| if let Term::Whole(text) = term { Some(Probe::Slot(text)) } else { None };
    let slots =
        |terms: Vec<_>| Vec::from_iter(terms.into_iter().filter_map(as_slot).take(MOST_SLOTS));
    phrase
        .required(false)
        .into_iter()
        .map(slots)
        .filter(|slots| !slots.is_empty() && !phrase.is_plain())
        .collect()
}

/// With each leaf replaced. `leaf` is told whether the formula wants it or negates it.
fn simplified<'e, 'a, L>(
    expr: &'e Expr<L>,
    is_wanted: bool,
    leaf: &impl Fn(&'e L, bool) -> Tree<'a>,
) -> Tree<'a> {
    let (children, join, settling): (_, fn(_) -> _, _) = match expr {
        Expr::Leaf(value) => return leaf(value, is_wanted),
        Expr::Not(child) => {
            let child = simplified(child, !is_wanted, leaf);
            return child.map(|child| Expr::Not(Box::new(child))).map_err(|value| !value);
        }
        Expr::And(children) => (children, Expr::And, false),
        Expr::Or(children) => (children, Expr::Or, true),
    };
    let mut open = Vec::new();
    for child in children {
        match simplified(child, is_wanted, leaf) {
            Ok(child) => open.push(child),
            Err(value) if value == settling => return Err(value),
            Err(_) => {}
        }
    }
    if open.is_empty() { Err(!settling) } else { Ok(Expr::joined(open, join)) }
}

fn fits(tree: &Expr<Probe>, levels_above: usize) -> bool {
    tree.leaves().len() <= limits::TRAPDOORS && tree.depth() + levels_above <= limits::QUERY_DEPTH
}

/// Trees within the limits, of which every match has one. No leaf of `tree` is negated.
fn alternatives(tree: Expr<Probe>) -> Vec<Expr<Probe>> {
    match tree {
        tree if fits(&tree, 1) => vec![tree],
        Expr::Or(parts) => parts.into_iter().flat_map(alternatives).collect(),
        Expr::And(mut parts) => alternatives(parts.swap_remove(0)),
        // Under two negations.
        tree => tree.leaves().into_iter().map(|probe| Expr::Leaf(*probe)).collect(),
    }
}

fn packed(mut alternatives: Vec<Expr<Probe>>) -> Vec<Expr<Probe>> {
    let mut trees = Vec::new();
    while !alternatives.is_empty() {
        let mut leaves = 0;
        let fitting = alternatives.iter().take_while(|tree| {
            leaves += tree.leaves().len();
            leaves <= limits::TRAPDOORS
        });
        let fitting = fitting.count();
        trees.push(Expr::joined(alternatives.drain(..fitting).collect(), Expr::Or));
    }
    trees
}
