//! One measure of progress for a whole run, and the time that it has left.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::base::observer::{Observer, Progress};
use crate::base::stats;

const BETWEEN_REPORTS: Duration = Duration::from_millis(200);
/// Less of a job than this says too little of its pace.
const LEAST_SHARE: f64 = 0.05;

#[derive(Clone, Copy, Debug)]
enum Job {
    Waiting,
    Running {
        since_s: f64,
        share: f64,
    },
    /// How long it took, unless an earlier run did it.
    Done(Option<f64>),
}

impl Job {
    fn share(self) -> f64 {
        match self {
            Self::Waiting => 0.0,
            Self::Running { share, .. } => share,
            Self::Done(_) => 1.0,
        }
    }
}

struct State {
    jobs: Vec<Job>,
    next_report: Duration,
}

pub struct RunProgress<'a> {
    observer: &'a dyn Observer,
    name: String,
    workers: usize,
    began: Instant,
    state: Mutex<State>,
}

impl<'a> RunProgress<'a> {
    /// `are_done` says of each job whether an earlier run did it. `workers` of them run at once.
    pub fn start(observer: &'a dyn Observer, name: String, are_done: &[bool], workers: usize) -> Self {
        let jobs = are_done.iter().map(|&is_done| if is_done { Job::Done(None) } else { Job::Waiting }).collect();
        let state = Mutex::new(State { jobs, next_report: Duration::ZERO });
        let progress = Self { observer, name, workers, began: Instant::now(), state };
        progress.report(&progress.state(), false);
        progress
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn now_s(&self) -> f64 {
        self.began.elapsed().as_secs_f64()
    }

    /// Another `more` of a job is done. Its clock starts with the first call.
    pub fn advance(&self, job: usize, more: f64) {
        let mut state = self.state();
        let since_s = if let Job::Running { since_s, .. } = state.jobs[job] { since_s } else { self.now_s() };
        state.jobs[job] = Job::Running { since_s, share: (state.jobs[job].share() + more).min(0.99) };
        if more > 0.0 && self.began.elapsed() >= state.next_report {
            state.next_report = self.began.elapsed() + BETWEEN_REPORTS;
            self.report(&state, false);
        }
    }

    pub fn finish(&self, job: usize) {
        let mut state = self.state();
        if let Job::Running { since_s, .. } = state.jobs[job] {
            state.jobs[job] = Job::Done(Some(self.now_s() - since_s));
        }
    }

    fn report(&self, state: &State, ended: bool) {
        let finished = state.jobs.iter().filter(|job| matches!(job, Job::Done(_))).count();
        let mut detail = format!("{finished} of {} folds done", state.jobs.len());
        if let Some(left_s) = seconds_left(&state.jobs, self.workers, self.now_s()).filter(|_| !ended) {
            let is_timed = state.jobs.iter().any(|job| matches!(job, Job::Done(Some(_))));
            detail += &format!(", {} {} left", if is_timed { "about" } else { "roughly" }, duration_text(left_s));
        }
        let done = (100.0 * stats::mean(state.jobs.iter().map(|job| job.share()))) as usize;
        let (task, detail) = (self.name.as_str(), detail.as_str());
        self.observer.progress(&Progress { task, done, total: 100, detail, ended, is_part: false, is_share: true });
    }
}

impl Drop for RunProgress<'_> {
    fn drop(&mut self) {
        self.report(&self.state(), true);
    }
}

/// A job is expected to take as long as the finished ones did. Before any has, the running ones give a pace, which is
/// rougher: members differ in cost, and networks may stop early. Each waiting job goes to the first free worker.
fn seconds_left(jobs: &[Job], workers: usize, now_s: f64) -> Option<f64> {
    let running = || {
        jobs.iter().filter_map(|job| {
            if let Job::Running { since_s, share } = *job { Some((now_s - since_s, share)) } else { None }
        })
    };
    let timed_s = stats::mean(jobs.iter().filter_map(|job| if let Job::Done(seconds) = *job { seconds } else { None }));
    let paced_s =
        stats::mean(running().filter(|(_, share)| *share >= LEAST_SHARE).map(|(spent_s, share)| spent_s / share));
    let job_s = [timed_s, paced_s].into_iter().find(|seconds| !seconds.is_nan())?;
    let mut busy_s: Vec<f64> =
        running().map(|(spent_s, share)| (job_s - spent_s).max(0.5 * job_s * (1.0 - share))).collect();
    busy_s.resize(workers.max(busy_s.len()).max(1), 0.0);
    for _ in jobs.iter().filter(|job| matches!(job, Job::Waiting)) {
        *busy_s.iter_mut().min_by(|a, b| a.total_cmp(b))? += job_s;
    }
    busy_s.into_iter().reduce(f64::max)
}

fn duration_text(seconds: f64) -> String {
    match seconds {
        ..90.0 => format!("{:.0} s", seconds.ceil()),
        ..5400.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}

#[cfg(test)]
mod tests {
    use super::Job::{Done, Running, Waiting};
    use super::*;

    #[test]
    fn time_left_follows_finished_jobs_and_their_turns_on_the_workers() {
        let halfway = Running { since_s: 100.0, share: 0.5 };
        let jobs = [Done(None), Done(Some(100.0)), halfway, halfway, Waiting, Waiting, Waiting];
        assert_eq!(seconds_left(&jobs, 2, 150.0), Some(250.0));
        assert_eq!(seconds_left(&[Running { since_s: 0.0, share: 0.25 }, Waiting], 1, 10.0), Some(70.0));
        assert_eq!(seconds_left(&[Running { since_s: 0.0, share: 0.01 }, Done(None)], 1, 10.0), None);
    }
}
