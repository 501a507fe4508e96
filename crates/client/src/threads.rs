//! Parallel work from threads that this crate starts.

pub(crate) const ALL_CORES: usize = 0;

/// `work`, with a rayon pool of its own. Any thread that is started here and may use rayon needs
/// this: it would else use the global pool, which has no threads in the child of a fork.
pub(crate) fn with_own_pool<T: Send>(
    threads: usize,
    work: impl FnOnce() -> T + Send,
) -> impl FnOnce() -> T + Send {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    move || pool.expect("threads can start").install(work)
}
