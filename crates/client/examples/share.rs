//! Two members share a document and find it again.
//!
//! Start a server with `BAEKS_ADMIN_TOKEN` set, then, with the same variable:
//!
//! ```sh
//! cargo run -p baeks-client --example share -- http://127.0.0.1:7420
//! ```

use baeks_client::{Draft, Home, Index, Keyword, NewMember, Query, Search, printable};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let server = std::env::args().nth(1).ok_or("give the server's address")?;
    let admin_token = std::env::var("BAEKS_ADMIN_TOKEN").map_err(|_| "set BAEKS_ADMIN_TOKEN")?;
    let homes = tempfile::tempdir()?;
    let home = |name| Home::new(homes.path().join(name));

    let alice =
        home("alice").create(&server, &admin_token, Index::Scan, &NewMember::new("alice"))?;
    let bob = home("bob").join(&alice.invite_member("bob")?, &NewMember::new("bob"))?;

    let draft =
        Draft::from_bytes("note.txt", "HbA1c is down to 6.4").keywords([Keyword::new("Diabetes")?]);
    alice.send(&alice.receivers(&["bob"])?, &draft)?;

    for hit in bob.search(&Search::new(Query::parse(&["diabetes"])?))? {
        let mut body = Vec::new();
        bob.read(&hit, &mut body)?;
        let text = printable(&String::from_utf8_lossy(&body));
        println!("{} from {}: {text}", printable(&hit.name), hit.from);
    }
    Ok(())
}
