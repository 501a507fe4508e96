//! `send` and `encrypt`.

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use baeks_client::internal::message;
use baeks_client::{Collection, Draft, Id, Keyword, Kind, Receivers};
use baeks_import::{Sandbox, Single};
use baeks_workflows::{keyword_unless_blank, single_draft, with_name_as_words};
use clap::Args;

use crate::context::{Context, read_text};
use crate::{output, progress};

/// Receivers, keywords that every document gets, and how files are read.
#[derive(Args)]
pub(crate) struct Addressing {
    /// The members or @teams. Name yourself too, to find the documents without --sent
    #[arg(long, required = true, value_delimiter = ',', value_name = "A,B")]
    to: Vec<String>,
    /// A keyword, exact and whole, commas and spaces included. Repeat the flag for more
    #[arg(long, short, value_name = "K")]
    keyword: Vec<String>,
    /// A file of keywords, one a line; - is standard input
    #[arg(long, value_name = "FILE")]
    keywords_file: Option<PathBuf>,
    /// File the documents in this folder, such as Clients/Hartmann. An imported folder's own go below it
    #[arg(long, value_name = "PATH")]
    pub folder: Option<String>,
    /// The encoding of text files, where it cannot be told, such as windows-1250
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// Read scans and pictures with tesseract, in these languages, such as --ocr=deu+eng
    #[arg(long, value_name = "LANGUAGES", num_args = 0..=1, require_equals = true, default_missing_value = "eng")]
    pub ocr: Option<String>,
    /// Give up on a PDF or Office file, or on a page of OCR, after this long
    #[arg(long, value_name = "SECONDS", default_value_t = Sandbox::SECONDS, value_parser = clap::value_parser!(u64).range(1..=86_400))]
    read_timeout: u64,
}

impl Addressing {
    pub(crate) fn keywords(&self) -> Result<Vec<Keyword>> {
        let mut keywords = keywords_of_flags(&self.keyword)?;
        if let Some(path) = &self.keywords_file {
            let text = read_text(path, self.encoding.as_deref())?.replace("\r\n", "\n");
            for (line, number) in text.split(['\n', '\r']).zip(1..) {
                keywords.extend(
                    keyword_unless_blank(line)
                        .with_context(|| format!("{} line {number}", path.display()))?,
                );
            }
        }
        Ok(keywords)
    }

    pub(crate) fn sandbox(&self) -> Result<Sandbox> {
        let mut sandbox = crate::context::sandbox();
        sandbox.seconds = self.read_timeout;
        match &self.ocr {
            Some(languages) => sandbox.with_ocr(languages).map_err(anyhow::Error::msg),
            None => Ok(sandbox),
        }
    }

    pub(crate) fn receivers(&self, collection: &Collection) -> Result<Receivers> {
        Ok(collection.receivers(&self.names())?)
    }

    pub(crate) fn names(&self) -> Vec<String> {
        super::names(&self.to)
    }
}

pub(super) fn keywords_of_flags(texts: &[String]) -> Result<Vec<Keyword>> {
    if texts.iter().any(|text| looks_like_a_list(text)) {
        output::note(
            "hint: a keyword with commas is one keyword; for several, repeat the flag: -k a -k b",
        );
    }
    Ok(texts.iter().map(|text| Keyword::new(text)).collect::<Result<_, _>>()?)
}

/// "Smith, J." and "1,5 mg" do not.
fn looks_like_a_list(text: &str) -> bool {
    let parts: Vec<_> = text.split([',', ';']).collect();
    let is_a_number = |pair: &[&str]| {
        pair[0].ends_with(char::is_numeric)
            && pair[1].starts_with(char::is_numeric)
            && !pair[0].contains(char::is_alphabetic)
    };
    parts.len() > 2 && text.contains(char::is_alphabetic)
        || parts.windows(2).any(|pair| !pair[1].starts_with(' ') && !is_a_number(pair))
}

#[derive(Args)]
struct Indexing {
    #[command(flatten)]
    addressing: Addressing,
    /// Make the words of a text, PDF, Office file, page or message searchable. --ocr implies it
    #[arg(long)]
    words: bool,
}

