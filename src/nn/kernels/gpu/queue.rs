//! Letting one thread do the work of several in the same launches.

use std::sync::mpsc::{Sender, channel};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// Dynamic batching: threads submit requests that are best served together, and the first to come serves them all.
pub struct RequestBatcher<Request, Response> {
    state: Mutex<Pending<Request, Response>>,
    changed: Condvar,
}

struct Pending<Request, Response> {
    /// A round waits for this many requests. With none, it takes those that came while the device was busy.
    members: usize,
    waiting: Vec<(Request, Sender<Response>)>,
}

impl<Request, Response> RequestBatcher<Request, Response> {
    pub fn new() -> Self {
        Self { state: Mutex::new(Pending { members: 0, waiting: Vec::new() }), changed: Condvar::new() }
    }

    /// A member must go on submitting until it leaves, since every round waits for it.
    pub fn join(&self) {
        locked(&self.state).members += 1;
    }

    pub fn leave(&self) {
        locked(&self.state).members -= 1;
        self.changed.notify_all();
    }

    /// `process_all` runs while `turn` is held, and keeps the order of the requests. `None` if it gave too few
    /// responses.
    pub fn submit(
        &self,
        request: Request,
        turn: &Mutex<()>,
        process_all: impl FnOnce(Vec<Request>) -> Vec<Response>,
    ) -> Option<Response> {
        let (sender, receiver) = channel();
        let mut state = locked(&self.state);
        state.waiting.push((request, sender));
        if state.waiting.len() > 1 {
            drop(state);
            self.changed.notify_all();
            return receiver.recv().ok();
        }
        let all_have_submitted = self.changed.wait_while(state, |state| state.waiting.len() < state.members);
        drop(all_have_submitted.unwrap_or_else(PoisonError::into_inner));
        let _turn = locked(turn);
        let waiting = std::mem::take(&mut locked(&self.state).waiting);
        let (requests, senders): (Vec<_>, Vec<_>) = waiting.into_iter().unzip();
        for (response, sender) in process_all(requests).into_iter().zip(senders) {
            _ = sender.send(response);
        }
        receiver.recv().ok()
    }
}

/// Nothing that is kept under a lock here is left half changed by a panic.
pub(super) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gpu_rounds_hold_every_member_that_has_not_left() {
        let (queue, turn) = (RequestBatcher::<usize, [usize; 2]>::new(), Mutex::new(()));
        let with_the_size = |asked: Vec<usize>| asked.iter().map(|&own| [own, asked.len()]).collect();
        let take_part = |member: usize| {
            for round in 0..=member {
                assert_eq!(queue.submit(member, &turn, with_the_size), Some([member, 4 - round]));
            }
            queue.leave();
        };
        (0..4).for_each(|_| queue.join());
        std::thread::scope(|scope| (0..4).for_each(|member| _ = scope.spawn(move || take_part(member))));
        assert_eq!(queue.submit(7, &turn, with_the_size), Some([7, 1]));
    }
}
