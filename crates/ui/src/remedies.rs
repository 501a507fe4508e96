//! The libraries' remedies, as the page's screens and buttons.

use baeks_client::internal::Remedy::{self, *};

pub(crate) fn on_the_page(remedy: Remedy) -> &'static str {
    match remedy {
        ListMembers | ListTeams => "open People",
        Confirm => "choose “Confirm” under People",
        Promote => "choose “Make owner” under People",
        Remove => "choose “Remove” under People",
        ReplaceKey => "choose “New key” under People",
        InviteByName => "choose “Invite” under People",
        Recover => "choose “Reindex” for the team under People, and tick “Recover”",
        Rekey => "choose “Renew access” in Settings",
        MoveUpToText => "choose “Turn on full text” in Settings",
        FetchMine => "choose “Only mine” in Settings",
        Sync => "choose “Keep a copy” in Settings",
        ListDocuments => "look in Inbox and Sent",
        ListTrash => "open the Trash",
        NameRevision => "choose it in the Trash",
        EditReceivers => "choose “Edit” and tick all its receivers",
        ImportAgain => "add the same files for the same people again",
        SearchExactly => "choose the order “Last added first”",
        UseOcr => "add it with “Read scans and pictures” ticked",
        AllowHttp => "allow that under “Network”",
        GiveCaFile => "give its certificate under “Network” when you join",

        // The page has no way to do these.
        Purge => "purge their card in a terminal",
        ChooseLabel => "join in a terminal, under another label",
        SearchAfresh => "search afresh in a terminal",
        GiveEncoding => "import it in a terminal and name its encoding",
        RaiseReadTimeout => "import it in a terminal and allow more time",

        other => other.in_plain_words(),
    }
}
