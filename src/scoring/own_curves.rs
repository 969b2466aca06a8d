//! What every curve that scoring writes has in common.

use super::predict::Flag;
use crate::outputs::CURVE_MARK;
use crate::well::Curve;

pub fn our_curve(mnemonic: &str, unit: &str, description: &str, values: Vec<f64>) -> Curve {
    Curve::new(mnemonic, unit, &format!("{CURVE_MARK} {description}"), values)
}

pub fn flag_legend() -> String {
    let flags = Flag::ALL.map(|(flag, meaning)| format!("{} {meaning}", flag as u16));
    format!("sum of {}", flags.join(", "))
}
