//! Taking a volume through the solver a chunk of traces at a time, so that memory does not grow with the file.

use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;

use super::config::{Output, Quantity};
use super::prior::Prior;
use super::solver::Solver;
use crate::base::diagnostic::{Result, ensure};
use crate::base::files::Staged;
use crate::base::observer::{Observer, Task};
use crate::formats::segy::Segy;
use crate::nn::kernels::Lanes;

const LANES: usize = size_of::<Lanes>() / size_of::<f32>();
/// Samples in flight at once.
const CHUNK_SAMPLES: usize = 1 << 20;
/// Of a chunk with the neighbours that smoothing needs.
const MAX_HALO_SAMPLES: usize = 32 << 20;

pub struct Volume<'a> {
    seismic: &'a Segy,
    solver: &'a Solver,
    prior: Prior,
    smoothing: Option<Smoothing>,
}

struct Smoothing {
    /// Each neighbour's offset in inline and crossline numbers, and its weight.
    stencil: Vec<([i32; 2], f32)>,
    /// Positions with their traces, sorted.
    index: Vec<([i32; 2], u32)>,
}

/// Some traces, one after another in each field. `prior` and `model` are ln(impedance).
#[derive(Default)]
pub struct Inverted {
    stored: Vec<u8>,
    pub data: Vec<f32>,
    pub prior: Vec<f32>,
    pub model: Vec<f32>,
    pub residual: Vec<f32>,
    live: Vec<bool>,
}

fn to_lanes(traces: &[f32], samples: usize) -> Vec<Lanes> {
    let mut lanes = vec![[0.0; LANES]; samples];
    for (lane, trace) in traces.chunks(samples).enumerate() {
        lanes.iter_mut().zip(trace).for_each(|(row, &value)| row[lane] = value);
    }
    lanes
}

fn from_lanes(lanes: &[Lanes], traces: &mut [f32]) {
    for (lane, trace) in traces.chunks_mut(lanes.len()).enumerate() {
        trace.iter_mut().zip(lanes).for_each(|(value, row)| *value = row[lane]);
    }
}

impl Smoothing {
    fn new(positions: &[[i32; 2]], sigma: f64) -> Self {
        let step = |axis: usize| {
            positions.iter().map(|p| p[axis].abs_diff(positions[0][axis])).filter(|d| *d > 0).min().unwrap_or(0) as i32
        };
        let (steps, reach) = ([step(0), step(1)], (2.0 * sigma).ceil() as i32);
        let span = move |axis: usize| if steps[axis] == 0 { 0..=0 } else { -reach..=reach };
        let weight = |i: i32, j: i32| (-0.5 * f64::from(i * i + j * j) / (sigma * sigma)).exp() as f32;
        let stencil = span(0)
            .flat_map(|i| span(1).map(move |j| ([i.wrapping_mul(steps[0]), j.wrapping_mul(steps[1])], weight(i, j))))
            .collect();
        let mut index: Vec<([i32; 2], u32)> = positions.iter().copied().zip(0..).collect();
        index.sort_unstable();
        Self { stencil, index }
    }

    fn neighbours(&self, here: [i32; 2]) -> Vec<(usize, f32)> {
        let find = |there: [i32; 2]| {
            self.index.binary_search_by_key(&there, |entry| entry.0).ok().map(|at| self.index[at].1 as usize)
        };
        self.stencil
            .iter()
            .filter_map(|(offset, weight)| Some((find([0, 1].map(|a| here[a].wrapping_add(offset[a])))?, *weight)))
            .collect()
    }
}

impl<'a> Volume<'a> {
    pub(super) fn new(seismic: &'a Segy, solver: &'a Solver, prior: Prior, sigma: f64) -> Self {
        Self { seismic, solver, prior, smoothing: (sigma > 0.0).then(|| Smoothing::new(&seismic.positions, sigma)) }
    }

