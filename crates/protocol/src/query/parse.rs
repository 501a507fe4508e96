//! From what was typed to a formula of terms.

use std::iter::Peekable;

use baeks_api::{Expr, limits};

use super::filter::{FILTER_FIELDS, NAME_FIELDS};
use super::sought::WORD_FIELDS;
use super::{Filter, Phrase, Sought};
use crate::Keyword;
use crate::error::{Error, ErrorKind, Result};

/// Each opening quote, and those that close it.
const QUOTES: [(&str, &str); 12] = [
    ("\"", "\""),
    ("“”", "”"),
    ("„‟", "“”\""),
    ("«", "»"),
    ("»", "«»"),
    ("‹", "›"),
    ("›", "‹›"),
    ("‘‚", "’‘"),
    ("「", "」"),
    ("『", "』"),
    ("〝", "〞〟"),
    ("＂", "＂"),
];
/// These are quotes wherever they stand. The others are only at a word's start, and if they are closed.
const PLAIN_QUOTES: [char; 3] = ['"', '“', '”'];

#[derive(PartialEq)]
enum Token {
    Term(Expr<Sought>),
    /// Before a parenthesis, as in `from:(a OR b)`.
    Field(String),
    And,
    Or,
    Not,
    Open,
    Close,
}

/// What may stand before a term's value: a minus, and a field's name with its colon.
#[derive(Clone, Copy, Default)]
struct Marks<'a> {
    is_negated: bool,
    field: Option<&'a str>,
}

pub(super) fn arguments(arguments: &[&str]) -> Result<Expr<Sought>> {
    let has_operators = arguments.iter().copied().any(has_operator);
    let mut tokens = Vec::new();
    for argument in arguments.iter().map(|argument| argument.trim()) {
        match (operator(argument), argument) {
            (Some(operator), _) => tokens.push(operator),
            (None, "(") if has_operators => tokens.push(Token::Open),
            (None, ")") if has_operators => tokens.push(Token::Close),
            (None, _) if has_operator(argument) => {
                tokens.push(Token::Open);
                tokens.extend(tokenise(argument)?);
                tokens.push(Token::Close);
            }
            (None, _) => tokens.push(Token::Term(one_argument(argument)?)),
        }
    }
    formula(tokens)
}

pub(super) fn line(line: &str) -> Result<Expr<Sought>> {
    formula(tokenise(line)?)
}

/// A shell takes the quotes off `in:"tax returns"`, so a value goes to the argument's end. Only an
/// argument that cannot be meant so is read as a line: `invoice -draft`, or `type:pdf invoice`.
fn one_argument(argument: &str) -> Result<Expr<Sought>> {
    let (typed, (marks, value)) = (Keyword::new(argument)?, Marks::split(argument));
    let starts_in_quotes = quoted(value).is_some();
    let is_marked = |word| {
        let (marks, value) = Marks::split(word);
        marks.is_any() && !value.is_empty()
    };
    let is_a_line = starts_in_quotes
        || value.split_whitespace().skip(1).any(is_marked)
        || value.contains(' ') && marks.field.is_some_and(|field| FILTER_FIELDS.contains(&field));
    match is_a_line.then(|| line(argument)) {
        Some(Ok(meaning)) if !meaning.holds(&|_| false) || marks.is_any() => {
            Ok(Sought::or_as_typed(typed, meaning))
        }
        _ => Ok(term(typed, marks, value, value.contains(' '))),
    }
}

/// What the marks make of the value, or if that is nothing known, the words of all that was `typed`.
fn term(typed: Keyword, marks: Marks, value: &str, is_quoted: bool) -> Expr<Sought> {
    let words = |keyword| Expr::Leaf(Sought::Words(Phrase { is_quoted, ..Phrase::typed(keyword) }));
    let meaning = match (Keyword::new(value), marks.field) {
        (Ok(value), None) if marks.is_negated => Some(words(value)),
        (Ok(value), Some(field)) => in_field(field, value)
            .map(Expr::Leaf)
            .or_else(|| Keyword::new(typed.as_str().strip_prefix('-')?).ok().map(words)),
        _ => None,
    };
    match meaning {
        Some(meaning) if marks.is_negated => {
            Sought::or_as_typed(typed, Expr::Not(Box::new(meaning)))
        }
        Some(meaning) => Sought::or_as_typed(typed, meaning),
        None => words(typed),
    }
}

