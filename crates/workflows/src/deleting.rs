//! What every front end says and looks up around deleting and erasing.

use baeks_client::{Collection, Error, ErrorKind, Id, Retention};

/// The sentence that says what becomes of deleted documents.
pub fn fate_of_deleted(retention: Retention) -> String {
    match retention {
        Retention::Days(0) => "There is no trash: what is deleted is gone at once.".into(),
        Retention::Days(1) => {
            "The trash keeps deleted documents and earlier revisions for 1 day.".into()
        }
        Retention::Days(days) => {
            format!("The trash keeps deleted documents and earlier revisions for {days} days.")
        }
        _ => "The trash keeps deleted documents and earlier revisions for ever.".into(),
    }
}

/// The id that starts so, among this member's documents and in the trash together.
pub fn id_to_erase(collection: &Collection, start: &str) -> Result<Id, Error> {
    if let Ok(whole) = start.trim().parse() {
        return Ok(whole);
    }
    let is_absent = |error: &Error| error.kind() == ErrorKind::NotFound;
    match (collection.complete_id(start), collection.complete_id_in_trash(start)) {
        (Ok(present), Ok(trashed)) if present != trashed => Err(ErrorKind::Input.error(format!(
            "both {present} and {trashed} start with {start}; give more of the id"
        ))),
        (Err(error), trashed @ Ok(_)) if is_absent(&error) => trashed,
        (Ok(_), Err(error)) if !is_absent(&error) => Err(error),
        (present, _) => present,
    }
}
