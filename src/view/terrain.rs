//! The terrain's colours, for the report, the dashboard and RViz alike.

use super::style::{COST_RAMP, Colour};
use crate::msg::{GroundKind, TerrainCell};

/// Each kind that stands out from plain ground, with its name in a legend.
pub(super) const KINDS: [(GroundKind, &str, Colour); 9] = [
    (GroundKind::Presumed, "presumed ground", Colour::hex(0xd7e8f7)),
    (GroundKind::Steep, "steep", Colour::hex(0xf6d66b)),
    (GroundKind::UntriedGrass, "untried grass", Colour::hex(0x2f8f6b)),
    (GroundKind::Grass, "harmless grass", Colour::hex(0x7fd6a8)),
    (GroundKind::Slope, "too steep", Colour::hex(0xb5651d)),
    (GroundKind::Step, "step", Colour::hex(0xc2185b)),
    (GroundKind::Obstacle, "obstacle", Colour::hex(0x333c45)),
    (GroundKind::Overhang, "overhang", Colour::hex(0x7b4fc9)),
    (GroundKind::Drop, "drop", Colour::hex(0x14307a)),
];

/// Red, green and blue for a [`TerrainCell::code`]; `None` for unseen ground.
pub(crate) fn terrain_colour(code: i8) -> Option<[u8; 3]> {
    let graded = Colour::along(COST_RAMP, f64::from(code) / f64::from(TerrainCell::COSTLIEST_CODE));
    let kind = KINDS.iter().find(|(kind, ..)| kind.code() == code);
    (code >= 0).then(|| kind.map_or(graded, |(.., colour)| *colour).0)
}
