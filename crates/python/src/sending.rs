//! Sending one document, and importing many.

use std::io::Read;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use baeks_client::{Collection, Draft, Error, ErrorKind, Keyword};
use baeks_import::{BadRecord, Folder, Options, Record, Sandbox, Single};
use baeks_workflows::{Feed, Outcome, Run, single_draft, with_name_as_words};
use pyo3::prelude::*;

use crate::job::Link;
use crate::remedies::in_python;
use crate::values::{self, input};

/// Receivers, keywords that every document gets, and how files are read.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Addressing {
    to: Vec<String>,
    keywords: Vec<String>,
    folder: Option<String>,
    encoding: Option<String>,
    ocr: Option<String>,
    read_timeout: u64,
    /// The program that serves the sandbox, and its arguments.
    reader: (PathBuf, Vec<String>),
}

impl Addressing {
    fn sandbox(&self) -> Result<Sandbox, Error> {
        let (program, arguments) = &self.reader;
        let mut sandbox =
            Sandbox::new(program.clone(), &Vec::from_iter(arguments.iter().map(String::as_str)));
        sandbox.seconds = self.read_timeout;
        match &self.ocr {
            Some(languages) => sandbox.with_ocr(languages).map_err(input),
            None => Ok(sandbox),
        }
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Sending {
    /// Without one, Python feeds the body.
    path: Option<PathBuf>,
    name: String,
    date: Option<String>,
    reads_words: bool,
    text: Option<String>,
}

impl Sending {
    pub(crate) fn send(
        self,
        collection: &Collection,
        addressing: &Addressing,
        link: &Link,
    ) -> Result<String, Error> {
        let (date, keywords) =
            (values::moment(self.date.as_deref())?, values::keywords(&addressing.keywords)?);
        // Before a body that can be read only once.
        let to = collection.receivers(&addressing.to)?;
        let draft = self.draft(collection, keywords, addressing, link)?.name(&self.name);
        let draft = self
            .text
            .iter()
            .fold(date.into_iter().fold(draft, Draft::date), |draft, text| draft.words(text));
        let has_words = self.reads_words
            || self.text.as_ref().is_some_and(|text| text.contains(char::is_alphanumeric));
        let draft = if has_words {
            with_name_as_words(draft, &self.name, collection.kind())
        } else {
            draft
        };
        let draft = addressing.folder.iter().fold(draft, |draft, path| draft.folder(path));
        Ok(collection.send(&to, &draft)?.to_string())
    }

    fn draft(
        &self,
        collection: &Collection,
        keywords: Vec<Keyword>,
        addressing: &Addressing,
        link: &Link,
    ) -> Result<Draft, Error> {
        let sandbox = self.reads_words.then(|| addressing.sandbox()).transpose()?;
        let single = match &self.path {
            Some(path) => Single::File(path.clone()),
            None if self.reads_words => Single::Bytes(self.name.clone(), whole(link.body())?),
            None => {
                return Ok(collection
                    .draft_from_reader(&self.name, link.body())?
                    .keywords(keywords));
            }
        };
        let (draft, unread) =
            single_draft(single, &keywords, sandbox.as_ref(), addressing.encoding.as_deref())?;
        unread.iter().for_each(|line| link.reporter.warn(&line.worded(in_python)));
        Ok(draft)
    }
}

fn whole(body: impl Read) -> Result<Vec<u8>, Error> {
    let (mut bytes, limit) = (Vec::new(), Sandbox::FILE_BYTES);
    body.take(limit + 1).read_to_end(&mut bytes).map_err(|error| input(error.to_string()))?;
    let too_large = || {
        ErrorKind::Limit.error(format!(
            "no words are read of more than {} MiB; give keywords instead",
            limit >> 20
        ))
    };
    (bytes.len() as u64 <= limit).then_some(bytes).ok_or_else(too_large)
}

/// What an import takes from its input.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Fields {
    keywords_from: Vec<String>,
    words_from: Vec<String>,
    date_from: Option<String>,
    date_order: Option<String>,
    format: Option<String>,
    delimiter: Option<char>,
    sheet: Option<String>,
}

#[derive(Default, IntoPyObject)]
pub(crate) struct Imported {
    ids: Vec<String>,
    sent: u64,
    already_there: u64,
    left_out: Vec<String>,
    unread: Vec<String>,
}

enum Input<R> {
    /// With their number, if it is known.
    Records(Option<u64>, R),
    Folder(Box<Folder>),
}

impl Fields {
    pub(crate) fn import_path(
        self,
        path: &Path,
        collection: &Collection,
        addressing: &Addressing,
        link: &Link,
    ) -> Result<Imported, Error> {
        self.import(collection, addressing, link, |options| {
            Ok(match Folder::open(path, options)? {
                Some(folder) => Input::Folder(Box::new(folder)),
                None => Input::Records(
                    Some(baeks_import::count(path, options)?),
                    baeks_import::read(path, options)?,
                ),
            })
        })
    }

