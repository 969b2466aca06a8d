//! One step of a GRU or an LSTM, forward and backward, once its matrix products are done.
//!
//! Gates are `[batch, gates * units]`, and all else is `[batch, units]`.

use super::pointwise::{sigmoid, tanh, through_sigmoid, through_tanh};
use super::simd::{Simd, for_lanes};

/// A row's gates, each `units` long.
#[inline(always)]
fn split<const GATES: usize>(row: &mut [f32], units: usize) -> [&mut [f32]; GATES] {
    let mut rest = row;
    std::array::from_fn(|_| rest.split_off_mut(..units).expect("a row holds every gate"))
}

/// `gates` holds the sum of both products, and is left activated. `cell` and `hidden` become this step's.
#[inline(always)]
pub fn lstm_forward<S: Simd>(s: S, units: usize, gates: &mut [f32], cell: &mut [f32], hidden: &mut [f32]) {
    // Short loops of independent vectors overlap in the processor, where one long chain of divisions would stall it.
    for row in gates.chunks_exact_mut(4 * units) {
        let [input, forget, _, out] = split(row, units);
        for_lanes!(S, units, |at, n| {
            s.store(input, at, n, sigmoid(s, s.load(input, at, n)));
            s.store(forget, at, n, sigmoid(s, s.load(forget, at, n)));
            s.store(out, at, n, sigmoid(s, s.load(out, at, n)));
        });
    }
    for (row, cell) in gates.chunks_exact_mut(4 * units).zip(cell.chunks_exact_mut(units)) {
        let [input, forget, new, _] = split(row, units);
        for_lanes!(S, units, |at, n| {
            let squashed = tanh(s, s.load(new, at, n));
            let kept = s.mul(s.load(forget, at, n), s.load(cell, at, n));
            s.store(new, at, n, squashed);
            s.store(cell, at, n, s.fma(s.load(input, at, n), squashed, kept));
        });
    }
    let states = cell.chunks_exact(units).zip(hidden.chunks_exact_mut(units));
    for (row, (cell, hidden)) in gates.chunks_exact_mut(4 * units).zip(states) {
        let [.., out] = split::<4>(row, units);
        for_lanes!(S, units, |at, n| {
            s.store(hidden, at, n, s.mul(s.load(out, at, n), tanh(s, s.load(cell, at, n))));
        });
    }
}

/// Replaces the activated `gates` by the gradient of their sums, and `d_cell` by that of the cell before.
#[inline(always)]
pub fn lstm_backward<S: Simd>(
    s: S,
    units: usize,
    gates: &mut [f32],
    cells_before: &[f32],
    d_hidden: &[f32],
    d_cell: &mut [f32],
) {
    let gradients = d_hidden.chunks_exact(units).zip(d_cell.chunks_exact_mut(units));
    let saved = gates.chunks_exact_mut(4 * units).zip(cells_before.chunks_exact(units));
    for ((row, cell_before), (d_hidden, d_cell)) in saved.zip(gradients) {
        let [input, forget, new, out] = split(row, units);
        for_lanes!(S, units, |at, n| {
            let kept = s.mul(s.load(forget, at, n), s.load(cell_before, at, n));
            let squashed = tanh(s, s.fma(s.load(input, at, n), s.load(new, at, n), kept));
            let (dh, o) = (s.load(d_hidden, at, n), s.load(out, at, n));
            s.store(d_cell, at, n, s.add(s.load(d_cell, at, n), through_tanh(s, s.mul(dh, o), squashed)));
            s.store(out, at, n, through_sigmoid(s, s.mul(dh, squashed), o));
        });
        for_lanes!(S, units, |at, n| {
            let (i, f, g) = (s.load(input, at, n), s.load(forget, at, n), s.load(new, at, n));
            let dc = s.load(d_cell, at, n);
            s.store(input, at, n, through_sigmoid(s, s.mul(dc, g), i));
            s.store(forget, at, n, through_sigmoid(s, s.mul(dc, s.load(cell_before, at, n)), f));
            s.store(new, at, n, through_tanh(s, s.mul(dc, i), g));
            s.store(d_cell, at, n, s.mul(dc, f));
        });
    }
}

/// `gates` holds the product of the inputs, and is left activated. `recurrent` holds that of the state. `hidden` becomes
/// this step's, and `new_from_state` gets the state's part of the new gate.
#[inline(always)]
pub fn gru_forward<S: Simd>(
    s: S,
    units: usize,
    gates: &mut [f32],
    recurrent: &[f32],
    new_from_state: &mut [f32],
    hidden: &mut [f32],
) {
    for (row, recurrent) in gates.chunks_exact_mut(3 * units).zip(recurrent.chunks_exact(3 * units)) {
        let (row, recurrent) = (&mut row[..2 * units], &recurrent[..2 * units]);
        for_lanes!(S, row.len(), |at, n| {
            s.store(row, at, n, sigmoid(s, s.add(s.load(row, at, n), s.load(recurrent, at, n))));
        });
    }
    let products = gates.chunks_exact_mut(3 * units).zip(recurrent.chunks_exact(3 * units));
    let states = new_from_state.chunks_exact_mut(units).zip(hidden.chunks_exact_mut(units));
    for ((row, recurrent), (new_from_state, hidden)) in products.zip(states) {
        let ([reset, update, new], recurrent) = (split(row, units), &recurrent[2 * units..][..units]);
        for_lanes!(S, units, |at, n| {
            let from_state = s.load(recurrent, at, n);
            let squashed = tanh(s, s.fma(s.load(reset, at, n), from_state, s.load(new, at, n)));
            s.store(new, at, n, squashed);
            s.store(new_from_state, at, n, from_state);
            s.store(hidden, at, n, s.fma(s.load(update, at, n), s.sub(s.load(hidden, at, n), squashed), squashed));
        });
    }
}

/// Replaces the activated `gates` by the gradient of the inputs' product, and fills `d_recurrent` with that of the
/// state's. Leaves in `d_hidden` the part of the earlier state's gradient that bypasses the weight.
#[inline(always)]
pub fn gru_backward<S: Simd>(
    s: S,
    units: usize,
    gates: &mut [f32],
    new_from_state: &[f32],
    hidden_before: &[f32],
    d_hidden: &mut [f32],
    d_recurrent: &mut [f32],
) {
    let products = gates.chunks_exact_mut(3 * units).zip(d_recurrent.chunks_exact_mut(3 * units));
    let saved = new_from_state.chunks_exact(units).zip(hidden_before.chunks_exact(units));
    for (((row, d_recurrent), (from_state, before)), d_hidden) in
        products.zip(saved).zip(d_hidden.chunks_exact_mut(units))
    {
        let ([reset, update, new], [by_reset, by_update, by_new]) = (split(row, units), split(d_recurrent, units));
        for_lanes!(S, units, |at, n| {
            let (r, z, g) = (s.load(reset, at, n), s.load(update, at, n), s.load(new, at, n));
            let dh = s.load(d_hidden, at, n);
            let bypass = s.mul(dh, z);
            let d_new = through_tanh(s, s.sub(dh, bypass), g);
            let d_update = through_sigmoid(s, s.mul(dh, s.sub(s.load(before, at, n), g)), z);
            let d_reset = through_sigmoid(s, s.mul(d_new, s.load(from_state, at, n)), r);
            s.store(d_hidden, at, n, bypass);
            s.store(reset, at, n, d_reset);
            s.store(update, at, n, d_update);
            s.store(new, at, n, d_new);
            s.store(by_reset, at, n, d_reset);
            s.store(by_update, at, n, d_update);
            s.store(by_new, at, n, s.mul(d_new, r));
        });
    }
}
