//! HTTP for code that blocks: each admitted request gets a thread, and both bodies stream.

use std::convert::Infallible;
use std::io::{self, Read, Write};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use http_body_util::BodyExt;
use hyper::body::{Buf, Bytes, Frame, Incoming};
use hyper::header::{HeaderMap, HeaderName, HeaderValue};
use hyper::{Method, Response, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use serde_json::json;
use tokio::sync::{Notify, mpsc, oneshot};

use crate::entrance::{Entrance, Fixed};
use crate::guard::{HEADERS, RUN};
use crate::parts::sentence;

const RUN_HEADER: &str = "baeks-run";

pub(crate) struct Request {
    pub is_post: bool,
    pub page: String,
    pub query: String,
    body: Incoming,
    unread: Bytes,
    runtime: tokio::runtime::Handle,
}

/// Its head goes out with the first byte, so that until then a failure can take its place.
pub(crate) struct Reply {
    pub status: StatusCode,
    headers: HeaderMap,
    head: Option<(oneshot::Sender<Response<Chunks>>, Chunks)>,
    out: Out,
}

/// The rest of a reply that has begun.
#[derive(Clone)]
pub(crate) struct Out(mpsc::Sender<io::Result<Bytes>>);

struct Chunks(mpsc::Receiver<io::Result<Bytes>>);

pub(crate) fn serve(
    listeners: Vec<std::net::TcpListener>,
    entrance: Entrance,
    quit: &Notify,
    answer: impl Fn(Request, &mut Reply) + Send + Sync + 'static,
) -> io::Result<()> {
    let shared = Arc::new((entrance, answer));
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    runtime.block_on(async {
        for listener in listeners {
            listener.set_nonblocking(true)?;
            tokio::spawn(accept(tokio::net::TcpListener::from_std(listener)?, shared.clone()));
        }
        tokio::select! {
            () = quit.notified() => Ok(()),
            result = interruption() => result,
        }
    })
}

async fn accept(
    listener: tokio::net::TcpListener,
    shared: Arc<(Entrance, impl Fn(Request, &mut Reply) + Send + Sync + 'static)>,
) {
    loop {
        let Ok((stream, _)) = listener.accept().await else { continue };
        let shared = shared.clone();
        let service = hyper::service::service_fn(move |request| respond(shared.clone(), request));
        let mut builder = hyper::server::conn::http1::Builder::new();
        tokio::spawn(
            builder.timer(TokioTimer::new()).serve_connection(TokioIo::new(stream), service),
        );
    }
}

async fn interruption() -> io::Result<()> {
    #[cfg(unix)]
    {
        use tokio::signal::unix::{SignalKind, signal};
        let (mut terminated, mut hung_up) =
            (signal(SignalKind::terminate())?, signal(SignalKind::hangup())?);
        tokio::select! {
            _ = terminated.recv() => Ok(()),
            _ = hung_up.recv() => Ok(()),
            interrupted = tokio::signal::ctrl_c() => interrupted,
        }
    }
    #[cfg(not(unix))]
    tokio::signal::ctrl_c().await
}

async fn respond(
    shared: Arc<(Entrance, impl Fn(Request, &mut Reply) + Send + Sync + 'static)>,
    request: hyper::Request<Incoming>,
) -> Result<Response<Chunks>, Infallible> {
    let (parts, body) = request.into_parts();
    let page = match shared.0.receive(&parts) {
        Ok(page) => page,
        Err(answer) => return Ok(fixed(answer)),
    };
    let request = Request {
        is_post: parts.method == Method::POST,
        page,
        query: parts.uri.query().unwrap_or_default().into(),
        body,
        unread: Bytes::new(),
        runtime: tokio::runtime::Handle::current(),
    };
    let (mut reply, head) = Reply::new();
    reply.header(RUN_HEADER, &RUN);
    std::thread::spawn(move || {
        shared.1(request, &mut reply);
        reply.begin();
    });
    Ok(head.await.unwrap_or_else(|_| {
        fixed(Fixed::new(
            StatusCode::INTERNAL_SERVER_ERROR,
            "text/plain",
            "That failed unexpectedly.",
        ))
    }))
}

fn fixed(Fixed { status, headers, body }: Fixed) -> Response<Chunks> {
    let (mut reply, mut head) = Reply::new();
    reply.status = status;
    headers.iter().for_each(|(name, value)| reply.header(name, value));
    let _ = reply.begin().0.try_send(Ok(body.into()));
    head.try_recv().expect("it has just begun")
}

impl Read for Request {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.unread.is_empty() {
            let Some(frame) = self.runtime.block_on(self.body.frame()) else { return Ok(0) };
            self.unread = frame.map_err(io::Error::other)?.into_data().unwrap_or_default();
        }
        let length = buffer.len().min(self.unread.len());
        self.unread.copy_to_slice(&mut buffer[..length]);
        Ok(length)
    }
}

impl Reply {
    fn new() -> (Self, oneshot::Receiver<Response<Chunks>>) {
        let ((head, response), (out, chunks)) = (oneshot::channel(), mpsc::channel(16));
        let mut reply = Self {
            status: StatusCode::OK,
            headers: HeaderMap::new(),
            head: Some((head, Chunks(chunks))),
            out: Out(out),
        };
        reply.start_over();
        (reply, response)
    }

    /// False if it has begun. Then it is broken off, so that no part passes for the whole.
    pub(crate) fn start_over(&mut self) -> bool {
        let run = self.headers.remove(RUN_HEADER);
        self.headers.clear();
        self.headers.extend(run.map(|run| (HeaderName::from_static(RUN_HEADER), run)));
        HEADERS.iter().for_each(|(name, value)| self.header(name, value));
        if self.head.is_none() {
            let _ = self.out.0.blocking_send(Err(io::ErrorKind::Other.into()));
        }
        self.head.is_some()
    }

    pub(crate) fn header(&mut self, name: &'static str, value: &str) {
        self.headers
            .insert(name, HeaderValue::from_str(value).expect("users' text is percent-encoded"));
    }

    pub(crate) fn send(&mut self, content_type: &str, body: impl AsRef<[u8]>) {
        self.header("content-type", content_type);
        self.begin().send(body.as_ref());
    }

    pub(crate) fn html(&mut self, page: maud::Markup) {
        self.send("text/html; charset=utf-8", page.into_string());
    }

    pub(crate) fn redirect(&mut self, page: &str) {
        self.status = StatusCode::SEE_OTHER;
        self.header("location", page);
    }

    /// Has the browser save what follows.
    pub(crate) fn attach(&mut self, name: &str) {
        let name = percent_encoding::utf8_percent_encode(name, percent_encoding::NON_ALPHANUMERIC);
        self.header("content-disposition", &format!("attachment; filename*=UTF-8''{name}"));
        self.header("content-type", "application/octet-stream");
    }

    /// Begins an answer in JSON Lines, whose last has `done` or `failed`.
    pub(crate) fn begin_lines(&mut self) -> Out {
        self.header("content-type", "application/jsonl");
        self.begin()
    }

    fn begin(&mut self) -> Out {
        if let Some((head, chunks)) = self.head.take() {
            let mut response = Response::new(chunks);
            (*response.status_mut(), *response.headers_mut()) =
                (self.status, std::mem::take(&mut self.headers));
            let _ = head.send(response);
        }
        self.out.clone()
    }
}

impl Write for Reply {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let out = self.begin();
        out.send(bytes);
        if out.is_closed() { Err(io::ErrorKind::BrokenPipe.into()) } else { Ok(bytes.len()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Out {
    fn send(&self, bytes: &[u8]) {
        let _ = self.0.blocking_send(Ok(Bytes::copy_from_slice(bytes)));
    }

    pub(crate) fn line(&self, json: &serde_json::Value) {
        self.send(format!("{json}\n").as_bytes());
    }

    pub(crate) fn warn(&self, message: &str) {
        self.line(&json!({"warning": sentence(message).into_string()}));
    }

    pub(crate) fn progress(&self, doing: &str, done: u64, total: u64) {
        self.line(&json!({"doing": doing, "share": done as f64 / total.max(1) as f64}));
    }

    /// The browser has gone, or cancelled.
    pub(crate) fn is_closed(&self) -> bool {
        self.0.is_closed()
    }
}

impl hyper::body::Body for Chunks {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        self.0.poll_recv(context).map(|chunk| chunk.map(|chunk| chunk.map(Frame::data)))
    }
}
