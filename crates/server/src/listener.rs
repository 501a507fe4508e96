//! Connections. `axum::serve` has no time-outs and no shutdown deadline, so this drives hyper.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{sleep, timeout};
use tokio_io_timeout::TimeoutStream;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::app::App;
use crate::routes;

pub(crate) async fn serve(listener: TcpListener, app: &Arc<App>, stop: impl Future<Output = ()>) {
    let router = routes::router(app.clone());
    let (connections, stopping) = (TaskTracker::new(), CancellationToken::new());
    let mut stop = pin!(stop);
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            () = &mut stop => break,
        };
        match accepted {
            Ok((socket, _)) => {
                let (router, stopping) = (router.clone(), stopping.clone());
                connections.spawn(connection(socket, router, app.client_timeout(), stopping));
            }
            Err(error) => {
                tracing::warn!(%error, "cannot accept a connection");
                sleep(Duration::from_millis(100)).await;
            }
        }
    }

    drop(listener);
    tracing::info!("stopping: running requests may finish");
    stopping.cancel();
    connections.close();
    let grace = Duration::from_secs(app.limits.shutdown_timeout);
    if timeout(grace, connections.wait()).await.is_err() {
        // Searches now end with an error line. Give it a moment to leave.
        app.deadline.cancel();
        let _ = timeout(Duration::from_secs(1), connections.wait()).await;
    }
}

async fn connection(
    mut socket: TcpStream,
    router: Router,
    patience: Duration,
    stopping: CancellationToken,
) {
    let _ = socket.set_nodelay(true);
    {
        let mut io = Box::pin(TimeoutStream::new(&mut socket));
        io.as_mut().set_write_timeout_pinned(Some(patience));
        let http = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(patience)
            .max_buf_size(128 << 10)
            .serve_connection(TokioIo::new(io), TowerToHyperService::new(router));
        let mut http = pin!(http);
        match stopping.run_until_cancelled(http.as_mut()).await {
            Some(Err(error)) if is_write_timeout(&error) => {
                tracing::info!("closed a connection: the client stopped reading");
            }
            Some(_) => {}
            None => {
                http.as_mut().graceful_shutdown();
                let _ = http.await;
            }
        }
    }
    // Closing on unread input resets the connection, and a client that is still sending would lose
    // the refusal that says why.
    let _ = socket.shutdown().await;
    let mut sink = tokio::io::sink();
    let linger = timeout(Duration::from_secs(2), tokio::io::copy(&mut socket, &mut sink));
    stopping.run_until_cancelled(linger).await;
}

fn is_write_timeout(error: &hyper::Error) -> bool {
    let cause = std::error::Error::source(error).and_then(|cause| cause.downcast_ref());
    cause.is_some_and(|cause: &std::io::Error| cause.kind() == std::io::ErrorKind::TimedOut)
}
