//! The parent's side: starts a child for each job.
//!
//! Files go in and text comes out through pipes, so none lands on disk.

use std::io;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use age::secrecy::ExposeSecret;
use rayon::prelude::*;
use serde::de::DeserializeOwned;

use crate::limits::{self, Family};
use crate::pipe::Answers;
use crate::{Job, Kind, Mailbox, Reading, Sheet, Source, Unread, ocr};

/// All that the child gets of an environment that may hold a passphrase.
const PASSED_ON: [&str; 4] = ["PATH", "TESSDATA_PREFIX", "LD_LIBRARY_PATH", "SYSTEMROOT"];
const MOST_SCANNED_PAGES: usize = 2000;

/// How to start a child, and what to allow it.
#[derive(Clone, Debug)]
pub struct Sandbox {
    program: PathBuf,
    arguments: Vec<String>,
    /// For each file, and for each page that OCR reads.
    pub seconds: u64,
    languages: Option<String>,
}

/// A file to read.
#[derive(Clone, Copy)]
pub enum Input<'a> {
    /// On disk.
    File(&'a Source),
    /// In memory.
    Bytes(&'a [u8]),
}

impl Sandbox {
    /// The default for [`Self::seconds`].
    pub const SECONDS: u64 = 60;
    /// No larger file is read.
    pub const FILE_BYTES: u64 = crate::FILE_BYTES;

    /// The program must give the one argument that follows these to [`serve`](crate::serve).
    pub fn new(program: PathBuf, arguments: &[&str]) -> Self {
        let arguments = arguments.iter().copied().map(String::from).collect();
        Self { program, arguments, seconds: Self::SECONDS, languages: None }
    }

    /// Reads scans and pictures too, in tesseract's languages such as `deu+eng`.
    pub fn with_ocr(self, languages: &str) -> Result<Self, String> {
        ocr::check(languages).map(|()| Self { languages: Some(languages.into()), ..self })
    }

    /// The languages that tesseract has here. There are none without it.
    pub fn ocr_languages() -> Vec<String> {
        ocr::installed()
            .unwrap_or_default()
            .into_iter()
            .filter(|name| name != ocr::ORIENTATION)
            .collect()
    }

    /// It never fails: whatever goes wrong is in [`Reading::unread`].
    pub fn text(&self, kind: Kind, input: Input) -> Reading {
        let reading = match (kind, &self.languages) {
            (Kind::Other(what), _) => Err(Unread::format(what)),
            (Kind::Mailbox, _) => Err(Unread::format("a .pst as one file; import it as mail")),
            (Kind::Picture, None) => Err(Unread::Picture),
            (Kind::Picture, Some(languages)) => self
                .run(&Job::Ocr { page: None, languages: languages.clone() }, input)
                .map(|text| Reading { texts: vec![text], ..Reading::default() }),
            _ => self.converse(&Job::Text, input, Answers::reading),
        };
        let mut reading =
            reading.unwrap_or_else(|why| Reading { unread: vec![why], ..Reading::default() });
        if let Err(why) = self.read_scanned_pages(&mut reading, input) {
            reading.unread.push(why);
        }
        reading.texts.retain(|text| text.contains(char::is_alphanumeric));
        reading.scanned_pages.clear();
        reading.note_if_empty();
        reading
    }

    /// A .msg file as an Internet message, with what is missing from that.
    pub fn message(&self, file: &Source) -> Result<(Vec<u8>, Vec<Unread>), Unread> {
        let mut reading = self.converse(&Job::Message, Input::File(file), Answers::reading)?;
        Ok((reading.inner.pop().ok_or(Unread::Crashed)?.bytes, reading.unread))
    }

    /// The messages of a .pst file. The limits apply to each of them.
    pub fn mailbox(&self, file: &Source) -> Result<Mailbox, Unread> {
        Mailbox::open(self.clone(), file.clone())
    }

    /// A workbook's sheet. Without a name, its only one that shows anything.
    pub fn sheet(&self, path: &Path, name: Option<&str>) -> Result<Sheet, Unread> {
        self.run(&Job::Sheet(name.map(String::from)), Input::File(&path.into()))
    }

    /// The sheets of a workbook that are not hidden.
    pub fn sheets(&self, workbook: &[u8]) -> Result<Vec<Sheet>, Unread> {
        self.run(&Job::Sheets, Input::Bytes(workbook))
    }

    /// A PDF's page, from 1, as SVG.
    pub fn draw(&self, pdf: &[u8], page: usize) -> Result<String, Unread> {
        self.run(&Job::Draw(page), Input::Bytes(pdf))
    }

    fn read_scanned_pages(&self, reading: &mut Reading, input: Input) -> Result<(), Unread> {
        let Reading { texts, scanned_pages: pages, .. } = reading;
        if pages.is_empty() {
            return Ok(());
        }
        let languages = self.languages.as_ref().ok_or(Unread::Scan(pages.len()))?;
        if pages.len() > MOST_SCANNED_PAGES {
            return Err(Unread::Ocr(format!("the limit is {MOST_SCANNED_PAGES} pages; split it")));
        }
        let read =
            |&page| self.run(&Job::Ocr { page: Some(page), languages: languages.clone() }, input);
        for pages in pages.chunks(rayon::current_num_threads()) {
            for text in pages.par_iter().map(read).collect::<Vec<_>>() {
                texts.push(text?);
            }
        }
        Ok(())
    }

    fn run<T: DeserializeOwned>(&self, job: &Job, input: Input) -> Result<T, Unread> {
        self.converse(job, input, Answers::outcome)
    }

    fn converse<T>(
        &self,
        job: &Job,
        input: Input,
        listen: impl FnOnce(&mut Answers) -> Result<T, Unread>,
    ) -> Result<T, Unread> {
        let (file, piped): (_, Option<Box<dyn io::Read + Send>>) = match input {
            Input::File(file) if file.key_for_child().is_none() => (Some(file), None),
            Input::File(upload) => (None, Some(upload.open()?)),
            Input::Bytes(bytes) => (None, Some(Box::new(bytes))),
        };
        let mut family = self.start(job, file)?;
        std::thread::scope(|scope| {
            if let (Some(mut stdin), Some(mut piped)) = (family.child.stdin.take(), piped) {
                // A child that stops reading says why itself.
                scope.spawn(move || io::copy(&mut piped, &mut stdin));
            }
            // The child ends with its answers, which frees the thread that writes to it.
            let mut answers = Answers::of(family, self.seconds);
            listen(&mut answers)
        })
    }

    /// Its standard input is the `file` as it is stored, or else a pipe.
    pub(crate) fn start(&self, job: &Job, file: Option<&Source>) -> io::Result<Family> {
        let mut command = limits::command(&self.program);
        let task = serde_json::to_string(&(job, self.seconds)).expect("keys are strings");
        command.args(&self.arguments).arg(task).stdout(Stdio::piped()).stderr(Stdio::null());
        command
            .env_clear()
            .envs(PASSED_ON.iter().filter_map(|name| Some((name, std::env::var_os(name)?))));
        command
            .stdin(file.map(Source::as_stored).transpose()?.map_or_else(Stdio::piped, Stdio::from));
        if let Some((variable, key)) = file.and_then(Source::key_for_child) {
            command.env(variable, key.expose_secret());
        }
        Family::start(&mut command)
    }
}
