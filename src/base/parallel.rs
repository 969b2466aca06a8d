//! Running whole jobs (folds, trials, files) side by side.

use std::cell::OnceCell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::base::diagnostic::{Code, Result, ensure};

/// What the workers on one batch of jobs share.
#[derive(Default)]
struct Crew {
    /// Those of the workers that have run out of jobs.
    idle_threads: AtomicUsize,
    has_failed: AtomicBool,
    /// The crew of the job that this batch is a part of.
    outer: Option<Arc<Crew>>,
}

thread_local! {
    static CREW: OnceCell<Arc<Crew>> = const { OnceCell::new() };
}

impl Crew {
    fn of_this_thread() -> Option<Arc<Self>> {
        CREW.with(|own| own.get().cloned())
    }

    fn pool(self: &Arc<Self>, threads: usize) -> Result<ThreadPool> {
        let crew = self.clone();
        let join = move |_| CREW.with(|own| _ = own.set(crew.clone()));
        Ok(ThreadPoolBuilder::new().num_threads(threads).start_handler(join).build()?)
    }
}

/// A long job asks this where it has stored its work, so that another's error does not wait for its end.
pub fn check_fellow_jobs() -> Result<()> {
    let mut crews = std::iter::successors(Crew::of_this_thread(), |crew| crew.outer.clone());
    ensure!(!crews.any(|crew| crew.has_failed.load(Relaxed)), Code::Cancelled, "a job beside it has failed");
    Ok(())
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
    let (queue, results) = (Mutex::new(items.iter().enumerate()), Mutex::new(Vec::new()));
    let crew = Arc::new(Crew { outer: Crew::of_this_thread(), ..Crew::default() });
    let drain = || {
        while let Some((index, item)) =
            queue.lock().ok().and_then(|mut queue| queue.next()).filter(|_| !crew.has_failed.load(Relaxed))
        {
            let result = work(item);
            crew.has_failed.fetch_or(result.is_err(), Relaxed);
            if let Ok(mut results) = results.lock() {
                results.push((index, result));
            }
        }
        crew.idle_threads.fetch_add(rayon::current_num_threads(), Relaxed);
    };
    let pools = (0..workers).map(|worker| crew.pool((threads + worker) / workers)).collect::<Result<Vec<_>>>()?;
    std::thread::scope(|scope| pools.iter().for_each(|pool| _ = scope.spawn(|| pool.install(drain))));
    let mut results = results.into_inner().unwrap_or_default();
    // The error that stopped the other jobs goes before theirs.
    let was_stopped = |result: &Result<R>| result.as_ref().is_err_and(|error| error.code() == Code::Cancelled);
    results.sort_by_key(|(index, result)| (was_stopped(result), *index));
    results.into_iter().map(|(_, result)| result).collect()
}

/// Runs a part of a job on its worker's threads and on those that other workers no longer need, so that the last jobs
/// of a batch do not leave cores idle.
pub fn with_idle_threads<R: Send>(work: impl FnOnce() -> Result<R> + Send) -> Result<R> {
    let crew = Crew::of_this_thread().unwrap_or_default();
    let borrowed = crew.idle_threads.swap(0, Relaxed);
    if borrowed == 0 {
        return work();
    }
    let result = crew.pool(rayon::current_num_threads() + borrowed)?.install(work);
    crew.idle_threads.fetch_add(borrowed, Relaxed);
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

    #[test]
    fn an_error_stops_the_jobs_beside_it_and_their_parts() {
        let (started, stopped) = (std::sync::Barrier::new(3), AtomicUsize::new(0));
        let endless_part = |_: &()| {
            started.wait();
            let began = std::time::Instant::now();
            while began.elapsed().as_secs() < 30 {
                check_fellow_jobs().inspect_err(|_| _ = stopped.fetch_add(1, Relaxed))?;
            }
            Ok(())
        };
        let job = |&fails: &bool| {
            if fails {
                started.wait();
            }
            ensure!(!fails, Code::Diverged, "it diverged");
            on_workers(&[(); 2], 2, endless_part)
        };
        assert_eq!(on_workers(&[false, true], 2, job).unwrap_err().code(), Code::Diverged);
        assert_eq!(stopped.into_inner(), 2);
    }
}
