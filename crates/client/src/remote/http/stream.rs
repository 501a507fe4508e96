//! Blocking ends for bodies in both directions.
//!
//! reqwest's own blocking client loses an answer that comes while it is still sending, which is
//! just when a server says "busy", "quota" or "wrong token".

use std::convert::Infallible;
use std::io::{self, Read, Write};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::{Buf, Bytes};
use http_body::Frame;
use tokio::runtime::Runtime;
use tokio::sync::mpsc;

use super::SILENCE;

/// Each frame of a request wakes a thread here and one on the server.
const FRAME_BYTES: usize = 320 << 10;

/// An answer's body.
pub(crate) struct Response {
    pub(super) inner: reqwest::Response,
    runtime: Arc<Runtime>,
    /// What has come and has not been read: bytes, a failure, or with no bytes the end.
    unread: Option<io::Result<Bytes>>,
}

impl Response {
    pub(super) fn new(inner: reqwest::Response, runtime: Arc<Runtime>) -> Self {
        Self { inner, runtime, unread: None }
    }

    /// Whether a read would return at once, after a wait of up to so long.
    pub(crate) fn goes_on_within(&mut self, patience: Duration) -> bool {
        while self.unread.is_none() {
            let next = async { tokio::time::timeout(patience, self.inner.chunk()).await };
            self.unread = match self.runtime.block_on(next) {
                Err(_) => return false,
                Ok(Ok(Some(chunk))) if chunk.is_empty() => None,
                Ok(chunk) => Some(chunk.map(Option::unwrap_or_default).map_err(io::Error::other)),
            };
        }
        true
    }
}

impl Read for Response {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.goes_on_within(SILENCE);
        let mut bytes = self.unread.take().ok_or(io::ErrorKind::TimedOut)??;
        let length = buffer.len().min(bytes.len());
        bytes.copy_to_slice(&mut buffer[..length]);
        self.unread = (!bytes.is_empty()).then_some(Ok(bytes));
        Ok(length)
    }
}

/// A request body, and what another thread writes it through. Dropping the writer ends it with
/// what has been flushed.
pub(crate) fn pipe() -> (reqwest::Body, impl Write + Send) {
    let (frames, receiver) = mpsc::channel(4);
    (reqwest::Body::wrap(PipeOut(receiver)), PipeIn { frames, unsent: Vec::new() })
}

struct PipeIn {
    frames: mpsc::Sender<Bytes>,
    unsent: Vec<u8>,
}

impl Write for PipeIn {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.unsent.len() + bytes.len() > FRAME_BYTES {
            self.flush()?;
            self.unsent.reserve(FRAME_BYTES);
        }
        self.unsent.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        match std::mem::take(&mut self.unsent) {
            frame if frame.is_empty() => Ok(()),
            frame => {
                self.frames.blocking_send(frame.into()).or(Err(io::ErrorKind::BrokenPipe.into()))
            }
        }
    }
}

struct PipeOut(mpsc::Receiver<Bytes>);

impl http_body::Body for PipeOut {
    type Data = Bytes;
    type Error = Infallible;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Infallible>>> {
        self.0.poll_recv(context).map(|bytes| bytes.map(|bytes| Ok(Frame::data(bytes))))
    }
}
