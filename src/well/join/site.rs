//! What the headers of several files of one well say of its site, taken together.

use super::piece::Piece;
use crate::base::diagnostic::hint::SITES;
use crate::base::diagnostic::{Result, Warning, changes_numbers, ensure, message};
use crate::well::identify::DepthKind;
use crate::well::site::{Length, Site};

/// Heights that differ by less are one, rounded in two ways.
const SAME_HEIGHT_M: f64 = 0.1;
/// No two rigs over one well differ by more.
const MOST_RIG_CHANGE_M: f64 = 100.0;
/// Two soundings of the sea may differ by this.
const SAME_WATER_DEPTH_M: f64 = 5.0;

/// Vertical and measured depths are the same only in a vertical hole, and only from one level.
pub fn check_kinds_of_depth(pieces: &[Piece]) -> Result<Option<Warning>> {
    let Some(other) = pieces.iter().find(|piece| piece.index_kind != pieces[0].index_kind) else { return Ok(None) };
    let files = format!("{} and {}", pieces[0].place, other.place);
    ensure!(
        pieces.iter().all(|piece| piece.index_kind != DepthKind::Subsea),
        "of {files}, one counts depth from sea level and does not state its rig floor; give kb_m with {}",
        SITES
    );
    let kinds = format!("of {files}, one is against measured depth and the other against vertical depth");
    ensure!(
        !pieces.iter().any(|piece| piece.is_deviated),
        "{kinds}, and the hole is deviated; export both against measured depth"
    );
    Ok(Some(changes_numbers!(Code::DepthReference, "{kinds}; they are joined as if the hole were vertical")))
}

/// A well may be logged from one rig and deepened from another. All depths then count from the first that is stated.
pub fn bring_to_one_rig_floor(pieces: &mut [Piece]) -> Result<Vec<Warning>> {
    let stated = pieces.iter().find_map(|piece| Some((piece.site.rig_floor_m()?, piece.place.clone())));
    let Some((first_m, first_place)) = stated else { return Ok(Vec::new()) };
    let mut warnings = Vec::new();
    for piece in pieces {
        let Some(own_m) = piece.site.rig_floor_m().filter(|own_m| (own_m - first_m).abs() >= SAME_HEIGHT_M) else {
            continue;
        };
        let difference =
            format!("its depth reference (EKB) is at {own_m:.2} m, and that of {first_place} at {first_m:.2} m");
        let remedy = message!("if their depths do count from one level, give its height as kb_m with {}", SITES);
        ensure!((own_m - first_m).abs() <= MOST_RIG_CHANGE_M, at = piece.place, "{difference}; {}", remedy);
        piece.deepen(first_m - own_m);
        let text = message!("{difference}, so its depths are moved by {:+.2} m; {}", first_m - own_m, remedy);
        warnings.push(changes_numbers!(Code::DepthReference, text).at(&piece.place));
    }
    Ok(warnings)
}

/// Each value from the first piece that has it.
pub fn merged_site(pieces: &[Piece], warnings: &mut Vec<Warning>) -> Site {
    let mut site = Site::default();
    for piece in pieces {
        let rig_floor = piece.site.rig_floor.filter(|_| piece.site.rig_floor_m().is_some());
        site = site.over(&Site { rig_floor, ..piece.site.clone() });
        let surfaces = site.surface().zip(piece.site.surface());
        if let Some((kept, own)) = surfaces.filter(|(kept, own)| (kept.value - own.value).abs() > SAME_WATER_DEPTH_M) {
            let text = format!(
                "its ground or seabed is at {:.0} m, but the {:.0} m of another file stands",
                own.value, kept.value
            );
            warnings.push(changes_numbers!(Code::DepthReference, text).at(&piece.place));
        }
    }
    Site { casing_shoe: casing_shoe(pieces), ..site }
}

/// Each run was logged below the casing of its own time, so only the shallowest casing stood above them all.
pub fn casing_shoe(pieces: &[Piece]) -> Option<Length> {
    pieces.iter().find_map(|piece| piece.site.casing_shoe)?;
    let open_from_m = |piece: &Piece| piece.site.casing_shoe.map(f64::from).or(piece.depth_m.first().copied());
    pieces.iter().filter_map(open_from_m).reduce(f64::min).map(Length::from)
}
