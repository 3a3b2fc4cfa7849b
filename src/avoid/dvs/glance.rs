//! A look to the side at the end of each turn.
//!
//! A narrow view misses what stands close by on the side toward which the robot has turned, and the robot's corner would
//! hit it. So a neuron fires as a turn dies down. Its spike sets the pivot neuron of its side at once, and by longer
//! axons swaps that for the other side's, and then clears both: stand, turn a little farther, and turn back.

use super::pivot::Pivot;
use super::vehicle::{FULL_HZ, LEFT, RIGHT, Vehicle, connect};
use crate::neuro::{Network, Population};
use crate::robot::RobotSettings;

const ANGLE_RAD: f64 = 0.4;
/// The trigger neuron fires when a drive falls this share of its range below its mean over the last half second.
const FALL: f32 = 0.18;
const REFRACTORY_S: f32 = 0.8;

pub(super) fn add_to(network: &mut Network, vehicle: &Vehicle, robot: &RobotSettings) -> [Pivot; 2] {
    let (top_radps, change_radps2) = (robot.max_turn_radps, robot.turn_acceleration_radps2);
    let out_s = (ANGLE_RAD / change_radps2).sqrt().max(ANGLE_RAD / top_radps);
    // Coming back begins with stopping.
    let end_s = 2.0 * out_s + out_s.min(top_radps / change_radps2);
    let pivots =
        [("pivot_left", 1.0), ("pivot_right", -1.0)].map(|(name, turn)| Pivot::add_to(network, name, turn));
    for (name, side, other) in [("glance_left", LEFT, RIGHT), ("glance_right", RIGHT, LEFT)] {
        let trigger = network.add(Population::leaky_with(name, 1, 0.01, REFRACTORY_S));
        let gain = 1.0 / (FALL * FULL_HZ);
        connect(network, vehicle.drives[side], trigger, gain, 0.5);
        connect(network, vehicle.drives[side], trigger, -gain, 0.02);
        pivots[side].hold(network, trigger, 0.0..out_s);
        pivots[other].hold(network, trigger, out_s..end_s);
        pivots.iter().for_each(|pivot| pivot.inhibit(network, trigger));
    }
    pivots
}
