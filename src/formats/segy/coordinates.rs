//! Where each trace lies on the map.

use super::Segy;
use super::layout::{binary, trace};
use crate::base::diagnostic::Result;
use crate::well::units::METRES_PER_FOOT;

/// The binary header's code for feet.
const FEET: i16 = 2;
/// Above this, a trace header's code for its kind of coordinate means an angle.
const LENGTH: i16 = 1;

impl Segy {
    /// East and north, from each trace's CDP or else its source. `None` if they are all one point, or are angles.
    pub fn coordinates_m(&self) -> Result<Option<Vec<[f64; 2]>>> {
        let (order, traces) = (self.layout.order, self.positions.len());
        let is_in_feet = order.short(&self.layout.headers, binary::LENGTH_UNIT) == FEET;
        let unit_m = if is_in_feet { METRES_PER_FOOT } else { 1.0 };
        let (mut of_cdps, mut of_sources) = (Vec::new(), Vec::new());
        let chunk = (1 << 20) / self.trace_bytes() + 1;
        for start in (0..traces).step_by(chunk) {
            for header in self.read_raw(start..traces.min(start + chunk))?.chunks(self.trace_bytes()) {
                if (LENGTH + 1..=4).contains(&order.short(header, trace::COORDINATE_KIND)) {
                    return Ok(None);
                }
                let scalar = f64::from(order.short(header, trace::COORDINATE_SCALAR));
                let scale = unit_m * if scalar < 0.0 { -scalar.recip() } else { scalar.max(1.0) };
                let point = |at: usize| [at, at + 4].map(|at| scale * f64::from(order.long(header, at)));
                of_cdps.push(point(trace::CDP_X));
                of_sources.push(point(trace::SOURCE_X));
            }
        }
        // Some files keep their line numbers in the bytes of the coordinates.
        let is_position = |(point, position): (&[f64; 2], &[i32; 2])| *point == position.map(f64::from);
        let is_usable = |points: &Vec<[f64; 2]>| {
            points.iter().any(|point| *point != points[0]) && !points.iter().zip(&self.positions).all(is_position)
        };
        Ok([of_cdps, of_sources].into_iter().find(is_usable))
    }
}
