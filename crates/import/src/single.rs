//! One document by itself, which is never split into rows or messages.

use std::path::PathBuf;

use baeks_extract::Sandbox;

use crate::fields::Selection;
use crate::{Cause, Error, Options, Record, file, text};

/// Where its body is.
pub enum Single {
    /// On disk.
    File(PathBuf),
    /// In memory, with its name.
    Bytes(String, Vec<u8>),
}

impl Single {
    /// Its record, with all the words that can be read of it if there is a sandbox to read them in.
    pub fn read(
        self,
        with_words: Option<&Sandbox>,
        encoding: Option<&str>,
    ) -> Result<Record, Error> {
        let place = match &self {
            Self::File(path) => path.clone(),
            Self::Bytes(name, _) => name.into(),
        };
        let mut record =
            self.record(with_words.is_some(), encoding).map_err(|cause| cause.at(&place))?;
        with_words.into_iter().for_each(|sandbox| record.read_files(sandbox));
        Ok(record)
    }

    fn record(self, with_words: bool, encoding: Option<&str>) -> Result<Record, Cause> {
        let encoding = text::encoding_named(encoding)?;
        match self {
            Self::File(path) => {
                let words_from = Vec::from_iter(with_words.then(|| "body".into()));
                let options = Options { words_from, ..Options::default() };
                file::read(
                    &path.as_path().into(),
                    &Selection::among(file::FIELDS, &options)?,
                    encoding,
                )
            }
            Self::Bytes(name, bytes) => file::in_memory(name, bytes, with_words, encoding),
        }
    }
}
