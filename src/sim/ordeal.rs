//! What uneven ground has done to the robot in a run.

use super::sensors::Truth;
use super::stance::Accident;
use crate::record::GroundFigures;

#[derive(Default)]
pub(super) struct Ordeal {
    pub accident: Option<Accident>,
    /// The first step or overhang that it ran into.
    pub struck: Option<String>,
    pub figures: GroundFigures,
}

impl Ordeal {
    /// `prop_gap_m` is infinite without props.
    pub fn note(&mut self, truth: &Truth, is_in_grass: bool, prop_gap_m: f64, elapsed_s: f64) {
        let (Some(attitude), figures) = (truth.attitude, &mut self.figures) else { return };
        let speed_mps = truth.twist.speed_mps.abs();
        figures.slope_up_deg = figures.slope_up_deg.max(-attitude.pitch_rad.to_degrees());
        figures.slope_down_deg = figures.slope_down_deg.max(attitude.pitch_rad.to_degrees());
        figures.slope_deg = figures.slope_up_deg.max(figures.slope_down_deg);
        figures.side_slope_deg = figures.side_slope_deg.max(attitude.roll_rad.abs().to_degrees());
        if is_in_grass {
            if figures.grass_m == 0.0 {
                figures.grass_entry_mps = Some(speed_mps);
            }
            figures.grass_m += speed_mps * elapsed_s;
        }
        if prop_gap_m < figures.prop_gap_m.unwrap_or(f64::INFINITY) {
            figures.prop_gap_m = Some(prop_gap_m);
        }
    }

    pub fn failure(&self) -> Option<String> {
        match self.accident {
            Some(Accident::Fall { drop_m }) => Some(format!("it has fallen over a drop of {drop_m:.2} m")),
            Some(Accident::Tip) => Some("it has tipped over".to_owned()),
            None => self.struck.as_ref().map(|what| format!("it has collided with {what}")),
        }
    }
}
