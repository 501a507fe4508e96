//! The files that only the sandbox may read, and those that it finds inside them.

use baeks_extract::{InnerFile, Input, Kind, Reading, Sandbox, Unread as Why};

use super::{Content, Origin};
use crate::text::NamedEncoding;
use crate::{Body, Cause};

/// These hold for all of one document together.
const MOST_TEXT_BYTES: usize = 128 << 20;
const MOST_UNPACKED_BYTES: usize = 512 << 20;
const MOST_INNER_FILES: usize = 10_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct WaitingFile {
    kind: Kind,
    body: Body,
    part: String,
    encoding: NamedEncoding,
    depth: usize,
}

/// What one document has used of its limits. Without them it could cost the time and the memory of
/// a thousand bad files.
#[derive(Default)]
struct Spent {
    text_bytes: usize,
    unpacked_bytes: usize,
    inner_files: usize,
    has_hung_or_crashed: bool,
}

impl Spent {
    fn is_too_much(&self) -> bool {
        self.has_hung_or_crashed
            || self.text_bytes > MOST_TEXT_BYTES
            || self.unpacked_bytes > MOST_UNPACKED_BYTES
            || self.inner_files >= MOST_INNER_FILES
    }
}

impl Content {
    pub(crate) fn leave_to_sandbox(&mut self, kind: Kind, body: Body, origin: Origin) {
        let Origin { part, encoding, depth, .. } = origin;
        self.files.push(WaitingFile { kind, body, part: part.into(), encoding, depth });
    }

    /// The slow part, which can run beside other records'.
    pub(crate) fn read_files(&mut self, sandbox: &Sandbox) {
        self.read_waiting(sandbox, &mut Spent::default());
    }

    /// With the words of the files inside.
    pub(crate) fn of_reading(reading: Reading, sandbox: &Sandbox) -> Self {
        let mut content = Self::default();
        content.add_reading(reading, Origin::default(), sandbox, &mut Spent::default());
        content
    }

    fn read_waiting(&mut self, sandbox: &Sandbox, spent: &mut Spent) {
        for WaitingFile { kind, body, part, encoding, depth } in std::mem::take(&mut self.files) {
            if spent.is_too_much() {
                self.skip(&part, "was not tried, because an earlier attachment passed a limit");
                continue;
            }
            let (origin, mut own) =
                (Origin { part: &part, encoding, depth, ..Origin::default() }, Self::default());
            own.add_reading(sandbox.text(kind, body.as_input()), origin, sandbox, spent);
            if !own.has_words() && own.unread.is_empty() {
                own.skip(&part, Cause::from(Why::NoText));
            }
            self.texts.append(&mut own.texts);
            self.unread.append(&mut own.unread);
        }
    }

    fn add_reading(
        &mut self,
        reading: Reading,
        origin: Origin,
        sandbox: &Sandbox,
        spent: &mut Spent,
    ) {
        spent.has_hung_or_crashed |=
            reading.unread.iter().any(|why| matches!(why, Why::TooSlow(_) | Why::Crashed));
        spent.text_bytes += bytes_of(&reading.texts);
        spent.unpacked_bytes += reading.inner.iter().map(|file| file.bytes.len()).sum::<usize>();
        self.texts.extend(reading.texts);
        reading.unread.into_iter().for_each(|why| self.skip(origin.part, Cause::from(why)));

        let count = reading.inner.len();
        for (done, file) in reading.inner.into_iter().enumerate() {
            if spent.is_too_much() {
                return self.skip(origin.part, Cause::from(Why::Embedded(count - done)));
            }
            let texts_before = self.texts.len();
            self.add_inner(file, origin);
            spent.text_bytes += bytes_of(&self.texts[texts_before..]);
            self.read_waiting(sandbox, spent);
            spent.inner_files += 1;
        }
    }

    fn add_inner(
        &mut self,
        InnerFile { name, extension, unread, bytes }: InnerFile,
        outer: Origin,
    ) {
        let label = if name.is_empty() { name } else { format!("file {name}") };
        let part = outer.part_called(&label);
        let added = match unread {
            Some(why) => Err(why.into()),
            None => Origin { part: &part, extension: &extension, ..outer }
                .one_level_down()
                .and_then(|origin| self.add(bytes, origin)),
        };
        added.unwrap_or_else(|cause| self.skip(&part, cause));
    }
}

fn bytes_of(texts: &[String]) -> usize {
    texts.iter().map(String::len).sum()
}

impl Body {
    fn as_input(&self) -> Input<'_> {
        match self {
            Self::Bytes(bytes) => Input::Bytes(bytes),
            Self::File(path) => Input::File(path),
        }
    }
}
