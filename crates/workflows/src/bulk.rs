//! Working through many documents, so that one bad document holds up no other.

use baeks_client::internal::{Message, message};
use baeks_client::{Collection, Error, ErrorKind, Id};

/// What became of one document.
pub enum Step<T> {
    /// It is there, as this id or path, from this run or an earlier one.
    Done(T),
    /// It was left out for this reason, and the work goes on.
    LeftOut(Message),
}

/// What became of all documents.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    /// Done by this run.
    pub new: u64,
    /// Done by an earlier one.
    pub there: u64,
    /// Reported as [`Step::LeftOut`].
    pub left_out: u64,
}

/// Sends a copy of each document to the members, and reports the copies' ids.
pub fn share_all<E: From<Error>>(
    collection: &Collection,
    to: &[String],
    ids: &[Id],
    report: impl FnMut(Step<Id>) -> Result<(), E>,
) -> Result<Counts, E> {
    let mut sharing = collection.sharing(to)?;
    let share = |&id: &Id| sharing.share(id).map(|copy| (copy.id, copy.is_new));
    work_through(ids, |id| *id, share, report)
}

/// `work` gives its result, and false if an earlier run had done it. The failure of a lone item is the whole run's.
pub fn work_through<I, T, E: From<Error>>(
    items: &[I],
    id_of: impl Fn(&I) -> Id,
    mut work: impl FnMut(&I) -> Result<(T, bool), Error>,
    mut report: impl FnMut(Step<T>) -> Result<(), E>,
) -> Result<Counts, E> {
    let mut counts = Counts::default();
    for item in items {
        report(match work(item) {
            Ok((done, is_new)) => {
                *if is_new { &mut counts.new } else { &mut counts.there } += 1;
                Step::Done(done)
            }
            Err(error) if items.len() == 1 => return Err(error.into()),
            Err(error) if concerns_one_document(&error) => {
                counts.left_out += 1;
                let id = id_of(item);
                Step::LeftOut(message!("left out {id}: ", error))
            }
            Err(error) => {
                let stopped = "stopped; the same command will go on from there: ";
                return Err(error.kind().error(message!(stopped, error)).into());
            }
        })?;
    }
    Ok(counts)
}

fn concerns_one_document(error: &Error) -> bool {
    use ErrorKind::{Damaged, Input, Limit, NotFound, Taken, Untrusted};
    matches!(error.kind(), Damaged | Input | Limit | NotFound | Taken | Untrusted)
}
