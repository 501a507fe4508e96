//! The threads that do the curve arithmetic, shared fairly.
//!
//! Work comes as short jobs in one first-in, first-out queue. Each search may have only a few jobs
//! there, and all uploads together as many, so each gets its turn within a few jobs' time.

use std::sync::Arc;

use tokio::sync::{Semaphore, oneshot};

use crate::error::{Refusal, Result, StartError};

#[derive(Clone)]
pub(crate) struct Compute(Arc<rayon::ThreadPool>);

impl Compute {
    pub(crate) fn new(threads: usize) -> Result<Self, StartError> {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .thread_name(|n| format!("baeks-compute-{n}"))
            // The job's caller gets an error; without a handler the process would abort.
            .panic_handler(drop)
            .build()
            .map_err(|error| {
                StartError(format!("cannot start threads: {error}; lower --threads"))
            })?;
        Ok(Self(Arc::new(pool)))
    }

    pub(crate) fn lane(&self) -> Lane {
        // Twice the threads, so that none waits for the async runtime to queue its next job.
        let width = 2 * self.0.current_num_threads();
        Lane { pool: self.0.clone(), room: Arc::new(Semaphore::new(width)), width }
    }
}

/// One share of the threads.
#[derive(Clone)]
pub(crate) struct Lane {
    pool: Arc<rayon::ThreadPool>,
    room: Arc<Semaphore>,
    width: usize,
}

impl Lane {
    /// How many jobs at once keep every thread busy.
    pub(crate) fn width(&self) -> usize {
        self.width
    }

    /// Runs `job` on the threads. Dropping the future cancels a job that has not begun.
    pub(crate) async fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T> {
        let place = self.room.clone().acquire_owned().await;
        let (sender, receiver) = oneshot::channel();
        let queued = crate::telemetry::Counted::new("baeks_compute_queue_depth");
        self.pool.spawn_fifo(move || {
            drop(queued);
            if !sender.is_closed() {
                let _ = sender.send(job());
            }
            drop(place);
        });
        receiver.await.map_err(|_| Refusal::internal("a compute job panicked"))
    }

    /// Applies `job` to `items` in shares of `per_job`, and keeps their order. It is given the index
    /// of its first item too.
    pub(crate) async fn map<I: Send + 'static, T: Send + 'static>(
        &self,
        items: Vec<I>,
        per_job: usize,
        job: impl Fn(usize, Vec<I>) -> Result<Vec<T>> + Copy + Send + 'static,
    ) -> Result<Vec<T>> {
        use futures_util::{StreamExt, stream};
        let mut done = Vec::with_capacity(items.len());
        let (firsts, mut items) = ((0..items.len()).step_by(per_job), items.into_iter());
        let jobs = firsts.map(move |first| {
            let some = items.by_ref().take(per_job).collect();
            self.run(move || job(first, some))
        });
        let mut results = stream::iter(jobs).buffered(self.width).boxed();
        while let Some(result) = results.next().await {
            done.extend(result??);
        }
        Ok(done)
    }
}
