//! Training together all the fits of one shape that are at work at the same time, on whatever threads.
//!
//! Each fit keeps its own loop of epochs, and so its own early stopping and checkpoints. It hands in its state with
//! orders for some steps, and waits. When every fit of the class has done so, they take those steps as one squad.

use std::cmp::Reverse;
use std::sync::{Arc, Mutex, Weak};

use anyhow::{Context, Result};

use super::gather::{Gather, Orders, WellRows};
use super::layout::Layout;
use super::meeting::Meeting;
use super::squad::{Assignment, Shelf, Squad, Trained};
use super::{Gpu, locked};
use crate::kernels::{Chain, Compute};

#[derive(Default)]
pub struct Classes(Mutex<Vec<Weak<Class>>>);

struct Class {
    layout: Layout,
    gather: Gather,
    meeting: Meeting<Assignment, Trained>,
    /// Those that the last round used.
    shelves: Mutex<Vec<Arc<Shelf>>>,
}

/// One fit's place in its class. The class waits for that fit until this is dropped.
pub struct Enrolment {
    gpu: Arc<Gpu>,
    class: Arc<Class>,
    wells: Arc<WellRows>,
    most_fits: usize,
}

impl Enrolment {
    /// For batches of up to `batch` windows. `None` if the device is no GPU, or cannot hold such a batch or the wells.
    pub fn new(compute: &Compute, chain: &Chain, batch: usize, wells: Arc<WellRows>) -> Option<Self> {
        let gpu = compute.fused_gpu()?;
        let layout = Layout::for_training(chain, batch);
        let gather = Gather::new(&layout, wells.shape);
        let most_fits = layout.most_fits(&gpu.limits, compute.most_fits);
        if most_fits == 0 || !gpu.limits.holds(wells.values.len().max(most_fits * gather.order_words())) {
            return None;
        }
        let mut classes = locked(&gpu.classes.0);
        classes.retain(|class| class.strong_count() > 0);
        let known = classes.iter().filter_map(Weak::upgrade).find(|own| own.layout == layout && own.gather == gather);
        let class = known.unwrap_or_else(|| {
            let class = Arc::new(Class { layout, gather, meeting: Meeting::new(), shelves: Mutex::default() });
            classes.push(Arc::downgrade(&class));
            class
        });
        class.meeting.join();
        drop(classes);
        Some(Self { gpu, class, wells, most_fits })
    }

    pub fn no_orders(&self) -> Orders {
        self.class.gather.no_orders()
    }

    /// `state` is the weights, their first and second moments, and their running average, end to end.
    pub fn train(&self, state: Vec<f32>, orders: Orders) -> Result<Trained> {
        let assignment = Assignment { wells: self.wells.clone(), state, orders };
        let trained = self.class.meeting.ask(assignment, &self.gpu.turn, |all| self.train_all(all));
        self.gpu.check()?;
        trained.context("a fit that was training beside this one failed")
    }

    /// A squad of up to `fits` copies of one fit, for timing, and how many it has.
    pub fn copies(&self, state: Vec<f32>, orders: Orders, fits: usize) -> (Squad<'_>, usize) {
        let fits = vec![Assignment { wells: self.wells.clone(), state, orders }; fits.min(self.most_fits)];
        let (shelf, count) = (Arc::new(Shelf::new(&self.gpu, vec![self.wells.clone()])), fits.len());
        (Squad::new(&self.gpu, &self.class.layout, shelf, fits), count)
    }

    fn train_all(&self, assignments: Vec<Assignment>) -> Vec<Trained> {
        let earlier_shelves = std::mem::take(&mut *locked(&self.class.shelves));
        let mut results = Vec::new();
        for Team { mut fits, wells } in self.teams(assignments) {
            let has_all = |shelf: &&Arc<Shelf>| wells.iter().all(|wells| shelf.start_of(wells).is_some());
            let shelf = earlier_shelves.iter().find(has_all).cloned();
            let shelf = shelf.unwrap_or_else(|| Arc::new(Shelf::new(&self.gpu, wells)));
            locked(&self.class.shelves).push(shelf.clone());

            fits.sort_by_key(|(_, fit)| Reverse(fit.orders.steps()));
            let (places, fits): (Vec<usize>, Vec<Assignment>) = fits.into_iter().unzip();
            let squad = Squad::new(&self.gpu, &self.class.layout, shelf, fits);
            squad.queue();
            results.extend(places.into_iter().zip(squad.results()));
        }
        results.sort_by_key(|(place, _)| *place);
        results.into_iter().map(|(_, trained)| trained).collect()
    }

    /// As few teams as the device's limits allow. Fits that share their wells stay together.
    fn teams(&self, assignments: Vec<Assignment>) -> Vec<Team> {
        let mut fits: Vec<(usize, Assignment)> = assignments.into_iter().enumerate().collect();
        fits.sort_by_key(|(_, fit)| Arc::as_ptr(&fit.wells));
        let mut teams: Vec<Team> = Vec::new();
        for (place, fit) in fits {
            let has_room = |team: &Team| {
                let own = if team.has(&fit.wells) { 0 } else { fit.wells.values.len() };
                let values = own + team.wells.iter().map(|wells| wells.values.len()).sum::<usize>();
                team.fits.len() < self.most_fits && self.gpu.limits.holds(values)
            };
            let mut team = teams.pop_if(|team| has_room(team)).unwrap_or_default();
            if !team.has(&fit.wells) {
                team.wells.push(fit.wells.clone());
            }
            team.fits.push((place, fit));
            teams.push(team);
        }
        teams
    }
}

impl Drop for Enrolment {
    fn drop(&mut self) {
        self.class.meeting.leave();
    }
}

/// The fits of one squad, each with its place in the round, and the wells that they learn from.
#[derive(Default)]
struct Team {
    fits: Vec<(usize, Assignment)>,
    wells: Vec<Arc<WellRows>>,
}

impl Team {
    fn has(&self, wells: &Arc<WellRows>) -> bool {
        self.wells.iter().any(|own| Arc::ptr_eq(own, wells))
    }
}
