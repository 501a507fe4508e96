//! Reads a search's arguments as a formula of keywords.

use std::fmt;
use std::iter::Peekable;

use baeks_api::{Expr, limits};

use crate::error::{Error, ErrorKind, Result};
use crate::sought::Sought;
use crate::{Keyword, printable};

/// Keywords, phrases and prefixes joined by AND, OR and NOT. It displays as it was understood.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Query(pub(crate) Expr<Sought>);

#[derive(PartialEq)]
enum Token {
    Keyword(Keyword),
    And,
    Or,
    Not,
    Open,
    Close,
}

impl Query {
    /// Exactly this keyword, or its words in a row. Use it for text that must never be read as an
    /// expression or a prefix.
    pub fn keyword(keyword: Keyword) -> Self {
        Self(Expr::Leaf(Sought::literal(keyword)))
    }

    /// Reads arguments as `baeks search` does.
    ///
    /// Each is one keyword or phrase, spaces and brackets included, and several mean AND. One that
    /// ends in `*` is a prefix too. Upper-case `AND`,
    /// `OR` and `NOT` are operators. An argument that has one as a word is an expression, with
    /// parentheses and double quotes. NOT binds tightest and OR loosest.
    pub fn parse(arguments: &[impl AsRef<str>]) -> Result<Self> {
        let has_operators = arguments.iter().any(|argument| has_operator(argument.as_ref()));
        let mut tokens = Vec::new();
        for argument in arguments.iter().map(|argument| argument.as_ref().trim()) {
            match (operator(argument), argument) {
                (Some(operator), _) => tokens.push(operator),
                (None, "(") if has_operators => tokens.push(Token::Open),
                (None, ")") if has_operators => tokens.push(Token::Close),
                (None, _) if has_operator(argument) => {
                    tokens.push(Token::Open);
                    tokenise(argument, &mut tokens)?;
                    tokens.push(Token::Close);
                }
                (None, _) => tokens.push(Token::Keyword(Keyword::new(argument)?)),
            }
        }
        Self::of(tokens)
    }

    /// Reads what was typed into one box: an expression, whether or not it has an operator. Spaces
    /// mean AND, and double quotes keep a keyword or phrase together.
    pub fn parse_line(line: &str) -> Result<Self> {
        let mut tokens = Vec::new();
        tokenise(line, &mut tokens)?;
        Self::of(tokens)
    }

    /// The same search among keywords alone. The server then gets nothing for the words in them,
    /// which would show it the documents that share only some of those words. A prefix is an error.
    pub fn keywords_only(self) -> Result<Self> {
        if self.has_prefix() {
            return Err(ErrorKind::Input.error(
                "a prefix cannot be searched among keywords alone; give the whole keyword",
            ));
        }
        Ok(Self(self.0.map(&mut |sought| Sought::keyword_only(sought.keyword.clone()))))
    }

    fn of(tokens: Vec<Token>) -> Result<Self> {
        let mut parser = Parser(tokens.into_iter().peekable());
        let expr = parser.any(0)?;
        if parser.0.next().is_some() {
            return Err(malformed("a closing parenthesis has no opening one"));
        }
        Self::checked(expr)
    }

    /// Its keywords, from left to right.
    pub fn keywords(&self) -> Vec<&Keyword> {
        self.0.leaves().into_iter().map(|sought| &sought.keyword).collect()
    }

    #[doc(hidden)]
    pub fn has_prefix(&self) -> bool {
        self.0.leaves().iter().any(|sought| sought.is_prefix)
    }

    #[doc(hidden)]
    pub fn has_short_prefix(&self) -> bool {
        self.0
            .leaves()
            .iter()
            .any(|sought| !sought.is_prefix && sought.keyword.as_str().ends_with('*'))
    }

    /// Whether slots alone decide it.
    #[doc(hidden)]
    pub fn is_plain(&self) -> bool {
        !self.is_keywords_only() && self.0.leaves().iter().all(|sought| sought.is_plain())
    }

    pub(crate) fn is_keywords_only(&self) -> bool {
        self.0.leaves().iter().all(|sought| sought.is_keyword_only)
    }

    fn checked(expr: Expr<Sought>) -> Result<Self> {
        let (count, limit) = (expr.leaves().len(), limits::TRAPDOORS);
        if count > limit {
            return Err(ErrorKind::Limit.error(format!(
                "the search has {count} keywords and the limit is {limit}; split it"
            )));
        }
        if expr.depth() > limits::QUERY_DEPTH {
            return Err(too_deep());
        }
        // The server could not tell such documents from those that were sent to other members.
        if expr.holds(&|_| false) {
            return Err(ErrorKind::Input.error(
                "negated keywords alone cannot be searched; put NOT beside a keyword that must match, as in `a NOT b`",
            ));
        }
        Ok(Self(expr))
    }

