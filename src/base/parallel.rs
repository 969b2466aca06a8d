//! Running whole jobs (folds, trials, files) side by side.

use std::cell::OnceCell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::base::diagnostic::Result;

thread_local! {
    /// On a worker's thread: how many threads its fellow workers have left idle, having run out of jobs.
    static IDLE_THREADS: OnceCell<Arc<AtomicUsize>> = const { OnceCell::new() };
}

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
    let idle_threads = Arc::new(AtomicUsize::new(0));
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
        idle_threads.fetch_add(rayon::current_num_threads(), Relaxed);
    };
    let pool = |worker: usize| worker_pool((threads + worker) / workers, idle_threads.clone());
    let pools = (0..workers).map(pool).collect::<Result<Vec<_>>>()?;
    std::thread::scope(|scope| pools.iter().for_each(|pool| _ = scope.spawn(|| pool.install(drain))));
    let mut results = results.into_inner().unwrap_or_default();
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

fn worker_pool(threads: usize, idle_threads: Arc<AtomicUsize>) -> Result<ThreadPool> {
    let share_count = move |_| IDLE_THREADS.with(|own| _ = own.set(idle_threads.clone()));
    Ok(ThreadPoolBuilder::new().num_threads(threads).start_handler(share_count).build()?)
}

/// Runs a part of a job on its worker's threads and on those that other workers no longer need, so that the last jobs
/// of a batch do not leave cores idle.
pub fn with_idle_threads<R: Send>(work: impl FnOnce() -> Result<R> + Send) -> Result<R> {
    let idle_threads = IDLE_THREADS.with(|own| own.get().cloned()).unwrap_or_default();
    let borrowed = idle_threads.swap(0, Relaxed);
    if borrowed == 0 {
        return work();
    }
    let result = ThreadPoolBuilder::new().num_threads(rayon::current_num_threads() + borrowed).build()?.install(work);
    idle_threads.fetch_add(borrowed, Relaxed);
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_job_gets_the_threads_of_the_workers_that_have_finished() {
        let threads_now = || with_idle_threads(|| Ok(rayon::current_num_threads())).unwrap();
        let job = |&is_last: &bool| {
            let began = std::time::Instant::now();
            while is_last && threads_now() < 3 && began.elapsed().as_secs() < 30 {
                std::thread::yield_now();
            }
            Ok(is_last.then(threads_now))
        };
        let pool = ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        assert_eq!(pool.install(|| side_by_side(&[false, false, true], job)).unwrap(), [None, None, Some(3)]);
    }
}
