//! Holds a plan that was made for the robot's own outline and turning circle, and so must not be cut short.
//!
//! Its sharp corners divide it into sections. At each the robot stops, and turns on the spot or, if it is a car, changes
//! gear. Within a section it is pure pursuit with a short lookahead, shifted to the middle of a narrow gap.

use super::controller::{Controller, Situation, Track};
use crate::drive::manoeuvres::TurnManoeuvre;
use crate::msg::Steering;
use crate::space::{Base, Path, Point, Pose, Twist, wrap_angle};

/// A bend of more is a turn on the spot, or a car's change of gear.
const CORNER_RAD: f64 = 0.4;
const CUSP_RAD: f64 = 2.0;
/// A section is done this near its end, which the robot meets at this speed.
const DONE_M: f64 = 0.03;
const ENDING_MPS: f64 = 0.08;
/// The heading errors at which a turn on the spot starts and stops.
const PIVOT_FROM_RAD: f64 = 0.7;
const PIVOT_UNTIL_RAD: f64 = 0.06;
const LOOKAHEAD_LENGTHS: f64 = 0.35;
/// Where the outline has less room, the plan is shifted aside in so many steps of this size.
const AMPLE_GAP_M: f64 = 0.15;
const SHIFTS: i32 = 6;
const SHIFT_M: f64 = 0.02;
const GAP_CHECKS: u32 = 8;

pub(super) struct Tracking;

/// A part of a plan without a sharp corner. It runs straight on beyond its end.
struct Section<'a> {
    path: &'a Path,
    end_m: f64,
    /// 1, or −1 in reverse.
    gear: f64,
}

impl Section<'_> {
    /// Facing the way of travel.
    fn pose_at(&self, station_m: f64) -> Pose {
        let within_m = station_m.min(self.end_m - 1e-4);
        self.path.pose_at(within_m).advanced(Twist::new(station_m - within_m, 0.0), 1.0)
    }
}

