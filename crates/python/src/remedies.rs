//! The libraries' remedies, as the package's methods and arguments.

use baeks_client::internal::Remedy::{self, *};

pub(crate) fn in_python(remedy: Remedy) -> &'static str {
    match remedy {
        ListMembers => "call members()",
        ListTeams => "call teams()",
        Confirm => "call confirm()",
        Remove => "call remove()",
        InviteByName => "call invite() with a name",
        CreateOrJoin => "call create() or join()",
        ListCollections => "labels() lists them",
        ChooseCollection => "give open() a label",
        ChooseLabel => "give another label= or use another Home",
        SetHome => "give Home a path",
        RestoreBackup => "call restore() with a backup",
        GivePassphrase => "give passphrase= or set BAEKS_PASSPHRASE",
        AllowHttp => "give allow_http=True",
        GiveCaFile => "give ca_file=",

        ListDocuments => "inbox() and sent() list them",
        ListKeywords => "document() gives its keywords",
        ListTrash => "trash() lists it",
        NameRevision => "give revision=",
        ImportFolder => "call import_path()",
        ImportAgain => "repeat the import_path()",
        Share => "share() it",
        Edit => "call that edit()",
        EditReceivers => "call edit() with all its receivers in to=",
        SearchAfresh => "search with fresh=True",
        SearchExactly => "search without best=True",
        Sync => "call sync()",
        FetchMine => "set fetch to \"mine\"",
        ChooseSenders => "give senders=",
        Overwrite => "give overwrite=True",

        GiveKeyword => "give keywords=",
        ChooseFields => "give keywords_from= or words_from=",
        GiveFormat => "give format=",
        ReadAsFiles => "give format=\"files\"",
        GiveEncoding => "give encoding=",
        GiveDelimiter => "give delimiter=",
        ChooseSheet => "choose one with sheet=",
        LeaveOutSheet => "leave out sheet=",
        LeaveOutDateField => "leave out date_from=",
        GiveDateOrder => "give date_order=",
        UseOcr => "read it with ocr=True",
        RaiseReadTimeout => "raise read_timeout=",

        // The package leaves these to the program.
        MoveUpToText => "run `baeks index text`",
        Recover => "run `baeks reindex @TEAM --recover`",
        Promote => "run `baeks promote NAME`",
        Purge => "run `baeks remove NAME --purge`",
        ReplaceKey => "run `baeks invite NAME --replace`",
        Rekey => "run `baeks rekey`",

        RemoveWithoutPurging | Send | Search | ChoosePath => remedy.in_plain_words(),
    }
}
