//! Errors' and warnings' text. The libraries say what to do, and each front end says how.

use std::fmt;

use crate::printable;

/// Something that a user can do about an error or a warning.
///
/// A front end words each as a verb phrase that names its own command, argument or button.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remedy {
    ListMembers,
    ListTeams,
    Confirm,
    Promote,
    Remove,
    Purge,
    RemoveWithoutPurging,
    ReplaceKey,
    Rekey,
    MoveUpToText,
    Recover,
    InviteByName,

    CreateOrJoin,
    ListCollections,
    ChooseCollection,
    ChooseLabel,
    SetHome,
    RestoreBackup,
    GivePassphrase,
    AllowHttp,
    GiveCaFile,

    ListDocuments,
    ListKeywords,
    ListTrash,
    NameRevision,
    Send,
    ImportFolder,
    ImportAgain,
    Share,
    Edit,
    EditReceivers,
    Search,
    SearchAfresh,
    SearchExactly,
    Sync,
    FetchMine,
    ChooseSenders,
    ChoosePath,
    Overwrite,

    GiveKeyword,
    ChooseFields,
    GiveFormat,
    ReadAsFiles,
    GiveEncoding,
    GiveDelimiter,
    ChooseSheet,
    LeaveOutSheet,
    LeaveOutDateField,
    GiveDateOrder,
    UseOcr,
    RaiseReadTimeout,
}

/// How one front end words the remedies.
pub type Wording = fn(Remedy) -> &'static str;

impl Remedy {
    /// Without any command, flag or button.
    pub fn in_plain_words(self) -> &'static str {
        match self {
            Self::ListMembers => "list the members",
            Self::ListTeams => "list the teams",
            Self::Confirm => "confirm them",
            Self::Promote => "make them an owner",
            Self::Remove => "remove them",
            Self::Purge => "purge their card",
            Self::RemoveWithoutPurging => "remove them without purging",
            Self::ReplaceKey => "replace their key",
            Self::Rekey => "rekey the collection",
            Self::MoveUpToText => "move the collection up to that kind",
            Self::Recover => "reindex the archive with recovery",
            Self::InviteByName => "make an invite by name",

            Self::CreateOrJoin => "create or join one",
            Self::ListCollections => "list the collections",
            Self::ChooseCollection => "choose one",
            Self::ChooseLabel => "choose another label or home",
            Self::SetHome => "name one",
            Self::RestoreBackup => "restore a backup",
            Self::GivePassphrase => "give it",
            Self::AllowHttp => "allow plain HTTP",
            Self::GiveCaFile => "give the CA's certificate",

            Self::ListDocuments => "list what you have received and sent",
            Self::ListKeywords => "look at its keywords",
            Self::ListTrash => "look at the trash",
            Self::NameRevision => "name that revision",
            Self::Send => "send it as a document",
            Self::ImportFolder => "import it",
            Self::ImportAgain => "import them again",
            Self::Share => "share it",
            Self::Edit => "edit it",
            Self::EditReceivers => "edit it with all its receivers named",
            Self::Search => "run an ordinary search",
            Self::SearchAfresh => "search afresh",
            Self::SearchExactly => "search without ranking",
            Self::Sync => "sync the collection",
            Self::FetchMine => "choose to fetch only your own",
            Self::ChooseSenders => "name the senders",
            Self::ChoosePath => "choose another path",
            Self::Overwrite => "ask to overwrite it",

            Self::GiveKeyword => "give a keyword",
            Self::ChooseFields => "choose the fields for keywords and words",
            Self::GiveFormat => "name its format",
            Self::ReadAsFiles => "import it as a plain file",
            Self::GiveEncoding => "name its encoding",
            Self::GiveDelimiter => "name its delimiter",
            Self::ChooseSheet => "choose a sheet",
            Self::LeaveOutSheet => "name no sheet",
            Self::LeaveOutDateField => "name no field for the date",
            Self::GiveDateOrder => "name the order of day, month and year",
            Self::UseOcr => "use OCR",
            Self::RaiseReadTimeout => "allow more time for reading",
        }
    }
}

/// One line that is safe to print. It displays with its remedies in plain words.
///
/// The remedies stand apart from the text, so a user's text can never be taken for one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Message(Vec<Part>);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Part {
    Text(String),
    Remedy(Remedy),
}

/// Joins format strings, remedies, errors and other messages into a [`Message`].
#[macro_export]
macro_rules! message {
    (@part $text:literal) => { $crate::Message::from(format!($text)) };
    (@part $other:expr) => { $crate::Message::from($other) };
    ($($part:expr),+ $(,)?) => {
        <$crate::Message as FromIterator<_>>::from_iter([$($crate::message!(@part $part)),+])
    };
}

impl Message {
    pub fn worded(&self, wording: Wording) -> String {
        let words = self.0.iter().map(|part| match part {
            Part::Text(text) => text.as_str(),
            Part::Remedy(remedy) => wording(*remedy),
        });
        words.collect()
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.worded(Remedy::in_plain_words))
    }
}

impl From<&str> for Message {
    fn from(text: &str) -> Self {
        Self(vec![Part::Text(printable(text))])
    }
}

impl From<String> for Message {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl From<Remedy> for Message {
    fn from(remedy: Remedy) -> Self {
        Self(vec![Part::Remedy(remedy)])
    }
}

impl FromIterator<Self> for Message {
    fn from_iter<I: IntoIterator<Item = Self>>(messages: I) -> Self {
        Self(messages.into_iter().flat_map(|message| message.0).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;

    #[test]
    fn a_remedy_survives_wrapping_and_a_users_text_stays_text() {
        let name = "replace their key\x1b";
        let error = ErrorKind::Taken.error(message!("{name} is taken; ", Remedy::ReplaceKey));
        let wrapped = message!("left out: ", error);
        assert_eq!(
            wrapped.worded(|_| "press the button"),
            r"left out: replace their key\u{1b} is taken; press the button"
        );
        assert!(wrapped.to_string().ends_with("is taken; replace their key"));
    }
}
