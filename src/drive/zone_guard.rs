//! The guard's part that keeps the robot on the right side of every fence, and slow in slow zones.

use crate::msg::{Estimate, Zone, ZoneKind};
use crate::robot::RobotSettings;
use crate::space::{Datum, Twist};

/// The stopping path is checked at places no nearer together than this.
const CHECK_STEP_M: f64 = 0.05;
/// A robot that is over the line must get out by this share of all that it drives.
const OUTWARD_SHARE: f64 = 0.3;
/// The robot slows for a zone with this share of its braking.
const BRAKING_SHARE: f64 = 0.5;

#[derive(Default)]
pub(super) struct ZoneGuard {
    robot: RobotSettings,
    /// In the map frame.
    zones: Vec<Zone>,
    /// Some lie on the earth, and the map frame does not.
    pub lacks_datum: bool,
    /// With its clearance.
    here: Option<(Estimate, f64)>,
}

impl ZoneGuard {
    pub fn new(robot: &RobotSettings) -> Self {
        Self { robot: robot.clone(), ..Self::default() }
    }

    pub fn set_zones(&mut self, zones: &[Zone], datum: Option<Datum>) {
        let binding = zones.iter().filter(|zone| zone.kind != ZoneKind::Costly);
        self.zones = binding.clone().filter_map(|zone| zone.placed(datum)).collect();
        self.lacks_datum = self.zones.len() < binding.count();
    }

    pub fn on_pose(&mut self, estimate: Option<&Estimate>) {
        self.here =
            estimate.map(|estimate| (*estimate, Zone::clearance_m(&self.zones, estimate.pose.position)));
    }

    /// `None` without a pose.
    pub fn is_on_wrong_side(&self) -> Option<bool> {
        self.here.map(|(_, clearance_m)| clearance_m < 0.0)
    }

    /// v² = v_zone² + 2·b·s, where s is the way left to the zone after the robot has reacted.
    pub fn greatest_speed_mps(&self) -> f64 {
        let (Some((estimate, _)), robot) = (self.here, &self.robot) else { return f64::INFINITY };
        let early_m = robot.circumscribed_radius_m()
            + estimate.position_sigma_m
            + robot.command_latency_s * estimate.twist.speed_mps.abs();
        let speed_mps = |zone: &Zone, away_m: f64| {
            (zone.speed_mps.powi(2) + 2.0 * BRAKING_SHARE * robot.braking_mps2 * (away_m - early_m).max(0.0))
                .sqrt()
        };
        let (slow, here) =
            (self.zones.iter().filter(|zone| zone.kind == ZoneKind::Slow), estimate.pose.position);
        let near =
            slow.filter(|zone| speed_mps(zone, zone.area.least_distance_m(here)) < robot.max_speed_mps);
        near.map(|zone| speed_mps(zone, zone.area.distance_m(here))).fold(f64::INFINITY, f64::min)
    }

    /// Whether the robot may drive `twist` for `duration_s`. One that is too near already may not go nearer.
    pub fn allows(&self, twist: Twist, duration_s: f64) -> bool {
        let Some((estimate, first_m)) = self.here else { return true };
        let (margin_m, length_m) =
            (self.robot.fence_margin_m(estimate.position_sigma_m), twist.speed_mps.abs() * duration_s);
        if length_m == 0.0 || first_m - length_m >= margin_m {
            return true;
        }
        let radius_m = self.robot.circumscribed_radius_m();
        if !estimate.knows_heading() {
            // Any way may lead to the fence, but only driving can show the heading.
            return first_m - length_m >= (margin_m + radius_m) / 2.0;
        }
        let outward = if first_m < radius_m { OUTWARD_SHARE } else { 0.0 };
        let (mut driven_m, mut spare_m) = (0.0, first_m - margin_m);
        while driven_m < length_m {
            driven_m = (driven_m + spare_m.max(CHECK_STEP_M)).min(length_m);
            let place = estimate.pose.advanced(twist, duration_s * driven_m / length_m).position;
            let clearance_m = Zone::clearance_m(&self.zones, place);
            if clearance_m < margin_m.min(first_m + outward * driven_m) - 1e-9 {
                return false;
            }
            spare_m = clearance_m - margin_m;
        }
        true
    }
}
