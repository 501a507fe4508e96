//! From what was read of a file to what the client sends.

use baeks_client::internal::{Field, Message, Remedy, message};
use baeks_client::{Draft, Error, ErrorKind, Keyword, Kind};
use baeks_import::{Body, IdSource, Record, Sandbox, Single};

/// A line or a cell as a keyword. One with nothing visible in it is just blank.
pub fn keyword_unless_blank(text: &str) -> Result<Option<Keyword>, Error> {
    match Keyword::new(text) {
        Err(error) if error.kind() == ErrorKind::Input => Ok(None),
        keyword => keyword.map(Some),
    }
}

/// In a `text` collection, the name of a document that is sent with its words finds it too.
pub fn with_name_as_words(draft: Draft, name: &str, kind: Kind) -> Draft {
    if kind == Kind::Text { draft.field(Field::Name, name) } else { draft }
}

/// The draft of one document, with all the words that can be read of it if there is a sandbox to
/// read them in. Beside it is a warning for each part that gave none.
pub fn single_draft(
    single: Single,
    keywords: &[Keyword],
    with_words: Option<&Sandbox>,
    encoding: Option<&str>,
) -> Result<(Draft, Vec<Message>), Error> {
    if let Single::File(path) = &single {
        // The client's errors name the remedy for a folder or a pipe.
        Draft::from_file(path)?;
    }
    let record = single.read(with_words, encoding)?;
    let unread = record.unread.iter().map(|unread| unread.at(&record.place));
    if record.texts.is_empty()
        && record.fields.is_empty()
        && keywords.is_empty()
        && !record.unread.is_empty()
    {
        let why: Message = unread.map(|why| message!(why, ". ")).collect();
        return Err(ErrorKind::Input.error(message!(
            why,
            "Unless you ",
            Remedy::GiveKeyword,
            ", nobody could find it"
        )));
    }
    let warnings = unread.map(|why| message!("no words from ", why)).collect();
    Ok((draft_of(&record, keywords)?, warnings))
}

/// The record's draft, with the `shared` keywords beside its own.
pub(crate) fn draft_of(record: &Record, shared: &[Keyword]) -> Result<Draft, Error> {
    let bare = |body: &Body| match body {
        Body::Bytes(bytes) => Ok(Draft::from_bytes(&record.name, bytes)),
        Body::File(file) => match (file.size_and_date_of_upload(), file.clone()) {
            (Some((size, date)), file) => {
                let name = file.file_name().unwrap_or_default().to_string_lossy().into_owned();
                let draft = Draft::from_opener(&name, size, move || Ok(file.open()?));
                Ok(date.into_iter().fold(draft, Draft::date))
            }
            (None, file) => Draft::from_file(&*file),
        },
    };
    let filled = |mut draft: Draft, keywords: &[String], texts: &[String]| {
        for value in keywords {
            draft = draft.keywords(keyword_unless_blank(value)?);
        }
        Ok(texts
            .iter()
            .fold(draft, |draft, text| draft.words(text))
            .keywords(shared.iter().cloned()))
    };
    let own = record.date.into_iter().fold(bare(&record.body)?, Draft::date);
    let known_as = record.known_as.iter().map(|IdSource { body, keywords, texts }| {
        filled(body.as_ref().map_or_else(|| Ok(own.clone()), bare)?, keywords, texts)
    });
    let known_as = known_as.collect::<Result<_, Error>>()?;
    let own =
        own.described(&record.folder, &record.title, record.media_type, record.has_attachment);
    let own = record.fields.iter().fold(own, |draft, (field, text)| draft.field(*field, text));
    let own = filled(own, &record.keywords, &record.texts)?;
    Ok(match &record.lasting_key {
        Some(key) => own.known_by_key(filled(Draft::from_bytes(&record.name, key), &[], &[])?),
        None => own.known_as(known_as),
    })
}
