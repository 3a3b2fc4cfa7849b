//! Pure pursuit: the arc through a point ahead on the path has curvature κ = 2·sin α / d.

use super::controller::{Controller, Situation, Track};
use crate::drive::manoeuvres::TurnManoeuvre;
use crate::msg::Steering;
use crate::space::{Point, Pose, Twist};

/// Hysteresis for turning on the spot: the heading errors at which it starts and stops.
const PIVOT_FROM_RAD: f64 = 0.8;
const PIVOT_UNTIL_RAD: f64 = 0.2;
const PIVOT_ONTO_LINE_RAD: f64 = 0.05;
/// Shorter lookaheads to try where the full one would cut a corner too near an obstacle.
const AIM_SHARES: [f64; 3] = [1.0, 0.7, 0.45];
/// In robot widths: the clearance that is too small, and how far ahead a straight stretch is measured.
const TOO_CLOSE_WIDTHS: f64 = 0.25;
const FARTHEST_STRAIGHT_WIDTHS: u32 = 12;

pub(super) struct Pursuit;

impl Controller for Pursuit {
    fn steer(&mut self, situation: &mut Situation, track: &mut Track, steering: &mut Steering) {
        situation.pursue(track, steering);
    }
}

impl Situation<'_> {
    fn pursue(&mut self, track: &mut Track, steering: &mut Steering) {
        let (estimate, pose) = (self.estimate, self.estimate.pose);
        // The lookahead grows with the position error, or each noisy fix would swing the steering. The terrain
        // moves with that error, so a plan round a ledge must be held closely all the same.
        let most_m = if self.surroundings.has_terrain() { self.robot.length_m } else { f64::INFINITY };
        let lookahead_m = 0.6 * self.robot.length_m
            + self.settings.lookahead_s * estimate.twist.speed_mps.abs()
            + estimate.position_sigma_m.min(most_m);
        let offset_m = track.advance(pose, 2.0 * lookahead_m);
        let Some(remaining_m) = self.remaining_m(track, offset_m, steering) else { return };
        let (aim, gap_m) = self.aim(track, pose, lookahead_m.max(offset_m));
        let bearing_rad = pose.bearing_rad(aim);
        (steering.bearing_rad, steering.straight_m) =
            (bearing_rad, self.straight_m(track, pose.position, aim));
        if let Some(tack_rad) = self.manoeuvres.tack(bearing_rad, self.surroundings) {
            let speed_mps = if tack_rad.abs() < PIVOT_UNTIL_RAD { self.manoeuvres.creep_mps() } else { 0.0 };
            (steering.twist, steering.straight_m) = (Twist { speed_mps, ..self.pivot(tack_rad) }, 0.0);
            return;
        }
        let until_rad = if self.course.line.is_empty() { PIVOT_UNTIL_RAD } else { PIVOT_ONTO_LINE_RAD };
        track.is_pivoting = bearing_rad.abs() > if track.is_pivoting { until_rad } else { PIVOT_FROM_RAD };
        if track.is_pivoting {
            let turn = self.manoeuvres.turn_toward(bearing_rad, self.surroundings, &mut track.long_way);
            let is_arc_free = bearing_rad.abs() < PIVOT_FROM_RAD && gap_m > 0.0;
            match turn {
                TurnManoeuvre::OnTheSpot(angle_rad) if angle_rad == bearing_rad => {
                    steering.twist = self.pivot(angle_rad)
                }
                _ if is_arc_free => (track.is_pivoting, track.long_way) = (false, 0.0),
                TurnManoeuvre::OnTheSpot(angle_rad) => {
                    (steering.twist, steering.straight_m) = (self.pivot(angle_rad), 0.0)
                }
                TurnManoeuvre::Shift(speed_mps) => {
                    (steering.twist, steering.straight_m) =
                        (self.manoeuvres.make_room(Twist::new(speed_mps, 0.0)), 0.0)
                }
                // As a last resort it asks for the turn, so that the guard says what is in the way.
                TurnManoeuvre::NoRoom => {
                    let twist = self.manoeuvres.search_for_room(pose, self.surroundings);
                    (steering.twist, steering.straight_m) =
                        (twist.unwrap_or_else(|| self.pivot(bearing_rad)), 0.0)
                }
            }
            if track.is_pivoting {
                return;
            }
        }
        let curvature_per_m =
            2.0 * bearing_rad.sin() / pose.position.distance_m(aim).clamp(1e-3, 2.0 * lookahead_m);
        let speed_mps = (self.robot.max_speed_mps)
            .min(self.speed_on_curve(curvature_per_m))
            .min(self.speed_before_bends(track))
            .min(self.speed_in_gap(gap_m))
            .min(self.speed_before_gaps(track, pose))
            .min(self.speed_before_goal(remaining_m));
        steering.twist = Twist::new(speed_mps, speed_mps * curvature_per_m);
    }

    /// The lookahead point, and the footprint's clearance on the arc to it.
    fn aim(&self, track: &Track, pose: Pose, lookahead_m: f64) -> (Point, f64) {
        let mut best = (track.path.point_at(track.station_m + lookahead_m), f64::INFINITY);
        if self.surroundings.points().is_empty() && !self.surroundings.has_sensor() {
            return best;
        }
        best.1 = f64::NEG_INFINITY;
        for aim in AIM_SHARES.map(|share| track.path.point_at(track.station_m + share * lookahead_m)) {
            let (bearing_rad, chord_m) = (pose.bearing_rad(aim), pose.position.distance_m(aim));
            // An arc turns through twice the bearing of its end.
            let bend_rad = bearing_rad.clamp(-PIVOT_FROM_RAD, PIVOT_FROM_RAD);
            let arc = Twist::new(chord_m.min(lookahead_m), 2.0 * bend_rad);
            let gap_m = self.surroundings.least_gap_m(Pose::default(), arc, self.free_gap_m());
            let is_first = best.1 == f64::NEG_INFINITY;
            if is_first || (gap_m > best.1 + 0.01 && bend_rad == bearing_rad) {
                best = (aim, gap_m);
            }
            if best.1 > TOO_CLOSE_WIDTHS * self.robot.width_m {
                break;
            }
        }
        best
    }

    /// How far the line through `aim` stays within a quarter of the robot's width of the plan.
    fn straight_m(&self, track: &Track, robot: Point, aim: Point) -> f64 {
        let (aim_m, width_m) = (robot.distance_m(aim).max(1e-6), self.robot.width_m);
        let stays_on_plan = |ahead_m: &f64| {
            let point = robot.toward(aim, ahead_m / aim_m);
            track.path.project(point, track.station_m, track.station_m + 2.0 * ahead_m).offset_m
                < width_m / 4.0
        };
        let distances_m =
            (1..=2 * FARTHEST_STRAIGHT_WIDTHS).map(|step| aim_m + f64::from(step) * width_m / 2.0);
        distances_m.take_while(stays_on_plan).last().unwrap_or(aim_m)
    }
}
