//! A trained network with other input channels or other targets, which predicts as before until it is trained again.

use rand_pcg::Pcg64Mcg;

use super::architecture::Architecture;
use crate::nn::kernels::{Compute, values};

impl Architecture {
    /// `targets` gives each target's index in this network. A new one has none, and is predicted as 0.
    pub fn with_targets(&self, weights: &[f32], targets: &[Option<usize>], quantiles: bool) -> (Self, Vec<f32>) {
        let mut reshaped = self.clone();
        reshaped.quantiles = quantiles;
        let [each_before, each] = [self, &reshaped].map(|own| own.settings().outputs_per_target());
        let mut outputs = Vec::new();
        for target in targets {
            for output in 0..each {
                let before = if each == each_before { output } else { each_before / 2 };
                outputs.push(target.map(|target| target * each_before + before));
            }
        }
        reshaped.outputs = outputs.len();

        // The output layer's weights, and then its biases, are rows with a value for each output.
        let output_layer: usize = self.parameters().iter().rev().take(2).map(|own| own.len()).sum();
        let (body, output_layer) = weights.split_at(weights.len() - output_layer);
        let mut weights = body.to_vec();
        for row in output_layer.chunks(self.outputs) {
            weights.extend(outputs.iter().map(|output| output.map_or(0.0, |output| row[output])));
        }
        (reshaped, weights)
    }

    /// `channels` gives each input channel's index in this network. A new one has none, and its weights are 0.
    pub fn with_channels(&self, weights: &[f32], channels: &[Option<usize>]) -> (Self, Vec<f32>) {
        let mut reshaped = self.clone();
        reshaped.inputs = channels.len();
        let fresh = values(reshaped.init(&Compute::portable(), Pcg64Mcg::new(0)).weights());
        let (mut start, mut moved) = (0, Vec::new());
        for (before, now) in self.parameters().iter().zip(reshaped.parameters()) {
            for index in 0..now.len() {
                moved.push(match self.index_before(index, &now.shape, &before.shape, channels) {
                    Some(index) => weights[start + index],
                    // A normalising layer's scale must not start at 0.
                    None if now.is_bias() => fresh[moved.len()],
                    None => 0.0,
                });
            }
            start += before.len();
        }
        (reshaped, moved)
    }

    /// An axis whose size has changed runs over the input channels, once for each of a convolution's taps.
    fn index_before(
        &self,
        mut index: usize,
        shape: &[usize],
        shape_before: &[usize],
        channels: &[Option<usize>],
    ) -> Option<usize> {
        let (mut found, mut stride) = (0, 1);
        for (&size, &size_before) in shape.iter().zip(shape_before).rev() {
            let mut along = index % size;
            if size != size_before {
                along = along / channels.len() * self.inputs + channels[along % channels.len()]?;
            }
            found += along * stride;
            stride *= size_before;
            index /= size;
        }
        Some(found)
    }

    /// The layers that have weights for each input channel.
    pub fn input_layers(&self) -> Vec<String> {
        let mut wider = self.clone();
        wider.inputs += 1;
        let pairs = self.parameters().into_iter().zip(wider.parameters());
        pairs.filter(|(own, other)| own.shape != other.shape).map(|(own, _)| own.layer().into()).collect()
    }

    pub fn output_layer(&self) -> String {
        self.parameters().last().map(|own| own.layer().into()).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::options::Keys;
    use crate::nn::networks::{KINDS, NetworkSettings};

    #[test]
    fn every_design_predicts_as_before_with_more_channels_more_targets_and_quantiles() {
        let (compute, steps) = (Compute::cpu().unwrap(), 9);
        for kind in KINDS {
            let before = NetworkSettings::from_keys(kind, &mut Keys::default()).unwrap().architecture(3, 2).unwrap();
            let weights = values(before.init(&compute, Pcg64Mcg::new(7)).weights());
            let x: Vec<f32> = (0..steps * 2 * 3).map(|i| (i as f32).sin()).collect();
            let expected = before.load(&compute, &weights).predict(x.clone(), steps);

            let (wider, weights) = before.with_channels(&weights, &[Some(0), None, Some(1), Some(2), None]);
            let (wider, weights) = wider.with_targets(&weights, &[None, Some(1)], true);
            let x = x.chunks(3).flat_map(|row| [row[0], 5.0, row[1], row[2], -3.0]).collect();
            let found = wider.load(&compute, &weights).predict(x, steps);
            for (found, expected) in found.chunks(6).zip(expected.chunks(2)) {
                assert_eq!(found[..3], [0.0; 3], "{kind}");
                assert!(
                    found[3..].iter().all(|own| (own - expected[1]).abs() < 1e-5),
                    "{kind}: {found:?}, {expected:?}"
                );
            }
        }
    }
}
