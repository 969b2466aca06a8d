//! The seismic along a well: at each time, the trace that is nearest to where the well is then.

use serde::{Deserialize, Serialize};

use super::elastic::Elastic;
use crate::base::diagnostic::hint::{CROSSLINE, FIXED_POSITION, INLINE};
use crate::base::diagnostic::{Message, Result, message};
use crate::formats::segy::Segy;
use crate::well::resample::interpolate;

/// A well that stays this close to its head is taken to be vertical.
const VERTICAL_M: f64 = 10.0;
/// Traces further than this from the path, beyond the trace spacing, are not the well's.
const NEAR_M: f64 = 50.0;

pub struct Route<'a> {
    seismic: &'a Segy,
    /// Absent if every time is read from one trace.
    path: Option<Path>,
    pub warnings: Vec<Message>,
}

struct Path {
    /// Of every trace.
    coordinates_m: Vec<[f64; 2]>,
    /// From the wellhead, at each of the seismic's samples.
    offsets_m: Vec<[f64; 2]>,
    /// The traces that can be nearest to the path, from any wellhead that is tried.
    candidates: Vec<usize>,
}

/// Where a deviated well is at the top and at the base of a tie's window.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reach {
    /// Inline and crossline.
    pub top: [i32; 2],
    pub base: [i32; 2],
}

fn distance_m(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

impl<'a> Route<'a> {
    pub fn vertical(seismic: &'a Segy) -> Self {
        Self { seismic, path: None, warnings: Vec::new() }
    }

    /// `heads` are the traces that will be tried as the wellhead, the given one first. A lone trace is taken to have
    /// been extracted along the well already.
    pub fn along(seismic: &'a Segy, well: &Elastic, heads: &[usize], window: std::ops::Range<usize>) -> Result<Self> {
        let mut route = Self::vertical(seismic);
        let Some(along_log_m) = well.offsets_m.as_ref().filter(|_| seismic.positions.len() > 1) else {
            return Ok(route);
        };
        let parts_m = [0, 1].map(|axis| Vec::from_iter(along_log_m.iter().map(|offset_m| offset_m[axis])));
        let offset_m =
            |sample| parts_m.each_ref().map(|part_m| interpolate(&well.twt_s, part_m, seismic.time_s(sample)));
        let offsets_m: Vec<[f64; 2]> = (0..seismic.samples).map(offset_m).collect();
        let furthest_m = offsets_m.iter().map(|&offset_m| distance_m(offset_m, [0.0; 2])).fold(0.0, f64::max);
        if furthest_m < VERTICAL_M {
            return Ok(route);
        }
        let Some(coordinates_m) = seismic.coordinates_m()? else {
            route.warnings.push(message!(
                "the well strays {furthest_m:.0} m from its head, but the traces have no map coordinates, so it is tied at one position"
            ));
            return Ok(route);
        };
        let from_head_m = |trace: usize| distance_m(coordinates_m[trace], coordinates_m[heads[0]]);
        let all = 0..coordinates_m.len();
        let spacing_m = all.clone().map(from_head_m).filter(|m| *m > 0.0).fold(f64::INFINITY, f64::min);
        let reach_m = furthest_m + heads.iter().map(|&head| from_head_m(head)).fold(0.0, f64::max) + 2.0 * spacing_m;
        let candidates = all.filter(|&trace| from_head_m(trace) <= reach_m).collect();
        let path = Path { coordinates_m, offsets_m, candidates };
        let apart_m = window.map(|sample| path.nearest(heads[0], sample).1).fold(0.0, f64::max);
        if apart_m > spacing_m + NEAR_M {
            route.warnings.push(message!(
                "the well's path lies up to {apart_m:.0} m from the nearest trace; {} and {} \
                 must be the wellhead's, or else pass {}",
                INLINE,
                CROSSLINE,
                FIXED_POSITION
            ));
        }
        Ok(Self { path: Some(path), ..route })
    }

    /// The samples that the well passes, if its head is at this trace.
    pub fn trace(&self, head: usize) -> Result<Vec<f64>> {
        let Some(path) = &self.path else { return self.seismic.trace(head) };
        let nearest: Vec<usize> = (0..self.seismic.samples).map(|sample| path.nearest(head, sample).0).collect();
        let mut samples = Vec::new();
        for same in nearest.chunk_by(|a, b| a == b) {
            samples.extend_from_slice(&self.seismic.trace(same[0])?[samples.len()..][..same.len()]);
        }
        Ok(samples)
    }

    pub fn reach(&self, head: usize, window: &std::ops::Range<usize>) -> Option<Reach> {
        let path = self.path.as_ref()?;
        let [top, base] =
            [window.start, window.end - 1].map(|sample| self.seismic.positions[path.nearest(head, sample).0]);
        Some(Reach { top, base })
    }
}

impl Path {
    /// The trace, and how far it is from the well.
    fn nearest(&self, head: usize, sample: usize) -> (usize, f64) {
        let well_m = [0, 1].map(|axis| self.coordinates_m[head][axis] + self.offsets_m[sample][axis]);
        let squared =
            |trace: usize| (0..2).map(|axis| (self.coordinates_m[trace][axis] - well_m[axis]).powi(2)).sum::<f64>();
        let nearest = self.candidates.iter().map(|&trace| (trace, squared(trace))).min_by(|a, b| a.1.total_cmp(&b.1));
        nearest.map_or((head, 0.0), |(trace, squared_m2)| (trace, squared_m2.sqrt()))
    }
}
