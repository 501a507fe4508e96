//! Timing and tables.

use std::time::Instant;

pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

pub(crate) fn timed<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let started = Instant::now();
    let value = std::hint::black_box(work());
    (started.elapsed().as_secs_f64(), value)
}

/// The shortest time of each job, taking turns. Jobs must be about equally long, or the short ones
/// slip between a shared machine's interruptions more often.
pub(crate) fn best_of(rounds: usize, jobs: &[&(dyn Fn() + Sync)]) -> Vec<f64> {
    let mut best = vec![f64::INFINITY; jobs.len()];
    for _ in 0..rounds {
        for (best, job) in best.iter_mut().zip(jobs) {
            *best = best.min(timed(job).0);
        }
    }
    best
}

/// The median time of `job`, and the median of its ratio to `reference` run just before.
pub(crate) fn paired(rounds: usize, reference: impl Fn(), job: impl Fn()) -> (f64, f64) {
    let times: Vec<_> = (0..rounds).map(|_| (timed(&reference).0, timed(&job).0)).collect();
    (median(times.iter().map(|pair| pair.1)), median(times.iter().map(|pair| pair.1 / pair.0)))
}

pub(crate) fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    percentile(values, 50)
}

pub(crate) fn percentile(values: impl IntoIterator<Item = f64>, percent: usize) -> f64 {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[values.len() * percent / 100]
}

pub(crate) fn on_one_core<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .expect("a thread can start")
        .install(work)
}

pub(crate) fn table(title: &str, columns: &[&str]) {
    println!("\n## {title}\n\n| {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len()));
}

pub(crate) fn time(seconds: f64) -> String {
    match seconds {
        ..0.01 => format!("{:.2} ms", seconds * 1e3),
        ..1.0 => format!("{:.0} ms", seconds * 1e3),
        _ => format!("{seconds:.2} s"),
    }
}
