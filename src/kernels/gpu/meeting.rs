//! Letting one thread do the work of several in the same launches.

use std::sync::mpsc::{Sender, channel};
use std::sync::{Condvar, Mutex, PoisonError};

use super::locked;

/// Where threads bring questions that are best answered together. The first to come answers them all.
pub struct Meeting<Question, Answer> {
    state: Mutex<Attendance<Question, Answer>>,
    changed: Condvar,
}

struct Attendance<Question, Answer> {
    /// A round waits for this many questions. With none, it takes those that came while the device was busy.
    members: usize,
    waiting: Vec<(Question, Sender<Answer>)>,
}

impl<Question, Answer> Meeting<Question, Answer> {
    pub fn new() -> Self {
        Self { state: Mutex::new(Attendance { members: 0, waiting: Vec::new() }), changed: Condvar::new() }
    }

    /// A member must go on asking until it leaves, since every round waits for it.
    pub fn join(&self) {
        locked(&self.state).members += 1;
    }

    pub fn leave(&self) {
        locked(&self.state).members -= 1;
        self.changed.notify_all();
    }

    /// `answer_all` runs while `turn` is held, and keeps the order of the questions. `None` if it gave too few answers.
    pub fn ask(
        &self,
        question: Question,
        turn: &Mutex<()>,
        answer_all: impl FnOnce(Vec<Question>) -> Vec<Answer>,
    ) -> Option<Answer> {
        let (sender, receiver) = channel();
        let mut state = locked(&self.state);
        state.waiting.push((question, sender));
        if state.waiting.len() > 1 {
            drop(state);
            self.changed.notify_all();
            return receiver.recv().ok();
        }
        let everyone_has_come = self.changed.wait_while(state, |state| state.waiting.len() < state.members);
        drop(everyone_has_come.unwrap_or_else(PoisonError::into_inner));
        let _turn = locked(turn);
        let waiting = std::mem::take(&mut locked(&self.state).waiting);
        let (questions, senders): (Vec<_>, Vec<_>) = waiting.into_iter().unzip();
        for (answer, sender) in answer_all(questions).into_iter().zip(senders) {
            _ = sender.send(answer);
        }
        receiver.recv().ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gpu_rounds_hold_every_member_that_has_not_left() {
        let (meeting, turn) = (Meeting::<usize, [usize; 2]>::new(), Mutex::new(()));
        let with_the_size = |asked: Vec<usize>| asked.iter().map(|&own| [own, asked.len()]).collect();
        let attend = |member: usize| {
            for round in 0..=member {
                assert_eq!(meeting.ask(member, &turn, with_the_size), Some([member, 4 - round]));
            }
            meeting.leave();
        };
        (0..4).for_each(|_| meeting.join());
        std::thread::scope(|scope| (0..4).for_each(|member| _ = scope.spawn(move || attend(member))));
        assert_eq!(meeting.ask(7, &turn, with_the_size), Some([7, 1]));
    }
}
