//! A scenario's happenings that are faults.

use super::fields::Fields;
use crate::formats::Error;
use crate::formats::yaml::Node;
use crate::sim::faults::{FaultKind, InjectedFault};
use crate::sim::sensors::Sensor;

const GREATEST_AMOUNT: f64 = 1e9;
/// What a stall or a delay keeps back is held in memory.
const LONGEST_HOLD_S: f64 = 600.0;

impl Fields<'_> {
    pub(super) fn fault(
        &self,
        happening: &Node,
        kind: &Node,
        for_s: Option<f64>,
    ) -> Result<InjectedFault, Error> {
        let kind = self.read_as(kind, "fault", FaultKind::Silent)?;
        let named = happening.get("sensor").map(|name| self.read_as(name, "sensor", Sensor::Gps));
        let sensor = match (named.transpose()?, kind.sensors()) {
            (None, []) => None,
            (None, [only]) => Some(*only),
            (None, _) => return Err(self.refusal(happening, "this fault needs a `sensor`")),
            (Some(sensor), possible) if possible.contains(&sensor) => Some(sensor),
            (Some(_), _) => return Err(self.refusal(happening, "this fault cannot befall that `sensor`")),
        };
        let amount = match happening.get("amount") {
            None => kind.usual_amount(),
            Some(given) => (given.as_number().filter(|amount| amount.abs() <= GREATEST_AMOUNT))
                .ok_or_else(|| self.refusal(given, "`amount` must be a number from -1e9 to 1e9"))?,
        };
        let for_s = for_s.unwrap_or(f64::INFINITY);
        match kind {
            FaultKind::Stall | FaultKind::Random if for_s > LONGEST_HOLD_S => {
                Err(self
                    .refusal(happening, format!("this fault needs a `for_s` of {LONGEST_HOLD_S} at most")))
            }
            FaultKind::Late if !(0.0..=LONGEST_HOLD_S).contains(&amount) => {
                Err(self.refusal(happening, format!("`amount` must be from 0 to {LONGEST_HOLD_S} s")))
            }
            _ => Ok(InjectedFault { kind, sensor, amount, for_s }),
        }
    }
}
