//! Documents as an aligned table, for a terminal.

use anyhow::Result;
use baeks_client::{Document, SenderState, printable};
use console::{Alignment, Term, measure_text_width, pad_str, truncate_str};
use indicatif::HumanBytes;
use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::output::Row;

/// Of the people and the name or title: for hits that are yet to come, and at most.
const USUAL: [usize; 2] = [10, 44];
const WIDEST: [usize; 2] = [32, 44];

/// Of the id, the date, the size and the gaps.
const FIXED: usize = 44;
const NARROWEST: usize = 16;

pub(crate) struct Table {
    widths: [usize; 2],
    has_heading: bool,
}

impl Table {
    pub(crate) fn new(known: &[Row]) -> Self {
        let cells: Vec<_> = known.iter().map(|&row| [people(row), title(row.0)]).collect();
        let widest =
            |column: usize| cells.iter().map(|cells| measure_text_width(&cells[column])).max();
        let [people, title] =
            [0, 1].map(|column| widest(column).unwrap_or(USUAL[column]).clamp(4, WIDEST[column]));
        // A title takes at most half of what it shares with the folder and the keywords.
        let shared = columns().saturating_sub(FIXED + people);
        Self {
            widths: [people, title.min(shared / 2).max(title.min(NARROWEST))],
            has_heading: false,
        }
    }

    /// A row, and before the first the heading. No member's text in them can steer a terminal.
    pub(crate) fn lines(&mut self, row @ (document, to): Row) -> Result<Vec<String>> {
        let heading = [
            "ID",
            "DATE",
            if to.is_some() { "TO" } else { "FROM" },
            "SIZE",
            "NAME",
            "FOLDER AND KEYWORDS",
        ];
        let heading = (!std::mem::replace(&mut self.has_heading, true)).then(|| self.line(heading));
        let Document { id, size, date, keywords, path, .. } = document;
        let date = Timestamp::try_from(*date)?
            .to_zoned_datetime(TimeZone::system())
            .strftime("%Y-%m-%d %H:%M")
            .to_string();
        let (id, size) = (format!("{id:.8}"), HumanBytes(*size).to_string());
        let folder = if path.is_empty() { String::new() } else { format!("{path}/  ") };
        let keywords = folder + &keywords.join(", ");
        let line =
            self.line([&id, &date, &people(row), &size, &title(document), &printable(&keywords)]);
        Ok(heading.into_iter().chain([line]).collect())
    }

    fn line(&self, [id, date, people, size, name, keywords]: [&str; 6]) -> String {
        // A sender's name is never cut, or one could pass for another.
        let people = pad_str(people, self.widths[0], Alignment::Left, None);
        let name = truncate_str(name, self.widths[1], "…");
        let line = format!(
            "{id:8}  {date:16}  {people}  {size:>10}  {}",
            pad_str(&name, self.widths[1], Alignment::Left, None)
        );
        let room = columns().saturating_sub(measure_text_width(&line) + 2).max(NARROWEST);
        format!("{line}  {}", truncate_str(keywords, room, "…")).trim_end().into()
    }
}

fn columns() -> usize {
    Term::stdout().size_checked().map_or(120, |(_, columns)| usize::from(columns))
}

/// The revision comes first, where no long name can push it out of sight.
fn title(Document { name, title, revision, .. }: &Document) -> String {
    let mark = if *revision > 0 { format!("[rev. {revision}] ") } else { String::new() };
    mark + &printable(if title.is_empty() { name } else { title })
}

/// Its folder, name and title, for one line.
pub(crate) fn whereabouts(Document { path, name, title, .. }: &Document) -> String {
    let slash = if path.is_empty() { "" } else { "/" };
    format!("{path}{slash}{name}  {title}").trim_end().into()
}

/// No name has a comma, so none can imitate a state or the note of forwarding.
fn people(
    (Document { from, from_state, forwarded_from, sent_to, archive, .. }, to): Row,
) -> String {
    let people = match to {
        Some([]) => from.clone(),
        Some(to) => to.join(", "),
        None if let Some(to) = sent_to => format!("{from}, to {}", to.join(", ")),
        None => {
            let state = (*from_state != SenderState::Confirmed).then(|| from_state.name().into());
            let first = forwarded_from
                .as_ref()
                .map(|first| format!("forwarding {}", truncate_str(&printable(first), 32, "…")));
            Vec::from_iter(
                [from.clone()]
                    .into_iter()
                    .chain(state)
                    .chain(first)
                    .chain(archive.as_ref().map(|team| format!("in @{team}"))),
            )
            .join(", ")
        }
    };
    printable(&people).to_string()
}
