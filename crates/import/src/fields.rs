//! The fields that an import takes its keywords and words from.

use crate::{Body, Cause, Options, Record, Sandbox, Unnamed};

const MAX_LISTED: usize = 60;
const MIN_SIMILARITY: f64 = 0.75;

/// The chosen fields, each as its format identifies one: a column number, a path or a name.
#[derive(Clone)]
pub(crate) struct Selection<F> {
    keywords: Vec<F>,
    words: Vec<F>,
    /// No field was named, so all of them give words. Ids still derive from `words` alone.
    pub takes_all: bool,
    /// Reads the fields of Outlook's mail.
    pub sandbox: Option<Sandbox>,
}

impl<F> Selection<F> {
    pub(crate) fn resolve(
        options: &Options,
        find: impl Fn(&str) -> Result<F, Cause>,
    ) -> Result<Self, Cause> {
        let find_all = |names: &[String]| -> Result<Vec<F>, Cause> {
            names.iter().map(|name| find(name.trim())).collect()
        };
        Ok(Self {
            keywords: find_all(&options.keywords_from)?,
            words: find_all(&options.words_from)?,
            takes_all: false,
            sandbox: options.sandbox.clone(),
        })
    }

    pub(crate) fn record(
        &self,
        place: String,
        name: String,
        body: Body,
        values_of: impl Fn(&F) -> Result<Vec<String>, Cause>,
    ) -> Result<Record, Cause> {
        let (keywords, texts) =
            (gather(&self.keywords, &values_of)?, gather(&self.words, &values_of)?);
        Ok(Record::new(place, name, body, keywords, texts))
    }
}

fn gather<'a, F: 'a>(
    fields: impl IntoIterator<Item = &'a F>,
    values_of: impl Fn(&F) -> Result<Vec<String>, Cause>,
) -> Result<Vec<String>, Cause> {
    let mut gathered = Vec::new();
    for field in fields {
        gathered.extend(trimmed(values_of(field)?));
    }
    Ok(gathered)
}

/// Without the blank ones.
pub(crate) fn trimmed(values: Vec<String>) -> impl Iterator<Item = String> {
    values.into_iter().map(|value| value.trim().to_owned()).filter(|value| !value.is_empty())
}

/// A choice among the fixed fields of mail and plain files.
pub(crate) type FixedSelection = Selection<&'static str>;

impl FixedSelection {
    pub(crate) fn among(known: &[&'static str], options: &Options) -> Result<Self, Cause> {
        if options.date_from.is_some() {
            return Err(Cause::OwnDates);
        }
        if options.unnamed != Unnamed::Nothing && requested(options).next().is_none() {
            return Ok(Self {
                keywords: Vec::new(),
                words: Options::WORDS_BY_DEFAULT.into(),
                takes_all: true,
                sandbox: options.sandbox.clone(),
            });
        }
        Self::resolve(options, |name| {
            let found = known.iter().find(|field| **field == fold(name));
            found.copied().ok_or_else(|| unknown(name, known))
        })
    }

    pub(crate) fn has_words_of(&self, field: &str) -> bool {
        self.words.contains(&field)
    }

    pub(crate) fn keywords(
        &self,
        values_of: impl Fn(&&'static str) -> Result<Vec<String>, Cause>,
    ) -> Result<Vec<String>, Cause> {
        gather(&self.keywords, values_of)
    }

    /// Tells this choice from others. Ids depend on it, so it never changes.
    pub(crate) fn signature(&self) -> String {
        format!("{};{}", self.keywords.join(","), self.words.join(","))
    }

    pub(crate) fn words_but(
        &self,
        left_out: &[&str],
        values_of: impl Fn(&&'static str) -> Result<Vec<String>, Cause>,
    ) -> Result<Vec<String>, Cause> {
        gather(self.words.iter().filter(|field| !left_out.contains(field)), values_of)
    }
}

pub(crate) fn requested(options: &Options) -> impl Iterator<Item = &str> {
    let names = options.keywords_from.iter().chain(&options.words_from).chain(&options.date_from);
    names.map(|name| name.trim())
}

/// The form in which names are compared: case and spacing do not count.
pub(crate) fn fold(name: &str) -> String {
    let words: Vec<_> = name.split_whitespace().collect();
    words.join(" ").to_lowercase()
}

pub(crate) fn unknown(name: &str, known: &[impl AsRef<str>]) -> Cause {
    let known = known.iter().map(AsRef::as_ref);
    let known: Vec<&str> = known.filter(|field| !field.is_empty()).collect();
    let nearest = known
        .iter()
        .map(|field| (strsim::jaro_winkler(&fold(name), &fold(field)), field))
        .filter(|(similarity, _)| *similarity >= MIN_SIMILARITY)
        .max_by(|a, b| a.0.total_cmp(&b.0));
    let listed = known.iter().take(MAX_LISTED);
    let mut listed: Vec<_> = listed.map(|field| format!("{field:?}")).collect();
    if known.len() > MAX_LISTED {
        listed.push("and more".into());
    }
    Cause::UnknownField {
        name: name.into(),
        hint: nearest.map_or_else(String::new, |(_, field)| format!(" (did you mean {field:?}?)")),
        known: listed.join(", "),
    }
}
