//! One document by itself, as `send` takes it.

use std::path::PathBuf;

use baeks_client::{Draft, Error, ErrorKind, Keyword};
use baeks_extract::Sandbox;

use crate::fields::Selection;
use crate::{Cause, Options, Record, file, text};

/// Where its body is.
pub enum Single {
    /// On disk.
    File(PathBuf),
    /// In memory, with its name.
    Bytes(String, Vec<u8>),
}

impl Single {
    /// Its draft, with all the words that can be read of it if there is a sandbox to read them in.
    /// Beside it is a line for each part that gave none.
    pub fn draft(
        self,
        keywords: &[Keyword],
        with_words: Option<&Sandbox>,
        encoding: Option<&str>,
    ) -> Result<(Draft, Vec<String>), Error> {
        let place = match &self {
            // Its errors name the remedy for a folder or a pipe.
            Self::File(path) => Draft::from_file(path).map(|_| path.clone())?,
            Self::Bytes(name, _) => name.into(),
        };
        let mut record =
            self.read(with_words.is_some(), encoding).map_err(|cause| cause.at(&place))?;
        with_words.into_iter().for_each(|sandbox| record.read_files(sandbox));
        let unread: Vec<_> = record.unread.iter().map(|unread| unread.at(&record.place)).collect();
        if record.texts.is_empty() && keywords.is_empty() && !unread.is_empty() {
            let why = unread.join(". ");
            return Err(ErrorKind::Input
                .error(format!("{why}. Without a word or a --keyword, nobody could find it")));
        }
        Ok((record.draft(keywords)?, unread))
    }

    fn read(self, with_words: bool, encoding: Option<&str>) -> Result<Record, Cause> {
        let encoding = text::encoding_named(encoding)?;
        match self {
            Self::File(path) => {
                let words_from = Vec::from_iter(with_words.then(|| "body".into()));
                let options = Options { words_from, ..Options::default() };
                file::read(&path, &Selection::among(file::FIELDS, &options)?, encoding)
            }
            Self::Bytes(name, bytes) => file::in_memory(name, bytes, with_words, encoding),
        }
    }
}