fn in_field(name: &str, value: Keyword) -> Option<Sought> {
    let whole_path = value.as_str().strip_prefix('/').and_then(|path| path.strip_suffix('/'));
    let is_wordless = |level: &str| !level.is_empty() && !level.contains(char::is_alphanumeric);
    if let Some(path) = whole_path.filter(|path| name == "in" && path.split('/').any(is_wordless)) {
        return Some(Sought::Filter(Filter::Folder(path.into())));
    }
    match WORD_FIELDS.into_iter().find(|(known, _)| *known == name) {
        Some((_, field)) => Some(Phrase::typed(value))
            .filter(Phrase::has_words)
            .map(|phrase| Sought::In(field, phrase)),
        None => Filter::parse(name, value.as_str()).map(Sought::Filter),
    }
}

impl Marks<'_> {
    /// With what follows them.
    fn split(text: &str) -> (Marks<'static>, &str) {
        let negates = |rest: &&str| {
            let is_a_number = rest
                .trim_start_matches(['.', ',', '$', '€', '£', '¥'])
                .starts_with(char::is_numeric);
            !is_a_number && rest.starts_with(|c: char| c != '-' && c != ')' && !c.is_whitespace())
        };
        let negated = text.strip_prefix(['-', '\u{2212}', '\u{2013}']).filter(negates);
        let rest = negated.unwrap_or(text);
        let field = rest
            .split_once(':')
            .filter(|(_, value)| !value.starts_with(char::is_whitespace))
            .and_then(|(name, value)| {
                let of_words = WORD_FIELDS.map(|(name, _)| name);
                let mut known = of_words.into_iter().chain(FILTER_FIELDS).chain(NAME_FIELDS);
                Some((known.find(|known| known.eq_ignore_ascii_case(name))?, value))
            });
        (
            Marks { is_negated: negated.is_some(), field: field.map(|(name, _)| name) },
            field.map_or(rest, |(_, value)| value),
        )
    }

    fn is_any(self) -> bool {
        self.is_negated || self.field.is_some()
    }
}

fn operator(word: &str) -> Option<Token> {
    match word {
        "AND" => Some(Token::And),
        "OR" => Some(Token::Or),
        "NOT" => Some(Token::Not),
        _ => None,
    }
}

fn ends_word(c: char) -> bool {
    c.is_whitespace() || matches!(c, '(' | ')') || PLAIN_QUOTES.contains(&c)
}

fn has_operator(argument: &str) -> bool {
    argument.split(ends_word).any(|word| operator(word).is_some())
}

fn tokenise(expression: &str) -> Result<Vec<Token>> {
    let (mut tokens, mut rest) = (Vec::new(), expression.trim_start());
    while !rest.is_empty() {
        let (marks, value) = Marks::split(rest);
        let before = &rest[..rest.len() - value.len()];
        let after = if let Some(after) = value.strip_prefix('(') {
            tokens.extend(marks.is_negated.then_some(Token::Not));
            tokens.extend(marks.field.map(|field| Token::Field(field.into())));
            tokens.push(Token::Open);
            after
        } else if let Some(after) = rest.strip_prefix(')') {
            tokens.push(Token::Close);
            after
        } else if let Some((text, after)) = quoted(value) {
            let meaning = term(Keyword::new(&[before, &text].concat())?, marks, &text, true);
            tokens.push(Token::Term(match value.starts_with(PLAIN_QUOTES) {
                true => meaning,
                false => {
                    Sought::or_as_typed(Keyword::new(&rest[..rest.len() - after.len()])?, meaning)
                }
            }));
            after
        } else if value.starts_with(PLAIN_QUOTES) {
            return Err(malformed("a double quote is not closed"));
        } else {
            let (value, after) = value.split_at(value.find(ends_word).unwrap_or(value.len()));
            let word = &rest[..before.len() + value.len()];
            let as_term = || Ok(Token::Term(term(Keyword::new(word)?, marks, value, false)));
            tokens.push(operator(word).map_or_else(as_term, Ok::<_, Error>)?);
            after
        };
        rest = after.trim_start();
    }
    Ok(tokens)
}

