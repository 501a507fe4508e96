//! The parent's side of a .pst file: takes its messages from a child, and from a new one after a crash.

use serde::{Deserialize, Serialize};

use crate::pipe::Answers;
use crate::{Job, Sandbox, Source, Unread};

/// The messages of a .pst file, in the order in which they were added to it.
pub struct Mailbox {
    sandbox: Sandbox,
    file: Source,
    listing: Listing,
    child: Option<Answers>,
    taken: usize,
}

/// The child's first answer.
#[derive(Serialize, Deserialize)]
pub(crate) struct Listing {
    pub messages: usize,
    pub is_complete: bool,
}

/// One message of a [`Mailbox`].
#[derive(Serialize, Deserialize)]
pub struct StoredMessage {
    /// With `/` between the levels. `None` for what Outlook keeps outside the folders that it shows.
    pub folder: Option<String>,
    /// The same in every copy of the mailbox, however the message is written out.
    pub key: [u8; 32],
    /// What is missing from it.
    pub unread: Vec<Unread>,
    /// As an Internet message. It follows the JSON through the pipe.
    #[serde(skip)]
    pub bytes: Vec<u8>,
}

impl Mailbox {
    pub(crate) fn open(sandbox: Sandbox, file: Source) -> Result<Self, Unread> {
        let listing = Listing { messages: 0, is_complete: true };
        let mailbox = Self { sandbox, file, listing, child: None, taken: 0 };
        let (child, listing) = mailbox.start()?;
        Ok(Self { listing, child: Some(child), ..mailbox })
    }

    /// Why it may have more messages than it gives.
    pub fn fault(&self) -> Option<Unread> {
        (!self.listing.is_complete).then_some(Unread::Index)
    }

    fn start(&self) -> Result<(Answers, Listing), Unread> {
        let job = Job::Mailbox { skip: self.taken };
        let child = self.sandbox.start(&job, Some(&self.file))?;
        let mut child = Answers::of(child, self.sandbox.seconds);
        let listing = child.outcome()?;
        Ok((child, listing))
    }

    /// A child is kept only as long as it answers.
    fn ask(&mut self, mut child: Answers) -> Result<StoredMessage, Unread> {
        let mut message: Result<StoredMessage, Unread> = child.json()?;
        if let Ok(message) = &mut message {
            message.bytes = child.frame()?;
        }
        self.child = Some(child);
        message
    }
}

impl Iterator for Mailbox {
    type Item = Result<StoredMessage, Unread>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.taken == self.listing.messages {
            return None;
        }
        let message = match self.child.take().map(|child| self.ask(child)) {
            // Earlier messages may have used up that child's processor time, so a new one has a try.
            None | Some(Err(Unread::Crashed)) => {
                self.start().and_then(|(child, _)| self.ask(child))
            }
            Some(message) => message,
        };
        self.taken += 1;
        Some(message)
    }
}