    pub(crate) fn import_rows(
        self,
        name: &str,
        total: Option<u64>,
        collection: &Collection,
        addressing: &Addressing,
        link: &Link,
    ) -> Result<Imported, Error> {
        self.import(collection, addressing, link, |options| {
            Ok(Input::Records(total, baeks_import::read_rows(name, link.rows(), options)?))
        })
    }

    fn import<R: Iterator<Item = Result<Record, BadRecord>>>(
        self,
        collection: &Collection,
        addressing: &Addressing,
        link: &Link,
        open: impl FnOnce(&Options) -> Result<Input<R>, Error>,
    ) -> Result<Imported, Error> {
        let (shared, sandbox) = (values::keywords(&addressing.keywords)?, addressing.sandbox()?);
        let mut options = Options {
            keywords_from: self.keywords_from,
            words_from: self.words_from,
            format: self.format.map(|name| name.parse()).transpose().map_err(input)?,
            encoding: addressing.encoding.clone(),
            delimiter: self.delimiter,
            sheet: self.sheet,
            date_from: self.date_from,
            date_order: self
                .date_order
                .map(|name| name.parse())
                .transpose()
                .map_err(|remedy| input(format!("there is no such date_order; {remedy}")))?,
            sandbox: Some(sandbox.clone()),
            folder: addressing.folder.clone().unwrap_or_default(),
            ..Options::default()
        };
        options.suit(collection.kind(), !shared.is_empty())?;
        let to = collection.receivers(&addressing.to)?;
        let mut run = Run::new(collection, &to, shared.clone(), &sandbox, false)?;
        let (total, plan, records) = match open(&options)? {
            Input::Records(total, records) => (total, None, Some(records)),
            Input::Folder(folder) => {
                let plan = run.plan(Feed::new(*folder, &addressing.to, &shared), false)?;
                (Some(plan.total), Some(plan), None)
            }
        };
        let (reporter, mut imported, mut done) = (&link.reporter, Imported::default(), 0);
        let report = |outcome: Outcome| {
            done += u64::from(outcome.ends_a_record());
            reporter.progress("importing", done, total);
            outcome.warning().iter().for_each(|warning| reporter.warn(&warning.worded(in_python)));
            match outcome {
                Outcome::Fits | Outcome::PassedOver => {}
                Outcome::Stored(stored) => imported.ids.push(stored.id.to_string()),
                Outcome::Unread(line) => imported.unread.push(line.worded(in_python)),
                Outcome::LeftOut(line) => imported.left_out.push(line.worded(in_python)),
            }
            if reporter.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        match plan {
            Some(plan) => run.take_folder(plan, report),
            None => run.take_all(records.into_iter().flatten(), report),
        }?;
        reporter.progress("importing", done, Some(done));
        if let elsewhere @ 1.. = run.tally.elsewhere {
            reporter.warn(&format!(
                "{elsewhere} document(s) that were there already stay in another folder"
            ));
        }
        Ok(Imported { sent: run.tally.sent, already_there: run.tally.there, ..imported })
    }
}
