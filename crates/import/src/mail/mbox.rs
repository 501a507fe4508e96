//! Cuts an mbox into messages.
//!
//! mail-parser's own reader cuts at every line that starts with "From ", prose included, and puts
//! no bound on a message's size.

use std::{
    io::{self, BufRead},
    mem,
};

use super::{MAX_MESSAGE_BYTES, TOO_LARGE, recognise};
use crate::{Cause, text};

const WEEKDAYS: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const MOST_SEPARATOR_WORDS: usize = 12;

pub(super) struct Messages<R> {
    source: R,
    /// The line after the one being looked at; empty at the end.
    ahead: Vec<u8>,
    line_number: u64,
    /// That of the next message, or `None` at the end.
    next_separator: Option<Separator>,
}

/// The line that starts a message.
pub(super) struct Separator {
    pub line_number: u64,
    /// What follows the sender, which should be when the message arrived.
    pub date: String,
}

impl Separator {
    fn of(line: &[u8], line_number: u64) -> Self {
        let line = String::from_utf8_lossy(line);
        let words = Vec::from_iter(line.split_whitespace().skip(2).take(MOST_SEPARATOR_WORDS));
        // A sender may have spaces.
        let start = words.iter().position(|word| WEEKDAYS.contains(word)).unwrap_or(0);
        Self { line_number, date: words[start..].join(" ") }
    }
}

impl<R: BufRead> Messages<R> {
    pub(super) fn new(source: R) -> Self {
        Self {
            source,
            ahead: Vec::new(),
            line_number: 0,
            next_separator: Some(Separator::of(b"", 1)),
        }
    }

    fn read_ahead(&mut self) -> io::Result<()> {
        // One byte over the limit, so that a cut line always makes its message too large.
        text::read_line(&mut self.source, &mut self.ahead, MAX_MESSAGE_BYTES + 1).map(drop)
    }

    fn next_line(&mut self) -> io::Result<Option<Vec<u8>>> {
        if self.line_number == 0 {
            self.read_ahead()?;
        }
        let line = mem::take(&mut self.ahead);
        self.read_ahead()?;
        self.line_number += 1;
        Ok((!line.is_empty()).then_some(line))
    }

    fn read_message(&mut self, separator: &mut Separator) -> Result<Vec<u8>, Cause> {
        if self.line_number == 0 {
            while let Some(line) = self.next_line()? {
                *separator = Separator::of(&line, self.line_number);
                if line.starts_with(b"From ") {
                    break;
                }
            }
        }
        let (mut message, mut last_line_start, mut after_blank) = (Vec::new(), 0, false);
        while let Some(line) = self.next_line()? {
            if line.starts_with(b"From ")
                && (has_envelope_date(&line)
                    || after_blank && recognise::has_mail_header(&self.ahead))
            {
                self.next_separator = Some(Separator::of(&line, self.line_number));
                break;
            }
            after_blank = line.trim_ascii().is_empty();
            if message.len() <= MAX_MESSAGE_BYTES {
                // The last blank line belongs to the separator.
                last_line_start = message.len();
                message.extend_from_slice(unquoted(&line));
            }
        }
        if message.len() > MAX_MESSAGE_BYTES {
            return Err(TOO_LARGE);
        }
        if after_blank {
            message.truncate(last_line_start);
        }
        Ok(message)
    }
}

impl<R: BufRead> Iterator for Messages<R> {
    type Item = (Separator, Result<Vec<u8>, Cause>);

    fn next(&mut self) -> Option<Self::Item> {
        let mut separator = self.next_separator.take()?;
        let message = self.read_message(&mut separator);
        Some((separator, message))
    }
}

/// `From sender Mon Jan  5 10:00:00 2026`.
fn has_envelope_date(line: &[u8]) -> bool {
    let line = String::from_utf8_lossy(line);
    let words: Vec<_> = line.split_whitespace().skip(2).take(MOST_SEPARATOR_WORDS).collect();
    words.windows(4).any(|date| {
        WEEKDAYS.contains(&date[0]) && date[2].parse::<u8>().is_ok() && date[3].contains(':')
    })
}

/// Takes one `>` off `>From ` and `>>From `, as mboxrd has it.
fn unquoted(line: &[u8]) -> &[u8] {
    let quotes = line.iter().take_while(|byte| **byte == b'>').count();
    if quotes > 0 && line[quotes..].starts_with(b"From ") { &line[1..] } else { line }
}
