//! The pipe from the child to the parent. Each frame on it is a length and that many bytes.

use std::io::{self, Read, Write};
use std::sync::mpsc::{Receiver, sync_channel};
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::limits::Family;
use crate::{OUTPUT_BYTES, Reading, Unread};

/// The child sends a frame of JSON.
pub(crate) fn answer(outcome: &impl Serialize) -> io::Result<()> {
    send(&serde_json::to_vec(outcome)?)
}

/// The child sends a frame.
pub(crate) fn send(frame: &[u8]) -> io::Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(&(frame.len() as u64).to_le_bytes())?;
    out.write_all(frame)?;
    out.flush()
}

/// A running child, which has a limited time for each frame. Dropping this ends it.
pub(crate) struct Answers {
    _family: Family,
    frames: Receiver<Result<Vec<u8>, Unread>>,
    seconds: u64,
}

impl Answers {
    pub(crate) fn of(mut family: Family, seconds: u64) -> Self {
        let mut pipe = family.child.stdout.take().expect("it is piped");
        // Without a queue, the child stays only a little ahead of whoever takes its frames.
        let (sender, frames) = sync_channel(0);
        std::thread::spawn(move || while sender.send(receive(&mut pipe)).is_ok() {});
        Self { _family: family, frames, seconds }
    }

    pub(crate) fn frame(&mut self) -> Result<Vec<u8>, Unread> {
        let frame = self.frames.recv_timeout(Duration::from_secs(self.seconds));
        frame.map_err(|_| Unread::TooSlow(self.seconds))?
    }

    pub(crate) fn json<T: DeserializeOwned>(&mut self) -> Result<T, Unread> {
        serde_json::from_slice(&self.frame()?).map_err(|_| Unread::Crashed)
    }

    /// The child's own failures come out like those of the pipe.
    pub(crate) fn outcome<T: DeserializeOwned>(&mut self) -> Result<T, Unread> {
        self.json()?
    }

    pub(crate) fn reading(&mut self) -> Result<Reading, Unread> {
        let mut reading: Reading = self.outcome()?;
        let mut total = 0;
        for file in &mut reading.inner {
            file.bytes = self.frame()?;
            total += file.bytes.len() as u64;
            if total > OUTPUT_BYTES {
                return Err(Unread::TooMuchText);
            }
        }
        Ok(reading)
    }
}

fn receive(pipe: &mut impl Read) -> Result<Vec<u8>, Unread> {
    let mut length = [0; 8];
    pipe.read_exact(&mut length).map_err(|_| Unread::Crashed)?;
    let length = u64::from_le_bytes(length);
    if length > OUTPUT_BYTES {
        return Err(Unread::TooMuchText);
    }
    let mut frame = vec![0; length as usize];
    pipe.read_exact(&mut frame).map_err(|_| Unread::Crashed)?;
    Ok(frame)
}
