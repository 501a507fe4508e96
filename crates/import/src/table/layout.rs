//! Finds a table's delimiter and its header, which may stand below a title.

use std::cmp::Reverse;

use super::rows::{Rows, has_width, used_width};
use crate::{
    Cause, Options, fields,
    text::{Line, MAX_LINE_BYTES},
};

const DELIMITERS: [char; 4] = [',', ';', '\t', '|'];
const SAMPLE_LINES: usize = 200;
const MAX_TITLE_ROWS: usize = 20;

pub(super) struct Layout {
    pub(super) delimiter: char,
    pub(super) header_line: u64,
    pub(super) header: Vec<String>,
    /// Whether `header` is beyond reasonable doubt no row of data, so that an error may quote it.
    pub(super) is_quotable: bool,
    evidence: Evidence,
}

/// What speaks for a layout, strongest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Evidence {
    has_requested_columns: bool,
    most_rows_fit: bool,
    has_several_columns: bool,
    fitting_rows: usize,
    width: usize,
}

impl Layout {
    pub(super) fn detect(
        lines: impl Iterator<Item = Line>,
        options: &Options,
    ) -> Result<Self, Cause> {
        let mut sample = sample(lines);
        let first = sample.first().ok_or(Cause::Empty)?;
        let declared = declared_delimiter(&first.text);
        if declared.is_some() {
            sample.remove(0);
        }
        let delimiters = match options.delimiter.or(declared) {
            Some('"' | '\r' | '\n') => return Err(Cause::UnusableDelimiter),
            Some(delimiter) => vec![delimiter],
            None => DELIMITERS.to_vec(),
        };
        let requested: Vec<_> = fields::requested(options).map(fields::fold).collect();
        let mut layouts: Vec<_> = delimiters
            .into_iter()
            .filter_map(|delimiter| Self::best_with(delimiter, &sample, &requested))
            .collect();
        if options.delimiter.or(declared).is_none() {
            layouts.retain(|layout| !layout.is_unsplit());
        }
        layouts.sort_by_key(|layout| Reverse(layout.evidence));
        if let [best, next, ..] = &layouts[..]
            && best.evidence == next.evidence
            && best.evidence.has_several_columns
        {
            return Err(Cause::AmbiguousDelimiter(best.delimiter, next.delimiter));
        }
        let best = layouts.into_iter().next().ok_or(Cause::NoHeader)?;
        // Reading from a later row would drop a damaged header, or a row of data, unannounced.
        let mut above = sample.into_iter().take_while(|line| line.number <= best.header_line);
        match above.find_map(|line| Some((line.number, line.flaw?))) {
            Some((number, flaw)) => Err(Cause::OnLine(number as usize, Box::new(flaw))),
            None => Ok(best),
        }
    }

    /// Whether this is surely the table that the options speak of.
    pub(super) fn is_convincing(&self) -> bool {
        let evidence = self.evidence;
        evidence.has_requested_columns && evidence.most_rows_fit && evidence.has_several_columns
    }

    /// With the wrong delimiter, any table passes for a single column.
    fn is_unsplit(&self) -> bool {
        let is_other_delimiter = |c| c != self.delimiter && DELIMITERS.contains(&c);
        !self.evidence.has_requested_columns
            && matches!(&self.header[..], [name] if name.contains(is_other_delimiter))
    }

    fn best_with(delimiter: char, sample: &[Line], requested: &[String]) -> Option<Self> {
        let lines = sample.iter().map(|line| Line { text: line.text.clone(), flaw: None, ..*line });
        let rows: Vec<_> = Rows::new(lines, delimiter).collect();
        let mut candidates = Vec::new();
        let mut widest_above = 0;
        for (index, row) in rows.iter().enumerate().take(MAX_TITLE_ROWS + 1) {
            let Ok(cells) = &row.cells else { continue };
            let header = &cells[..used_width(cells)];
            let names: Vec<_> = header.iter().map(|name| fields::fold(name)).collect();
            let has_requested_columns =
                !requested.is_empty() && requested.iter().all(|name| names.contains(name));
            // A title has fewer cells than the header, or a blank line sets it apart.
            let filled = header.iter().filter(|name| !name.is_empty()).count();
            let is_wider = filled > widest_above;
            widest_above = widest_above.max(filled);
            let is_set_apart = index > 0 && row.line > rows[index - 1].line + 1;
            let may_be_header = if has_requested_columns {
                is_wider || is_set_apart
            } else {
                index == 0
                    || (is_wider
                        && rows[..index].iter().all(|row| row.cells.is_ok())
                        && !looks_like_data(header))
            };
            if !may_be_header {
                continue;
            }
            let below = &rows[index + 1..];
            let fitting = below.iter().filter_map(|row| row.cells.as_deref().ok());
            let fitting: Vec<_> = fitting.filter(|cells| has_width(cells, header.len())).collect();
            let fitting_rows = fitting.len();
            candidates.push(Self {
                delimiter,
                header_line: row.line,
                header: header.to_vec(),
                is_quotable: !looks_like_data(header)
                    && (has_nearly(&names, requested) || names_numbers(header, &fitting)),
                evidence: Evidence {
                    has_requested_columns,
                    most_rows_fit: fitting_rows * 2 >= below.len()
                        && (index == 0 || fitting_rows > 0),
                    has_several_columns: header.len() > 1,
                    fitting_rows,
                    width: header.len(),
                },
            });
        }
        // The first of the best, so that no row of data is taken for a title.
        candidates.into_iter().min_by_key(|layout| {
            Reverse((layout.evidence.has_requested_columns, layout.evidence.most_rows_fit))
        })
    }
}

/// Numbers, dates and addresses are rare as column names.
fn looks_like_data(cells: &[String]) -> bool {
    cells.iter().any(|cell| {
        let is_numeric = cell.contains(char::is_numeric) && !cell.contains(char::is_alphabetic);
        is_numeric || cell.find('@').is_some_and(|at| at > 0)
    })
}

/// Whether some name is a requested one, but for a slip of one key.
fn has_nearly(names: &[String], requested: &[String]) -> bool {
    let is_near = |name: &String, wanted: &String| {
        name == wanted || wanted.len() > 3 && strsim::osa_distance(name, wanted) == 1
    };
    names.iter().any(|name| requested.iter().any(|wanted| is_near(name, wanted)))
}

/// Whether some word of the header stands above nothing but numbers, dates or addresses.
fn names_numbers(header: &[String], rows: &[&[String]]) -> bool {
    let holds_numbers = |column| rows.iter().all(|cells| looks_like_data(&cells[column..=column]));
    rows.len() > 1 && (0..header.len()).any(|i| !header[i].is_empty() && holds_numbers(i))
}

fn sample(lines: impl Iterator<Item = Line>) -> Vec<Line> {
    let mut held = 0;
    let lines = lines.filter(|line| !line.is_blank()).take(SAMPLE_LINES);
    lines
        .take_while(|line| {
            held += line.text.len();
            held <= MAX_LINE_BYTES
        })
        .collect()
}

/// Excel's `sep=;` line.
fn declared_delimiter(line: &str) -> Option<char> {
    let (key, value) = line.trim_start_matches([' ', '"']).split_once('=')?;
    value.chars().next().filter(|c| key.eq_ignore_ascii_case("sep") && !c.is_alphanumeric())
}
