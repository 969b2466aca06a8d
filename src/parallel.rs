//! Running whole jobs (folds, trials, files) side by side.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::Result;

/// How many jobs can run at once if each is to have at least `threads_per_job`.
pub fn workers(threads_per_job: usize) -> usize {
    (rayon::current_num_threads() / threads_per_job.max(1)).max(1)
}

/// `on_workers`, with a worker for each thread.
pub fn side_by_side<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> Result<R> + Sync) -> Result<Vec<R>> {
    on_workers(items, workers(1), work)
}

/// Runs `work` on each item, and gives the results in order. After an error no further item is started.
///
/// The threads are shared out among the workers, and each gets at least one. Each worker has a pool of its own, so that
/// a job never waits behind, or holds memory for, another that its thread picked up.
pub fn on_workers<T: Sync, R: Send>(
    items: &[T],
    workers: usize,
    work: impl Fn(&T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let workers = workers.min(items.len()).max(1);
    let threads = rayon::current_num_threads().max(workers);
    let (queue, results, failed) =
        (Mutex::new(items.iter().enumerate()), Mutex::new(Vec::new()), AtomicBool::new(false));
    let drain = || {
        while let Some((index, item)) =
            queue.lock().ok().and_then(|mut queue| queue.next()).filter(|_| !failed.load(Relaxed))
        {
            let result = work(item);
            failed.fetch_or(result.is_err(), Relaxed);
            if let Ok(mut results) = results.lock() {
                results.push((index, result));
            }
        }
    };
    let pool = |worker: usize| rayon::ThreadPoolBuilder::new().num_threads((threads + worker) / workers).build();
    let pools = (0..workers).map(pool).collect::<Result<Vec<_>, _>>()?;
    std::thread::scope(|scope| pools.iter().for_each(|pool| _ = scope.spawn(|| pool.install(drain))));
    let mut results = results.into_inner().unwrap_or_default();
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}