    /// The same for every spelling of the search.
    #[doc(hidden)]
    pub fn canonical(&self) -> Vec<u8> {
        // No keyword has a capital, and one without a prefix is named as in version 1.
        let name = &mut |sought: &Sought| {
            let suffix = match sought {
                Sought { is_prefix: true, .. } => "P",
                Sought { is_keyword_only: true, .. } => "K",
                _ => "",
            };
            sought.keyword.as_str().to_owned() + suffix
        };
        serde_json::to_vec(&self.0.map(name)).expect("keys are strings")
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
    c.is_whitespace() || matches!(c, '(' | ')' | '"' | '“' | '”')
}

fn has_operator(argument: &str) -> bool {
    argument.split(ends_word).any(|word| operator(word).is_some())
}

fn tokenise(expression: &str, tokens: &mut Vec<Token>) -> Result<()> {
    let mut chars = expression.chars().peekable();
    while let Some(c) = chars.next() {
        tokens.push(match c {
            '(' => Token::Open,
            ')' => Token::Close,
            '"' | '“' | '”' => Token::Keyword(Keyword::new(&quoted(c, &mut chars)?)?),
            _ if c.is_whitespace() => continue,
            _ => {
                let rest = std::iter::from_fn(|| chars.next_if(|&c| !ends_word(c)));
                let word: String = [c].into_iter().chain(rest).collect();
                operator(&word).map_or_else(|| Keyword::new(&word).map(Token::Keyword), Ok)?
            }
        });
    }
    Ok(())
}

/// Up to the closing quote. Two quotes in a row stand for one.
fn quoted(opening: char, chars: &mut Peekable<std::str::Chars>) -> Result<String> {
    let closing = if opening == '"' { '"' } else { '”' };
    let mut text = String::new();
    loop {
        let c = chars.next().ok_or_else(|| malformed("a double quote is not closed"))?;
        if c == closing && chars.next_if_eq(&closing).is_none() {
            return Ok(text);
        }
        text.push(c);
    }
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
            Some(Token::Keyword(keyword)) => Ok(Expr::Leaf(Sought::typed(keyword))),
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

fn malformed(why: &str) -> Error {
    ErrorKind::Input.error(format!(
        "the search cannot be read: {why}; write it as in '(a OR b) NOT \"c d\"', \
         and write and, or, not in lower case where they are part of a keyword"
    ))
}

fn too_deep() -> Error {
    ErrorKind::Limit.error(format!(
        "the search is nested deeper than the limit of {}; flatten it",
        limits::QUERY_DEPTH
    ))
}

impl fmt::Display for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&show(&self.0, false))
    }
}

fn show(expr: &Expr<Sought>, is_inside: bool) -> String {
    let (parts, operator) = match expr {
        Expr::Leaf(Sought { keyword, .. }) => {
            return format!("\"{}\"", printable(keyword.as_str()).replace('"', "\"\""));
        }
        Expr::Not(inner) => return format!("NOT {}", show(inner, true)),
        Expr::And(parts) => (parts, " AND "),
        Expr::Or(parts) => (parts, " OR "),
    };
    let text = parts.iter().map(|part| show(part, true)).collect::<Vec<_>>().join(operator);
    if is_inside { format!("({text})") } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arguments_are_understood_as_documented() {
        let cases: &[(&[&str], &str)] = &[
            (&["Stress (finding)"], r#""stress (finding)""#),
            (&["heart disease", "urgent"], r#""heart disease" AND "urgent""#),
            (&["flu", "OR", "stress (finding)"], r#""flu" OR "stress (finding)""#),
            (&[r#"(flu OR covid) NOT "follow up""#], r#"("flu" OR "covid") AND NOT "follow up""#),
            (&["flu OR covid", "urgent"], r#"("flu" OR "covid") AND "urgent""#),
            (&["a", "OR", "b", "c"], r#""a" OR ("b" AND "c")"#),
            (&["(", "a", "OR", "b", ")", "AND", "NOT", "c"], r#"("a" OR "b") AND NOT "c""#),
            (&["salt and pepper", "ORGAN"], r#""salt and pepper" AND "organ""#),
            (&[r#""A AND B" OR "5"" nail""#], r#""a and b" OR "5"" nail""#),
            (&["“follow up” OR x"], r#""follow up" OR "x""#),
        ];
        for (arguments, understood) in cases {
            assert_eq!(Query::parse(arguments).unwrap().to_string(), *understood);
        }
    }

    #[test]
    fn a_bad_search_names_its_fault_and_not_its_keywords() {
        let (deep, wide) = (format!("{}secret", "NOT ".repeat(18)), vec!["secret"; 257]);
        let bottomless = format!("{}secret OR", "(".repeat(100_000));
        let cases: &[(&[&str], &str)] = &[
            (&[], "keyword is missing"),
            (&["secret", "OR"], "keyword is missing"),
            (&["secret", ""], "empty"),
            (&["NOT", "secret"], "negated"),
            (&["secret OR NOT b"], "negated"),
            (&["(secret OR b"], "not closed"),
            (&["secret OR b)"], "no opening"),
            (&["\"secret OR b"], "quote"),
            (&[&deep], "limit of 16"),
            (&[&bottomless], "limit of 16"),
            (&wide, "limit is 256"),
        ];
        for (arguments, fault) in cases {
            let message = Query::parse(arguments).unwrap_err().to_string();
            assert!(message.contains(fault) && !message.contains("secret"), "{message}");
        }
    }
}
