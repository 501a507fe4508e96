//! Lines into rows of trimmed cells.
//!
//! The `csv` crate's reader never fails on a quote: an unclosed one silently swallows the rows
//! below it. Here it costs one row, and reading resumes on the next line.

use std::{collections::VecDeque, mem};

use crate::{
    Cause,
    text::{Line, MAX_LINE_BYTES},
};

pub(super) struct Row {
    /// The line on which the row starts.
    pub(super) line: u64,
    pub(super) cells: Result<Vec<String>, Cause>,
}

/// The rows that are not blank.
pub(super) struct Rows<L> {
    lines: L,
    /// Lines read in search of a closing quote that never came.
    unread: VecDeque<Line>,
    delimiter: char,
}

impl<L: Iterator<Item = Line>> Rows<L> {
    pub(super) fn new(lines: L, delimiter: char) -> Self {
        Self { lines, unread: VecDeque::new(), delimiter }
    }

    fn cells_from(&mut self, first: Line) -> Result<Vec<String>, Cause> {
        let mut splitter = Splitter::default();
        splitter.feed(&first.text, self.delimiter);
        let (mut rest, mut held) = (Vec::new(), first.text.len());
        // The unread lines closed no quote before. Trying again from each would take quadratic time.
        while splitter.state == State::Quoted
            && self.unread.is_empty()
            && held <= MAX_LINE_BYTES
            && let Some(line) = self.lines.next()
        {
            splitter.cell.push('\n');
            splitter.feed(&line.text, self.delimiter);
            held += line.text.len() + size_of::<Line>();
            rest.push(line);
        }
        if matches!(splitter.state, State::Quoted | State::Broken) {
            self.unread.extend(rest);
            return Err(first.flaw.unwrap_or(Cause::Quote(splitter.cells.len() + 1)));
        }
        splitter.end_cell();
        let flaw = first.flaw.or_else(|| rest.into_iter().find_map(|line| line.flaw));
        flaw.map_or(Ok(splitter.cells), Err)
    }
}

impl<L: Iterator<Item = Line>> Iterator for Rows<L> {
    type Item = Row;

    fn next(&mut self) -> Option<Row> {
        loop {
            let first = self.unread.pop_front().or_else(|| self.lines.next())?;
            let row = Row { line: first.number, cells: self.cells_from(first) };
            if !row.cells.as_ref().is_ok_and(|cells| used_width(cells) == 0) {
                return Some(row);
            }
        }
    }
}

/// The number of cells, not counting the empty ones that trailing delimiters make.
pub(super) fn used_width(cells: &[String]) -> usize {
    cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

pub(super) fn has_width(cells: &[String], width: usize) -> bool {
    (used_width(cells)..=cells.len()).contains(&width)
}

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    CellStart,
    Bare,
    Quoted,
    /// Just after a quote in a quoted cell: its end, or the first of a pair.
    AfterQuote,
    Closed,
    Broken,
}

/// RFC 4180, with spaces allowed around quotes and quotes allowed inside bare cells.
#[derive(Default)]
struct Splitter {
    state: State,
    cell: String,
    cells: Vec<String>,
}

impl Splitter {
    fn feed(&mut self, text: &str, delimiter: char) {
        for c in text.chars() {
            self.state = match (self.state, c) {
                (State::Broken, _) => return,
                (State::Quoted, '"') => State::AfterQuote,
                (State::Quoted, _) | (State::AfterQuote, '"') => self.keep(c, State::Quoted),
                _ if c == delimiter => self.end_cell(),
                (State::CellStart, '"') => State::Quoted,
                (State::CellStart, _) if c.is_whitespace() => State::CellStart,
                (State::CellStart | State::Bare, _) => self.keep(c, State::Bare),
                (State::AfterQuote | State::Closed, _) if c.is_whitespace() => State::Closed,
                (State::AfterQuote | State::Closed, _) => State::Broken,
            };
        }
    }

    fn keep(&mut self, c: char, next: State) -> State {
        self.cell.push(c);
        next
    }

    fn end_cell(&mut self) -> State {
        self.cells.push(mem::take(&mut self.cell).trim().into());
        State::CellStart
    }
}
