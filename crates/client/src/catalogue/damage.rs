//! What the server says it cannot read. That is only ever a reason to call an answer incomplete.

use std::collections::BTreeMap;

use baeks_api::{Damaged, REPAIR};

use crate::{Error, ErrorKind, Result};

const MOST_NAMED: usize = 3;

/// Each document once, by position.
#[derive(Default)]
pub(crate) struct Damage(BTreeMap<u64, Damaged>);

/// All that could be read of a list, and the error that says so if that is not all of it.
#[doc(hidden)]
pub struct Readable<T> {
    pub found: Vec<T>,
    pub outcome: Result<()>,
}

impl<T> Readable<T> {
    pub(crate) fn whole(self) -> Result<Vec<T>> {
        self.outcome.map(|()| self.found)
    }
}

impl Damage {
    pub(crate) fn add(&mut self, damaged: impl IntoIterator<Item = Damaged>) {
        self.0.extend(damaged.into_iter().map(|damaged| (damaged.position, damaged)));
    }

    pub(crate) fn error(&self) -> Option<Error> {
        let mut names: Vec<_> = self.0.values().take(MOST_NAMED).map(Damaged::to_string).collect();
        names.extend((self.0.len() > MOST_NAMED).then(|| "others".into()));
        let (last, others) = names.split_last()?;
        let subject = match others {
            [] => format!("{last} is"),
            others => format!("{} and {last} are", others.join(", ")),
        };
        Some(ErrorKind::Damaged.error(format!(
            "{subject} damaged on the server, so the results are incomplete; {REPAIR}"
        )))
    }

    pub(crate) fn beside<T>(&self, found: Vec<T>) -> Readable<T> {
        Readable { found, outcome: self.error().map_or(Ok(()), Err) }
    }
}