/// What stands in the quotes that `text` starts with, and what follows. Two closing quotes stand for one.
fn quoted(text: &str) -> Option<(String, &str)> {
    let mut chars = text.chars();
    let opening = chars.next()?;
    let (_, closing) = QUOTES.iter().find(|(openings, _)| openings.contains(opening))?;
    // Keyboards and text editors mix these up.
    let is_mixed = PLAIN_QUOTES.contains(&opening) && !chars.as_str().contains(closing);
    let mut inside = String::new();
    loop {
        let c = chars.next()?;
        let is_an_apostrophe = c == '’' && chars.as_str().starts_with(char::is_alphanumeric);
        if (closing.contains(c) || is_mixed && PLAIN_QUOTES.contains(&c)) && !is_an_apostrophe {
            match chars.as_str().strip_prefix(c) {
                Some(rest) => chars = rest.chars(),
                None => return Some((inside, chars.as_str())),
            }
        }
        inside.push(c);
    }
}

fn formula(tokens: Vec<Token>) -> Result<Expr<Sought>> {
    let mut parser = Parser(tokens.into_iter().peekable());
    let expr = parser.any(0)?;
    if parser.0.next().is_some() {
        return Err(malformed("a closing parenthesis has no opening one"));
    }
    Ok(expr)
}

struct Parser(Peekable<std::vec::IntoIter<Token>>);

impl Parser {
    fn any(&mut self, nesting: usize) -> Result<Expr<Sought>> {
        let mut options = vec![self.all(nesting)?];
        while self.0.next_if_eq(&Token::Or).is_some() {
            options.push(self.all(nesting)?);
        }
        Ok(Expr::joined(options, Expr::Or))
    }

    fn all(&mut self, nesting: usize) -> Result<Expr<Sought>> {
        let mut parts = vec![self.one(nesting)?];
        while !matches!(self.0.peek(), None | Some(Token::Or | Token::Close)) {
            self.0.next_if_eq(&Token::And);
            parts.push(self.one(nesting)?);
        }
        Ok(Expr::joined(parts, Expr::And))
    }

    fn one(&mut self, nesting: usize) -> Result<Expr<Sought>> {
        // Parentheses may be redundant, so this only guards the stack.
        if nesting > 4 * limits::QUERY_DEPTH {
            return Err(too_deep());
        }
        match self.0.next() {
            Some(Token::Term(term)) => Ok(term),
            Some(Token::Field(field)) => with_field(&field, self.one(nesting + 1)?),
            Some(Token::Not) => Ok(Expr::Not(Box::new(self.one(nesting + 1)?))),
            Some(Token::Open) => {
                let inner = self.any(nesting + 1)?;
                self.0
                    .next()
                    .map(|_close| inner)
                    .ok_or_else(|| malformed("a parenthesis is not closed"))
            }
            _ => Err(malformed("a keyword is missing")),
        }
    }
}

/// Each plain term of `expr` in the field.
fn with_field(field: &str, expr: Expr<Sought>) -> Result<Expr<Sought>> {
    let each = |parts: Vec<_>| {
        parts.into_iter().map(|part| with_field(field, part)).collect::<Result<_>>()
    };
    Ok(match expr {
        Expr::Leaf(Sought::Words(Phrase { keyword, .. })) => {
            let typed = Keyword::new(&format!("{field}:{}", keyword.as_str()))?;
            term(typed, Marks { is_negated: false, field: Some(field) }, keyword.as_str(), true)
        }
        Expr::Leaf(other) => Expr::Leaf(other),
        Expr::Not(inner) => Expr::Not(Box::new(with_field(field, *inner)?)),
        Expr::And(parts) => Expr::And(each(parts)?),
        Expr::Or(parts) => Expr::Or(each(parts)?),
    })
}

fn malformed(why: &str) -> Error {
    ErrorKind::Input.error(format!(
        "the search cannot be read: {why}; write it as in '(a OR b) NOT \"c d\"', \
         and write and, or, not in lower case where they are part of a keyword"
    ))
}

pub(super) fn too_deep() -> Error {
    ErrorKind::Limit.error(format!(
        "the search is nested deeper than the limit of {}; flatten it",
        limits::QUERY_DEPTH
    ))
}
