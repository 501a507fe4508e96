//! Blocking ends for bodies in both directions.
//!
//! reqwest's own blocking client loses an answer that comes while it is still sending, which is
//! just when a server says "busy", "quota" or "wrong token".

use std::convert::Infallible;
use std::io::{self, Read, Write};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use bytes::{Buf, Bytes};
use http_body::Frame;
use tokio::runtime::Runtime;
use tokio::sync::mpsc;

use super::SILENCE;

/// An answer's body.
pub(crate) struct Response {
    pub(super) inner: reqwest::Response,
    runtime: Arc<Runtime>,
    unread: Bytes,
}

impl Response {
    pub(super) fn new(inner: reqwest::Response, runtime: Arc<Runtime>) -> Self {
        Self { inner, runtime, unread: Bytes::new() }
    }
}

impl Read for Response {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.unread.is_empty() {
            let next = async { tokio::time::timeout(SILENCE, self.inner.chunk()).await };
            match self.runtime.block_on(next)?.map_err(io::Error::other)? {
                Some(chunk) => self.unread = chunk,
                None => return Ok(0),
            }
        }
        let length = buffer.len().min(self.unread.len());
        self.unread.copy_to_slice(&mut buffer[..length]);
        Ok(length)
    }
}

/// A request body, and what another thread writes it through. Dropping the writer ends it.
pub(crate) fn pipe() -> (reqwest::Body, impl Write + Send) {
    let (sender, receiver) = mpsc::channel(8);
    (reqwest::Body::wrap(PipeOut(receiver)), PipeIn(sender))
}

struct PipeIn(mpsc::Sender<Bytes>);

impl Write for PipeIn {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let sent = self.0.blocking_send(Bytes::copy_from_slice(bytes));
        sent.map(|()| bytes.len()).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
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
