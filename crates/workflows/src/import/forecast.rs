//! How long an import would take.

use std::time::{Duration, Instant};

use baeks_client::{Draft, Error, Keyword};

use super::Run;

impl Run<'_> {
    /// How long the records so far would take to send, from a timed sample on this machine and one round trip.
    pub fn expected_time(&self) -> Result<Duration, Error> {
        const BYTES_PER_SECOND: f64 = 10e6;
        /// The database's time for a document.
        const STORING_SECONDS: f64 = 0.005;

        let Self { collection, to, tally, .. } = self;
        let typical_slots = tally.slots.div_ceil(tally.documents.max(1)).min(200);
        let mut sample = Draft::from_bytes("", "");
        let mut slots = 0;
        for number in 0.. {
            sample = sample.keywords([Keyword::new(&number.to_string())?]);
            slots = to.check(&sample)?.slots;
            if slots >= typical_slots {
                break;
            }
        }
        let seconds = |work: &dyn Fn() -> Result<(), Error>| -> Result<f64, Error> {
            // The first run loads the keys.
            work()?;
            let started = Instant::now();
            work()?;
            Ok(started.elapsed().as_secs_f64())
        };
        let per_slot =
            seconds(&|| collection.upload_request(to, &sample, None).map(drop))? / slots as f64;
        let round_trip = seconds(&|| collection.member_token().map(drop))?;
        // The server stores one batch while the next is encrypted. Four questions travel at once.
        let encrypting = tally.slots as f64 * per_slot;
        let storing = tally.documents as f64 * (round_trip / 4.0 + STORING_SECONDS);
        let uploading = tally.stored_bytes as f64 / BYTES_PER_SECOND;
        Ok(Duration::from_secs_f64(encrypting.max(storing) + uploading))
    }
}
