//! The libraries' remedies, as commands and flags.

use baeks_client::internal::Remedy::{self, *};

pub(crate) fn as_command(remedy: Remedy) -> &'static str {
    match remedy {
        ListMembers => "run `baeks members`",
        ListTeams => "run `baeks team`",
        Confirm => "run `baeks confirm NAME...`",
        Promote => "run `baeks promote NAME`",
        Remove => "run `baeks remove NAME...`",
        Purge => "run `baeks remove NAME --purge`",
        RemoveWithoutPurging => "remove them without --purge",
        ReplaceKey => "run `baeks invite NAME --replace`",
        Rekey => "run `baeks rekey`",
        MoveUpToText => "run `baeks index text`",
        Recover => "run `baeks reindex @TEAM --recover`",
        InviteByName => "run `baeks invite NAME`",

        CreateOrJoin => "run `baeks create` or `baeks join INVITE`",
        ListCollections => "`baeks collections` lists them",
        ChooseCollection => "choose one with `baeks use LABEL`",
        ChooseLabel => "give another --label or BAEKS_HOME",
        SetHome => "set BAEKS_HOME",
        RestoreBackup => "run `baeks restore` with a backup",
        GivePassphrase => "set BAEKS_PASSPHRASE or use a terminal",
        AllowHttp => "give --allow-http",
        GiveCaFile => "give --ca-file",

        ListDocuments => "`baeks inbox` and `baeks sent` list them",
        ListKeywords => "`baeks sent --json` lists its keywords",
        ListTrash => "`baeks trash` lists it",
        NameRevision => "give --revision",
        Send => "use `baeks send`",
        ImportFolder => "use `baeks import`",
        ImportAgain => "repeat the `baeks import`",
        Share => "`baeks share` it",
        Edit => "run that `baeks edit`",
        EditReceivers => "name all its receivers with `baeks edit ID --to A,B`",
        Search => "use `baeks search`",
        SearchAfresh => "search with --fresh",
        SearchExactly => "search without --best",
        Sync => "run `baeks sync`",
        FetchMine => "run `baeks use --fetch mine`",
        ChooseSenders => "give --from",
        ChoosePath => "choose another path with --output",
        Overwrite => "give --force",

        GiveKeyword => "give --keyword",
        ChooseFields => "give --keywords-from or --words-from",
        GiveFormat => "give --format",
        ReadAsFiles => "give --format files",
        GiveEncoding => "name the encoding with --encoding",
        GiveDelimiter => "give --delimiter",
        ChooseSheet => "choose one with --sheet",
        LeaveOutSheet => "leave out --sheet",
        LeaveOutDateField => "leave out --date-from",
        GiveDateOrder => "give --date-order",
        UseOcr => "read it with --ocr",
        RaiseReadTimeout => "raise --read-timeout",
    }
}

/// The error and its causes, on one line.
pub(crate) fn describe(error: &anyhow::Error) -> String {
    let causes = error.chain().map(|cause| match cause.downcast_ref::<baeks_client::Error>() {
        Some(error) => error.message().worded(as_command),
        None => cause.to_string(),
    });
    causes.collect::<Vec<_>>().join(": ")
}
