//! Where wells stand, and how near a well must be to the training wells for its position to say anything.

use serde::{Deserialize, Serialize};

use super::attribute::AttributeKind;
use super::recipe::Recipe;
use super::scale::Scale;
use crate::base::diagnostic::{Result, ensure};
use crate::base::stats;
use crate::well::{Logs, site};

pub const EARTH_RADIUS_KM: f64 = 6371.0;
/// Wells that are nearer than this stand on one platform or pad.
pub const SAME_PLACE_KM: f64 = 0.05;
/// A position is used up to this many times the distance within which nine in ten training wells have another.
const REACH_OVER_SPACING: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Position {
    pub latitude_deg: f64,
    pub longitude_deg: f64,
}

impl Position {
    /// From the columns that the recipe names for it, or else from the site.
    pub fn of(logs: &Logs, recipe: &Recipe) -> Result<Option<Self>> {
        let angle = |kind, of_site: Option<f64>, range: std::ops::RangeInclusive<f64>| {
            let Some(attribute) = recipe.attributes.iter().find(|own| own.kind == kind) else { return Ok(of_site) };
            let (name, is_used) = (&attribute.name, !recipe.unused.contains(&attribute.name));
            let degrees = logs.number_of_well(name).or(of_site).filter(|_| is_used);
            ensure!(degrees.is_none_or(|own| range.contains(&own)), "its {name} is not {kind} in degrees");
            Ok(degrees)
        };
        let latitude = angle(AttributeKind::Latitude, logs.site.latitude_deg, site::LATITUDE_DEG)?;
        let longitude = angle(AttributeKind::Longitude, logs.site.longitude_deg, site::LONGITUDE_DEG)?;
        Ok(latitude.zip(longitude).map(|(latitude_deg, longitude_deg)| Self { latitude_deg, longitude_deg }))
    }

    /// Along the great circle.
    pub fn distance_km(self, other: Self) -> f64 {
        let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
        let cosines = self.latitude_deg.to_radians().cos() * other.latitude_deg.to_radians().cos();
        let sum = haversine(self.latitude_deg - other.latitude_deg)
            + cosines * haversine(self.longitude_deg - other.longitude_deg);
        2.0 * EARTH_RADIUS_KM * sum.sqrt().min(1.0).asin()
    }

    /// East and north of `origin`, also across the date line.
    fn offsets_km(self, origin: Self) -> [f64; 2] {
        let east_deg = (self.longitude_deg - origin.longitude_deg + 180.0).rem_euclid(360.0) - 180.0;
        let degrees = [east_deg * origin.latitude_deg.to_radians().cos(), self.latitude_deg - origin.latitude_deg];
        degrees.map(|degrees| degrees.to_radians() * EARTH_RADIUS_KM)
    }
}

/// The positions of a model's training wells.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct WellMap {
    pub positions: Vec<Position>,
    /// A well that is further than this from all of them is predicted as if it had no position.
    pub reach_km: f64,
}

/// How far the training wells lie east or north of the first.
pub struct Extent {
    pub range_km: [f64; 2],
    pub scale: Scale,
}

impl WellMap {
    /// `None` unless the wells stand in several places.
    pub fn new(positions: Vec<Position>) -> Option<Self> {
        let to_next_place = |own: &Position| {
            let distances = positions.iter().map(|other| own.distance_km(*other));
            distances.filter(|km| *km > SAME_PLACE_KM).fold(f64::NAN, f64::min)
        };
        let [spacing_km] = stats::quantiles(positions.iter().map(to_next_place), [0.9]);
        (!spacing_km.is_nan()).then_some(Self { reach_km: REACH_OVER_SPACING * spacing_km, positions })
    }

    pub fn distance_km(&self, position: Position) -> f64 {
        self.positions.iter().map(|own| own.distance_km(position)).fold(f64::INFINITY, f64::min)
    }

    pub fn reaches(&self, position: Position) -> bool {
        self.distance_km(position) <= self.reach_km
    }

    /// East and north, in standard deviations of the training wells, and never beyond those wells.
    pub fn coordinates(&self, position: Position) -> [f64; 2] {
        [0, 1].map(|axis| {
            let Extent { range_km: [least, greatest], scale } = self.extent(axis);
            scale.apply(position.offsets_km(self.positions[0])[axis].max(least).min(greatest))
        })
    }

    pub fn extent(&self, axis: usize) -> Extent {
        let offsets_km = self.positions.iter().map(|own| own.offsets_km(self.positions[0])[axis]);
        let moments = stats::Moments::of(offsets_km.clone());
        let scale = Scale { offset: moments.mean(), scale: moments.sd().max(SAME_PLACE_KM) };
        Extent { range_km: stats::quantiles(offsets_km, [0.0, 1.0]), scale }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(latitude_deg: f64, longitude_deg: f64) -> Position {
        Position { latitude_deg, longitude_deg }
    }

    #[test]
    fn a_field_across_the_date_line_is_one_field() {
        // A degree of the equator is a 360th of the way round.
        let degree_km = std::f64::consts::TAU * EARTH_RADIUS_KM / 360.0;
        assert!((at(0.0, 179.5).distance_km(at(0.0, -179.5)) - degree_km).abs() < 1e-6);
        let map = WellMap::new(vec![at(0.0, 179.5), at(0.0, -179.5)]).unwrap();
        assert!(
            (map.reach_km - 2.0 * degree_km).abs() < 1e-6
                && map.reaches(at(1.0, 180.0))
                && !map.reaches(at(3.0, 180.0))
        );
        for (longitude_deg, east) in [(179.5, -1.0), (180.0, 0.0), (-179.0, 1.0)] {
            assert!((map.coordinates(at(0.0, longitude_deg))[0] - east).abs() < 1e-9);
        }
        assert!(WellMap::new(vec![at(60.0, 2.0); 3]).is_none());
    }
}
