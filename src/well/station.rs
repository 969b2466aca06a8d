//! The stations of a deviation survey, and the circular arc between two of them.

/// A chord between two points of an arc strays from it by no more than this.
const MOST_STRAY_M: f64 = 0.001;
const MOST_POINTS: f64 = 2000.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Station {
    pub md_m: f64,
    pub inclination_deg: f64,
    pub azimuth_deg: f64,
}

/// Down, east and north.
pub type Vector = [f64; 3];

impl Station {
    fn direction(self) -> Vector {
        let (inclination, azimuth) = (self.inclination_deg.to_radians(), self.azimuth_deg.to_radians());
        [inclination.cos(), inclination.sin() * azimuth.sin(), inclination.sin() * azimuth.cos()]
    }

    /// The angle that the hole turns through, in radians.
    fn dogleg_to(self, next: Self) -> f64 {
        let cosine: f64 = self.direction().into_iter().zip(next.direction()).map(|(a, b)| a * b).sum();
        cosine.clamp(-1.0, 1.0).acos()
    }

    /// Where the hole is, relative to this station, when it has gone `share` of the way to the next.
    fn part_way_to(self, next: Self, share: f64) -> Vector {
        let (dogleg, length_m) = (self.dogleg_to(next), next.md_m - self.md_m);
        // The direction turns evenly from the one to the other, and these are the integrals of their weights.
        let [of_upper, of_lower] = if dogleg.sin() < 1e-4 {
            [share - share * share / 2.0, share * share / 2.0]
        } else {
            let weights = [((1.0 - share) * dogleg).cos() - dogleg.cos(), 1.0 - (share * dogleg).cos()];
            weights.map(|weight| weight / (dogleg * dogleg.sin()))
        };
        let (upper, lower) = (self.direction(), next.direction());
        [0, 1, 2].map(|axis| length_m * (of_upper * upper[axis] + of_lower * lower[axis]))
    }

    /// Where the next station lies, by minimum curvature.
    pub fn step_to(self, next: Self) -> Vector {
        self.part_way_to(next, 1.0)
    }

    /// Points of the arc to the next station, which is the last of them: each one's measured depth, and where it lies.
    pub fn arc_to(self, next: Self) -> Vec<(f64, Vector)> {
        let length_m = next.md_m - self.md_m;
        let sagitta_m = length_m * self.dogleg_to(next) / 8.0;
        let points = (sagitta_m / MOST_STRAY_M).sqrt().ceil().clamp(1.0, MOST_POINTS);
        let shares = (1..=points as usize).map(|point| point as f64 / points);
        shares.map(|share| (next.md_m - (1.0 - share) * length_m, self.part_way_to(next, share))).collect()
    }
}
