//! Starting and stopping a server or a worker.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::net::TcpListener;
use tokio::runtime::Runtime;
use tokio_util::sync::CancellationToken;
use tokio_util::task::AbortOnDropHandle;

use crate::app::App;
use crate::cap::Cap;
use crate::compute::Compute;
use crate::error::StartError;
use crate::queue::{self, Queue};
use crate::search::TagMemory;
use crate::settings::{ServeSettings, WorkerSettings, unless_empty};
use crate::store::Store;
use crate::{admin_token, listener, telemetry};

/// At once. Each is rare and short.
const OWNER_REQUESTS: u16 = 8;

/// Runs a server until it is interrupted or terminated.
pub fn serve(settings: &ServeSettings) -> Result<(), StartError> {
    telemetry::start_logs(&settings.logging);
    tracing::info!("starting the server, baeks {}", env!("CARGO_PKG_VERSION"));
    run(async {
        let server = Server::start(settings).await?;
        server.run(stop_signal()).await;
        Ok(())
    })
}

/// Runs a worker until it is interrupted or terminated. The queue gives its range to another.
pub fn work(settings: &WorkerSettings) -> Result<(), StartError> {
    telemetry::start_logs(&settings.logging);
    tracing::info!("starting a worker, baeks {}", env!("CARGO_PKG_VERSION"));
    let backends = &settings.backends;
    let missing = |flag| StartError(format!("a worker needs {flag}, the same as its server's"));
    run(async {
        let url = unless_empty(&backends.database_url).ok_or_else(|| missing("--database-url"))?;
        let queue = Queue::connect(backends).await?.ok_or_else(|| missing("--nats-url"))?;
        let store = Store::open(url, backends).await?;
        let compute = Compute::new(backends.threads())?;
        tokio::select! {
            () = queue::work(queue, store, compute, backends.threads()) => {}
            () = stop_signal() => {}
        }
        Ok(())
    })
}

pub(crate) fn runtime() -> Result<Runtime, StartError> {
    Runtime::new().map_err(|error| StartError(format!("cannot start threads: {error}")))
}

fn run(main: impl Future<Output = Result<(), StartError>>) -> Result<(), StartError> {
    let runtime = runtime()?;
    let result = runtime.block_on(main);
    runtime.shutdown_background();
    result
}

pub(crate) struct Server {
    pub app: Arc<App>,
    pub address: SocketAddr,
    listener: TcpListener,
}

impl Server {
    pub(crate) async fn start(settings: &ServeSettings) -> Result<Self, StartError> {
        let cannot_listen = |error| {
            let address = &settings.listen;
            StartError(format!("cannot listen on {address:?}: {error}; give another --listen"))
        };
        let listener = TcpListener::bind(&settings.listen).await.map_err(cannot_listen)?;
        let address = listener.local_addr().map_err(cannot_listen)?;

        let (backends, limits) = (&settings.backends, &settings.limits);
        let store = match unless_empty(&backends.database_url) {
            Some(url) => Store::open(url, backends).await?,
            None => Store::open_file(&settings.data_dir()?.join("baeks.sqlite"), backends).await?,
        };
        let store = store.with_default_quota(limits.quota_bytes);
        let store = store.with_body_store(&settings.bodies).await?;
        let admin_token = admin_token::install(settings, &store).await?;
        let compute = Compute::new(backends.threads())?;
        let app = Arc::new(App {
            store,
            validation: compute.lane(),
            compute,
            queue: Queue::connect(backends).await?,
            tag_memory: TagMemory::new(limits.tag_memory_bytes),
            limits: limits.clone(),
            searches: Cap::new("searches", "baeks_searches_running", limits.max_searches),
            uploads: Cap::new("uploads", "baeks_uploads_running", limits.max_uploads),
            owner_requests: Cap::new(
                "owners' requests",
                "baeks_owner_requests_running",
                OWNER_REQUESTS,
            ),
            metrics: telemetry::start_metrics(),
            deadline: CancellationToken::new(),
        });
        tracing::info!("listening on http://{address}");
        admin_token.log_next_step(address);
        Ok(Self { app, address, listener })
    }

    pub(crate) async fn run(self, stop: impl Future<Output = ()>) {
        let store = &self.app.store;
        let chores =
            [tokio::spawn(sweep(store.clone())), tokio::spawn(store.clone().maintain_body_store())];
        let chores = chores.map(AbortOnDropHandle::new);
        listener::serve(self.listener, &self.app, stop).await;
        drop(chores);
        let _ = tokio::time::timeout(Duration::from_secs(2), self.app.store.close()).await;
        tracing::info!("stopped");
    }
}

async fn sweep(store: Store) {
    loop {
        store.sweep().await;
        tokio::time::sleep(Duration::from_secs(60)).await;
    }
}

async fn stop_signal() {
    #[cfg(unix)]
    {
        use tokio::signal::unix::{SignalKind, signal};
        let mut terminate = signal(SignalKind::terminate()).expect("SIGTERM can be handled");
        tokio::select! {
            _ = terminate.recv() => {}
            _ = tokio::signal::ctrl_c() => {}
        }
    }
    #[cfg(not(unix))]
    let _ = tokio::signal::ctrl_c().await;
}
