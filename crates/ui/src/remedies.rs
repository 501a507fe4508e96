//! The libraries' remedies, as the page's screens and buttons.

use baeks_client::internal::Remedy::{self, *};

pub(crate) fn on_the_page(remedy: Remedy) -> &'static str {
    match remedy {
        ListMembers | ListTeams => "open the Members page",
        Confirm => "choose “Confirm” on the Members page",
        Promote => "choose “Make owner” on the Members page",
        Remove => "choose “Remove” on the Members page",
        ReplaceKey => "choose “New key” on the Members page",
        InviteByName => "choose “Make an invite” on the Members page",
        ListDocuments => "look in Inbox and Sent",
        EditReceivers => "choose “Edit” and tick all its receivers",
        FetchMine => "choose “Only mine” on the Keys page",
        ImportAgain => "send the same files to the same people again",
        SearchExactly => "choose the order “By arrival”",
        Sync => "choose “Keep a copy” on the Keys page",
        UseOcr => "tick “Read scans and pictures”",

        // The page has no way to do these.
        Rekey => "run `baeks rekey` in a terminal",
        Recover => "run `baeks reindex @TEAM --recover` in a terminal",
        Purge => "purge their card in a terminal",
        ChooseLabel => "join in a terminal, under another label",
        AllowHttp => "allow plain HTTP in a terminal",
        GiveCaFile => "give the CA’s certificate in a terminal",
        SearchAfresh => "search afresh in a terminal",
        GiveEncoding => "import it in a terminal and name its encoding",
        RaiseReadTimeout => "import it in a terminal and allow more time",

        other => other.in_plain_words(),
    }
}