    /// Stored bytes and samples. A trace of zeros, or with a value that is not a number, is dead and all zeros.
    fn read(&self, traces: Range<usize>) -> Result<Inverted> {
        let mut found = Inverted {
            stored: self.seismic.read_raw(traces.clone())?,
            data: Vec::with_capacity(traces.len() * self.seismic.samples),
            ..Inverted::default()
        };
        for trace in found.stored.chunks(self.seismic.trace_bytes()) {
            let start = found.data.len();
            self.seismic.decode(trace, &mut found.data);
            let (any, finite) = found.data[start..]
                .iter()
                .fold((false, true), |(any, finite), v| (any | (*v != 0.0), finite & v.is_finite()));
            found.live.push(any && finite);
            if !finite {
                found.data[start..].fill(0.0);
            }
        }
        Ok(found)
    }

    /// The data averaged over live neighbours. The solver is linear and the same everywhere, so smoothing what goes
    /// in smooths the update that comes out.
    fn smoothed(&self, traces: Range<usize>) -> Result<Option<Vec<f32>>> {
        let (Some(smoothing), samples) = (&self.smoothing, self.seismic.samples) else { return Ok(None) };
        let near: Vec<Vec<(usize, f32)>> =
            traces.clone().into_par_iter().map(|trace| smoothing.neighbours(self.seismic.positions[trace])).collect();
        let halo =
            near.iter().flatten().fold(traces, |halo, (trace, _)| halo.start.min(*trace)..halo.end.max(trace + 1));
        ensure!(
            halo.len() * samples <= MAX_HALO_SAMPLES,
            "neighbouring traces lie too far apart in the file to smooth; sort it by inline, or lower inversion.lateral_smoothing"
        );
        let (around, mut mixed) = (self.read(halo.clone())?, vec![0.0; near.len() * samples]);
        mixed.par_chunks_mut(samples).zip(near).for_each(|(sum, mut near)| {
            near.retain(|(trace, _)| around.live[trace - halo.start]);
            let total: f32 = near.iter().map(|(_, weight)| weight).sum();
            for (trace, share) in near.into_iter().map(|(trace, weight)| (trace - halo.start, weight / total)) {
                sum.iter_mut().zip(&around.data[trace * samples..]).for_each(|(sum, value)| *sum += share * value);
            }
        });
        Ok(Some(mixed))
    }

    /// At most `LANES` traces. `smoothed` starts at the first of them.
    fn invert_block(&self, traces: Range<usize>, smoothed: Option<&[f32]>) -> Result<Inverted> {
        let (mut found, samples) = (self.read(traces.clone())?, self.seismic.samples);
        let input = smoothed.map_or(&found.data[..], |smoothed| &smoothed[..found.data.len()]);
        found.prior = traces
            .zip(input.chunks(samples))
            .map(|(trace, data)| self.prior.at(self.seismic.positions[trace], data))
            .collect::<Vec<_>>()
            .concat();
        let (data, mut model) = (to_lanes(input, samples), to_lanes(&found.prior, samples));
        let change = self.solver.update(&self.solver.residual(&data, &model));
        model.as_flattened_mut().iter_mut().zip(change.as_flattened()).for_each(|(value, change)| *value += change);
        let residual =
            self.solver.residual(&if smoothed.is_some() { to_lanes(&found.data, samples) } else { data }, &model);
        (found.model, found.residual) = (vec![0.0; found.data.len()], vec![0.0; found.data.len()]);
        from_lanes(&model, &mut found.model);
        from_lanes(&residual, &mut found.residual);
        Ok(found)
    }

    fn each_block<R: Send>(&self, traces: Range<usize>, finish: impl Fn(Inverted) -> R + Sync) -> Result<Vec<R>> {
        let smoothed = self.smoothed(traces.clone())?;
        let block = |first: usize| {
            let own = smoothed.as_ref().map(|smoothed| &smoothed[(first - traces.start) * self.seismic.samples..]);
            self.invert_block(first..traces.end.min(first + LANES), own).map(&finish)
        };
        traces.clone().into_par_iter().step_by(LANES).map(block).collect()
    }