impl Indexing {
    fn keywords(&self) -> Result<Vec<Keyword>> {
        let keywords = self.addressing.keywords()?;
        ensure!(
            self.wants_words() || !keywords.is_empty(),
            "there is no keyword, so nobody could find it; give --keyword, --keywords-file or --words"
        );
        Ok(keywords)
    }

    fn wants_words(&self) -> bool {
        self.words || self.addressing.ocr.is_some()
    }

    fn draft(&self, path: &Path, keywords: &[Keyword]) -> Result<Draft> {
        let sandbox = self.wants_words().then(|| self.addressing.sandbox()).transpose()?;
        let encoding = self.addressing.encoding.as_deref();
        let (draft, unread) =
            single_draft(Single::File(path.into()), keywords, sandbox.as_ref(), encoding)?;
        unread.into_iter().for_each(|line| output::advice(&message!("warning: ", line)));
        Ok(draft)
    }

    /// With what depends on the collection, which is opened only once the files have been read.
    fn filed(&self, mut draft: Draft, path: Option<&Path>, kind: Kind) -> Draft {
        if let Some(name) = path.and_then(Path::file_name).filter(|_| self.wants_words()) {
            draft = with_name_as_words(draft, &name.to_string_lossy(), kind);
        }
        self.addressing.folder.iter().fold(draft, |draft, path| draft.folder(path))
    }
}

/// Encrypt files and upload them. Prints one id a file
#[derive(Args)]
#[command(after_help = "Examples:
  baeks send report.pdf --to bob,carol --keyword diabetes --keyword 'Smith, J.'
  baeks send letters/*.pdf --to bob --words")]
pub(crate) struct Send {
    /// The files. Receivers see their names, without the path
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    indexing: Indexing,
}

impl Send {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let keywords = self.indexing.keywords()?;
        let drafts = self.files.iter().map(|path| self.indexing.draft(path, &keywords));
        let drafts: Vec<_> = drafts.collect::<Result<_>>()?;
        let collection = context.open()?;
        let to = self.indexing.addressing.receivers(&collection)?;
        let filed = |(draft, path): (_, &PathBuf)| {
            self.indexing.filed(draft, Some(path), collection.kind())
        };
        let drafts = Vec::from_iter(drafts.into_iter().zip(&self.files).map(filed));
        let cannot_send = |path: &Path| format!("cannot send {}", path.display());
        // All are checked before any is sent, so that a mistake stores nothing.
        for (path, draft) in self.files.iter().zip(&drafts) {
            to.check(draft).with_context(|| cannot_send(path))?;
        }
        for (path, draft) in self.files.iter().zip(&drafts) {
            let id = collection.send(&to, draft).with_context(|| cannot_send(path))?;
            progress::clear();
            output::receipt(id)?;
        }
        Ok(())
    }
}

/// Print the JSON body of an upload, for curl or any language. Uploads nothing
#[derive(Args)]
#[command(
    after_help = "The document's id goes to standard error. Under any other id, `baeks search` and `baeks get` \
refuse it as forged.

Example:
  baeks encrypt note.txt --id $ID --to bob --keyword flu |
    curl -X PUT -H \"Authorization: Bearer $TOKEN\" --json @- $SERVER/v1/collections/$COLLECTION/documents/$ID"
)]
pub(crate) struct Encrypt {
    /// The body, of up to about 1 MiB [default: an empty one]
    file: Option<PathBuf>,
    /// The id that the document will be stored under [default: a random one]
    #[arg(long, value_parser = super::parse_id)]
    id: Option<Id>,
    #[command(flatten)]
    indexing: Indexing,
}

impl Encrypt {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let keywords = self.indexing.keywords()?;
        let draft = match &self.file {
            Some(path) => self.indexing.draft(path, &keywords)?,
            None => Draft::from_bytes("", "").keywords(keywords),
        };
        let collection = context.open()?;
        let to = self.indexing.addressing.receivers(&collection)?;
        let draft = self.indexing.filed(draft, self.file.as_deref(), collection.kind());
        let (id, request) = collection.upload_request(&to, &draft, self.id)?;
        progress::clear();
        output::note(format!(
            "PUT {}/v1/collections/{}/documents/{id}",
            collection.server(),
            collection.id()
        ));
        output::result(request)
    }
}