impl Controller for Tracking {
    fn steer(&mut self, situation: &mut Situation, track: &mut Track, steering: &mut Steering) {
        let (robot, estimate, pose) = (situation.robot, situation.estimate, situation.estimate.pose);
        let corner_rad = if robot.is_car_like() { CUSP_RAD } else { CORNER_RAD };
        let lookahead_m = LOOKAHEAD_LENGTHS * robot.length_m
            + situation.settings.lookahead_s * estimate.twist.speed_mps.abs()
            + estimate.position_sigma_m;
        let mut end_m = track.path.next_corner_m(track.station_m, corner_rad);
        let away_m = pose.position.distance_m(track.path.point_at(track.station_m));
        let nearest = track.path.project(
            pose.position,
            track.station_m,
            end_m.min(track.station_m + 2.0 * (lookahead_m + away_m)),
        );
        track.is_pivoting |= track.station_m == 0.0 && estimate.twist.speed_mps.abs() < ENDING_MPS;
        track.station_m = nearest.station_m;
        if end_m - track.station_m < DONE_M && end_m < track.path.length_m() {
            (track.station_m, track.is_pivoting) = (end_m, true);
            end_m = track.path.next_corner_m(end_m, corner_rad);
        }
        let Some(remaining_m) = situation.remaining_m(track, nearest.offset_m, steering) else { return };
        let is_backwards =
            robot.is_car_like() && (track.path.pose_at(track.station_m).yaw_rad - pose.yaw_rad).cos() < 0.0;
        let section = Section { path: &track.path, end_m, gear: if is_backwards { -1.0 } else { 1.0 } };
        let (shift_m, gap_m) = situation.middle_of_gap(&section, track.station_m);
        let aim = pose.locate(
            section
                .pose_at(track.station_m + lookahead_m.max(nearest.offset_m))
                .place(Point::new(0.0, shift_m)),
        );
        steering.bearing_rad = aim.y.atan2(aim.x);
        track.is_pivoting = !robot.is_car_like()
            && steering.bearing_rad.abs() > if track.is_pivoting { PIVOT_UNTIL_RAD } else { PIVOT_FROM_RAD };
        if track.is_pivoting {
            let turn = situation.manoeuvres.turn_toward(
                steering.bearing_rad,
                situation.surroundings,
                &mut track.long_way,
            );
            match turn {
                TurnManoeuvre::OnTheSpot(angle_rad) => return steering.twist = situation.pivot(angle_rad),
                // Where there is no room to turn, a slight error is driven out.
                _ if steering.bearing_rad.abs() < PIVOT_FROM_RAD => track.is_pivoting = false,
                TurnManoeuvre::Shift(speed_mps) => {
                    return steering.twist = situation.manoeuvres.make_room(Twist::new(speed_mps, 0.0));
                }
                TurnManoeuvre::NoRoom => {
                    let twist = situation.manoeuvres.search_for_room(pose, situation.surroundings);
                    return steering.twist = twist.unwrap_or_else(|| situation.pivot(steering.bearing_rad));
                }
            }
        }
        let tightest_per_m = 1.0 / robot.min_turning_radius_m;
        let curvature_per_m =
            (2.0 * aim.y / aim.norm_m().powi(2).max(1e-6)).clamp(-tightest_per_m, tightest_per_m);
        let to_end_m = end_m - track.station_m - robot.command_latency_s * estimate.twist.speed_mps.abs();
        let speed_mps = (if is_backwards { situation.manoeuvres.creep_mps() } else { robot.max_speed_mps })
            .min(situation.speed_on_curve(curvature_per_m))
            .min(situation.speed_before_bends(track))
            .min(situation.speed_in_gap(gap_m))
            .min(situation.speed_before_goal(remaining_m))
            .min(if end_m < track.path.length_m() {
                situation.speed_to_reach(ENDING_MPS, to_end_m)
            } else {
                f64::INFINITY
            });
        steering.twist = Twist::new(1.0, curvature_per_m).scaled(section.gear * speed_mps);
    }
}

impl Situation<'_> {
    /// How far to the left of the plan the outline has most room for the next stretch, and how much that is.
    fn middle_of_gap(&self, section: &Section, station_m: f64) -> (f64, f64) {
        let (robot, here) = (self.robot, self.estimate.pose);
        let span_m = (robot.length_m + self.braking_distance_m() / 2.0).min(section.end_m - station_m);
        let reach_m = robot.circumscribed_radius_m() + self.free_gap_m();
        // As each pose on the way sees them.
        let mut near: Vec<Point<Base>> = Vec::new();
        for check in 0..=GAP_CHECKS {
            let mut pose =
                here.relative(section.pose_at(station_m + span_m * f64::from(check) / f64::from(GAP_CHECKS)));
            pose.yaw_rad = wrap_angle(pose.yaw_rad + section.gear.acos());
            let axes = pose.axes();
            let points = self.surroundings.points().iter().map(|point| axes.locate(*point));
            near.extend(points.filter(|point| point.norm_m() < reach_m));
        }
        let gap_m = |shift_m: f64| {
            let gaps_m =
                near.iter().map(|point| robot.gap_m(Point::new(point.x, point.y - section.gear * shift_m)));
            gaps_m.fold(f64::INFINITY, f64::min)
        };
        if gap_m(0.0) >= AMPLE_GAP_M {
            return (0.0, gap_m(0.0));
        }
        let worth = |(shift_m, gap_m): &(f64, f64)| gap_m.min(AMPLE_GAP_M) - 0.2 * shift_m.abs();
        let shifts_m = (-SHIFTS..=SHIFTS).map(|step| f64::from(step) * SHIFT_M);
        shifts_m
            .map(|shift_m| (shift_m, gap_m(shift_m)))
            .max_by(|a, b| worth(a).total_cmp(&worth(b)))
            .unwrap_or_default()
    }
}