    pub fn invert(&self, traces: Range<usize>) -> Result<Inverted> {
        let blocks = self.each_block(traces, |block| block)?;
        let join = |field: fn(&Inverted) -> &Vec<f32>| blocks.iter().flat_map(field).copied().collect();
        Ok(Inverted {
            data: join(|b| &b.data),
            prior: join(|b| &b.prior),
            model: join(|b| &b.model),
            residual: join(|b| &b.residual),
            ..Inverted::default()
        })
    }

    /// Writes the volumes that `output` asks for. Gives the relative residual and the number of dead traces.
    pub fn write(&self, output: &Output, out: &Path, observer: &dyn Observer) -> Result<(f64, usize)> {
        let (seismic, logarithm) = (self.seismic, output.quantity == Quantity::LnImpedance);
        let names = [
            Some(if logarithm { "ln_impedance.sgy" } else { "impedance.sgy" }),
            output.prior.then_some("prior.sgy"),
            output.residual.then_some("residual.sgy"),
        ];
        let wanted: Vec<(usize, &str)> =
            names.into_iter().enumerate().filter_map(|(kind, name)| Some((kind, name?))).collect();
        let mut files: Vec<Staged> =
            wanted.iter().map(|(_, name)| Staged::new(&out.join(name))).collect::<Result<_>>()?;
        files.iter_mut().try_for_each(|file| file.append(&seismic.output_headers()))?;
        let encode = |block: Inverted| {
            let (mut encoded, mut sums) = (vec![Vec::new(); wanted.len()], [0.0; 3]);
            for (trace, (stored, &live)) in block.stored.chunks(seismic.trace_bytes()).zip(&block.live).enumerate() {
                // A dead trace gives no samples, which leaves zeros.
                let own = |values: &'_ [f32]| {
                    values[trace * seismic.samples..][..if live { seismic.samples } else { 0 }].to_vec()
                };
                for (&(kind, _), bytes) in wanted.iter().zip(&mut encoded) {
                    let values = own([&block.model, &block.prior, &block.residual][kind]).into_iter();
                    if kind < 2 && !logarithm {
                        seismic.encode(stored, values.map(f32::exp), bytes)
                    } else {
                        seismic.encode(stored, values, bytes)
                    }
                }
                sums = [
                    sums[0] + energy(&own(&block.residual)),
                    sums[1] + energy(&own(&block.data)),
                    sums[2] + f64::from(!live),
                ];
            }
            (encoded, sums)
        };
        let count = seismic.positions.len();
        // Smoothing reads its halo again for every chunk, so its chunks are larger.
        let chunk = (CHUNK_SAMPLES * if self.smoothing.is_some() { 4 } else { 1 } / seismic.samples + 1)
            .next_multiple_of(LANES);
        let (progress, mut totals, mut ready) =
            (Task::start(observer, "inverting".into(), 0, count.div_ceil(chunk)), [0.0; 3], Vec::new());
        // One more round than there are chunks: each is written while the next is inverted.
        for first in (0..count + chunk).step_by(chunk) {
            let write = || {
                for (encoded, sums) in std::mem::take::<Vec<(Vec<Vec<u8>>, [f64; 3])>>(&mut ready) {
                    files.iter_mut().zip(encoded).try_for_each(|(file, bytes)| file.append(&bytes))?;
                    totals = [0, 1, 2].map(|i| totals[i] + sums[i]);
                }
                Result::<_>::Ok(())
            };
            let (written, next) = rayon::join(write, || {
                if first < count { self.each_block(first..count.min(first + chunk), encode) } else { Ok(Vec::new()) }
            });
            ready = written.and(next)?;
            if first < count {
                progress.advance("");
            }
        }
        files.into_iter().try_for_each(Staged::commit)?;
        Ok(((totals[0] / totals[1]).sqrt(), totals[2] as usize))
    }
}

fn energy(values: &[f32]) -> f64 {
    let (whole, rest) = values.as_chunks::<8>();
    let sums =
        whole.iter().fold([0.0f64; 8], |sums, chunk| std::array::from_fn(|i| sums[i] + f64::from(chunk[i]).powi(2)));
    sums.iter().sum::<f64>() + rest.iter().map(|&v| f64::from(v).powi(2)).sum::<f64>()
}
