//! Drives a manoeuvre in thought, in the base frame, and says what it costs in seconds:
//!
//! ```text
//! cost = (mean and last cost to go) / 2v + Σ costly ground · Δs / v + Σ risk(gap to each mover, t) · Δt
//! ```

use super::controller::{Situation, Track};
use crate::msg::CostToGo;
use crate::robot::RobotSettings;
use crate::sense::Mover;
use crate::space::{Axes, Base, Map, Path, Point, Pose, Twist};
use std::f32::consts::{PI, TAU};

const STEPS: usize = 20;
const STEP_S: f32 = 0.2;
pub(super) const HORIZON_S: f32 = STEPS as f32 * STEP_S;
/// A heading error is taken out over this long.
const TURNING_S: f32 = 0.25;
/// It backs away at this share of its speed at most.
const REVERSING_SHARE: f32 = 0.5;
/// A mover is given this much room, and as much more as it covers while the robot dodges, since it may turn.
const ROOM_M: f64 = 0.3;
/// Between walls, the robot's own radius and that room are at most these shares of the width.
const PASSAGE_SHARES: [f64; 2] = [0.1, 0.15];
const PASSAGE_AHEAD_M: f64 = 3.0;
/// Its place is this uncertain, and more for each second that it is predicted.
const DOUBT_M: f32 = 0.2;
const DOUBT_MPS: f32 = 0.15;
/// The guard keeps as much clear ahead as the robot drives in about this time.
const GUARDED_S: f32 = 0.4;
/// A second at the inner edge of that room costs so many seconds, and a second of touching so many more.
const CROWDING_COST: f32 = 20.0;
const TOUCHING_COST: f32 = 100.0;
/// A prediction is trusted for about this long.
const TRUST_S: f32 = 1.5;
/// The nearest so many movers count.
const LANES: usize = 8;
const MOST_MOVERS: usize = 3 * LANES;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Way {
    /// As the plain controller would.
    Plan,
    /// Where the cost to go falls fastest.
    Downhill,
    /// From where the robot faces now.
    Heading(f32),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Stretch {
    pub way: Way,
    /// Of the full speed.
    pub share: f32,
    pub until_s: f32,
}

/// The last stretch has no end.
#[derive(Clone, Copy, Debug)]
pub(super) struct Manoeuvre(pub [Stretch; 3]);

impl Manoeuvre {
    /// One stretch, and then on at full speed.
    pub fn of(first: Stretch, then: Way) -> Self {
        let rest = Stretch { way: then, share: 1.0, until_s: first.until_s.midpoint(HORIZON_S) };
        Self([first, rest, rest])
    }

    /// What is left of it after a time, in which the robot has turned.
    pub fn later(mut self, elapsed_s: f32, turned_rad: f32) -> Self {
        for stretch in &mut self.0 {
            stretch.until_s -= elapsed_s;
            if let Way::Heading(heading_rad) = &mut stretch.way {
                *heading_rad -= turned_rad;
            }
        }
        let [first, second, last] = self.0;
        if first.until_s > 0.0 { self } else { Self([second, last, last]) }
    }

    fn at(&self, time_s: f32) -> Stretch {
        *self.0.iter().find(|stretch| time_s < stretch.until_s).unwrap_or(&self.0[2])
    }
}

pub(super) struct Outcome {
    pub risk_s: f32,
    way_s: f32,
}

impl Outcome {
    pub fn cost_s(&self) -> f32 {
        self.risk_s + self.way_s
    }
}

/// Some movers side by side, for vector instructions.
#[derive(Clone, Copy)]
struct Crowd {
    places_m: [[f32; LANES]; 2],
    velocities_mps: [[f32; LANES]; 2],
    /// Each with the robot's.
    radii_m: [f32; LANES],
    rooms_m: [f32; LANES],
    unseen_s: [f32; LANES],
}

#[derive(Clone, Copy, Default)]
struct State {
    place_m: [f32; 2],
    yaw_rad: f32,
    speed_mps: f32,
    turn_radps: f32,
}

pub(super) struct Rollouts<'a> {
    robot: &'a RobotSettings,
    crowds: Vec<Crowd>,
    cost_to_go: Option<&'a CostToGo>,
    axes: Axes<Map>,
    yaw_rad: f32,
    path: &'a Path,
    station_m: f64,
    /// What the plain controller asks for.
    on_plan: Twist,
    /// When a command that is sent now takes effect.
    start: State,
    full_mps: f32,
    arrived_m: f32,
    /// Below 0 if it may back away.
    pub least_share: f32,
}

impl<'a> Rollouts<'a> {
    /// `None` if nothing that moves could come near.
    pub fn new(situation: &Situation<'a>, track: &'a Track, on_plan: Twist, last: Twist) -> Option<Self> {
        let Situation { robot, estimate, surroundings, course, cost_to_go, .. } = *situation;
        let full_mps = robot.max_speed_mps.min(course.speed_mps.unwrap_or(f64::INFINITY));
        let mut movers = surroundings.movers().to_vec();
        movers
            .retain(|mover| mover.position.norm_m() < f64::from(HORIZON_S) * (full_mps + mover.speed_mps()));
        movers.sort_by(|a, b| a.position.norm_m().total_cmp(&b.position.norm_m()));
        movers.truncate(MOST_MOVERS);
        if movers.is_empty() {
            return None;
        }
        // In a corridor it passes side on, with what room there is. Otherwise it would flee from everyone who comes along.
        let passage_m = passage_m(situation, track);
        let own_radius_m = (PASSAGE_SHARES[0] * passage_m)
            .clamp(robot.width_m / 2.0, robot.length_m.hypot(robot.width_m) / 2.0);
        let crowd = |movers: &[Mover<Base>]| {
            let each = |absent: f32, of: &dyn Fn(&Mover<Base>) -> f64| {
                std::array::from_fn(|lane| movers.get(lane).map_or(absent, |mover| of(mover) as f32))
            };
            let then = |mover: &Mover<Base>| mover.position_after(robot.command_latency_s);
            Crowd {
                places_m: [each(1e3, &|mover| then(mover).x), each(0.0, &|mover| then(mover).y)],
                velocities_mps: [0, 1].map(|axis| each(0.0, &|mover| mover.velocity_mps[axis])),
                radii_m: each(0.0, &|mover| mover.radius_m + own_radius_m),
                rooms_m: each(1.0, &|mover| {
                    (ROOM_M + robot.dodging_s() * mover.speed_mps()).min(PASSAGE_SHARES[1] * passage_m)
                }),
                unseen_s: each(0.0, &|mover| mover.unseen_s),
            }
        };
        // The commands that are on their way still change its motion.
        let (latency_s, measured) = (robot.command_latency_s, estimate.twist);
        let coming = Twist::new(
            measured.speed_mps
                + (last.speed_mps - measured.speed_mps)
                    .clamp(-robot.braking_mps2 * latency_s, robot.acceleration_mps2 * latency_s),
            measured.turn_radps
                + (last.turn_radps - measured.turn_radps).clamp(
                    -robot.turn_acceleration_radps2 * latency_s,
                    robot.turn_acceleration_radps2 * latency_s,
                ),
        );
        Some(Self {
            robot,
            crowds: movers.chunks(LANES).map(crowd).collect(),
            cost_to_go,
            axes: estimate.pose.axes(),
            yaw_rad: estimate.pose.yaw_rad as f32,
            path: &track.path,
            station_m: track.station_m,
            on_plan,
            start: State {
                place_m: [(coming.speed_mps.midpoint(measured.speed_mps) * latency_s) as f32, 0.0],
                yaw_rad: (coming.turn_radps.midpoint(measured.turn_radps) * latency_s) as f32,
                speed_mps: coming.speed_mps as f32,
                turn_radps: coming.turn_radps as f32,
            },
            full_mps: full_mps as f32,
            arrived_m: situation.tolerance_m() as f32,
            least_share: if robot.may_reverse && surroundings.watches_rear() {
                -REVERSING_SHARE
            } else {
                0.0
            },
        })
    }

    /// What to ask for now.
    pub fn command(&self, manoeuvre: &Manoeuvre) -> Twist {
        let stretch = manoeuvre.at(0.0);
        if stretch.way == Way::Plan {
            return self.on_plan.scaled(stretch.share.into());
        }
        let [speed_mps, turn_radps] = self.wanted(stretch, &self.start, self.to_go(self.start.place_m).1);
        // The guard keeps a command's arc while it speeds up, so asking for more than it can soon reach would slow the turn.
        let soon_mps =
            f64::from(self.start.speed_mps.abs()) + self.robot.acceleration_mps2 * f64::from(STEP_S);
        let most_mps = if self.robot.is_car_like() { f64::INFINITY } else { soon_mps };
        Twist::new(f64::from(speed_mps).clamp(-most_mps, most_mps), turn_radps.into())
    }

    pub fn run(&self, manoeuvre: &Manoeuvre) -> Outcome {
        let (robot, mut state) = (self.robot, self.start);
        let (mut to_go_m, mut slope) = self.to_go(state.place_m);
        let (mut risk_s, mut sum_m, mut ground_m, mut along_m) = (0.0, 0.0, 0.0, 0.0);
        let (mut centre_m, ahead_m) = (self.centre_m(&state), robot.centre().x as f32);
        let off_plan_m = [0, 1].map(|axis| state.place_m[axis] - self.on_plan_m(0.0)[axis]);
        for step in 0..STEPS {
            let (time_s, before) = (step as f32 * STEP_S, state);
            let stretch = manoeuvre.at(time_s);
            let [speed_mps, turn_radps] = match stretch.way {
                Way::Plan => [stretch.share * self.on_plan.speed_mps as f32, 0.0],
                _ => self.wanted(stretch, &state, slope),
            };
            let is_braking = (speed_mps - state.speed_mps) * state.speed_mps < 0.0;
            let change_mps =
                STEP_S * if is_braking { robot.braking_mps2 } else { robot.acceleration_mps2 } as f32;
            let change_radps = STEP_S * robot.turn_acceleration_radps2 as f32;
            state.speed_mps += (speed_mps - state.speed_mps).clamp(-change_mps, change_mps);
            state.turn_radps += (turn_radps - state.turn_radps).clamp(-change_radps, change_radps);
            let step_m = STEP_S * before.speed_mps.midpoint(state.speed_mps);
            if stretch.way == Way::Plan {
                along_m += step_m.abs();
                let (on_plan_m, kept) = (self.on_plan_m(along_m), (1.0 - along_m / 2.0).max(0.0));
                state.place_m = [0, 1].map(|axis| on_plan_m[axis] + kept * off_plan_m[axis]);
            } else {
                state.yaw_rad += STEP_S * (0.3 * before.turn_radps + 0.7 * state.turn_radps);
                let (sin, cos) = before.yaw_rad.midpoint(state.yaw_rad).sin_cos();
                state.place_m = [state.place_m[0] + step_m * cos, state.place_m[1] + step_m * sin];
                // The slope of the cost to go is the ground's own cost.
                ground_m += step_m.abs() * (slope[0].hypot(slope[1]) - 1.2).max(0.0);
            }
            let next_m = if ahead_m == 0.0 { state.place_m } else { self.centre_m(&state) };
            risk_s += self.risk_s(time_s, std::mem::replace(&mut centre_m, next_m), next_m);
            (to_go_m, slope) = match self.cost_to_go {
                Some(_) => self.to_go(state.place_m),
                None => ((self.path.length_m() - self.station_m) as f32 - along_m, slope),
            };
            if to_go_m < self.arrived_m.max(step_m) {
                to_go_m = 0.0;
                break;
            }
            sum_m += to_go_m;
        }
        Outcome { risk_s, way_s: ((sum_m / STEPS as f32).midpoint(to_go_m) + ground_m) / self.full_mps }
    }

    /// The speed and the turn rate with which it makes for the stretch's heading.
    fn wanted(&self, stretch: Stretch, state: &State, slope: [f32; 2]) -> [f32; 2] {
        let heading_rad = match stretch.way {
            Way::Heading(heading_rad) => heading_rad,
            _ => (-slope[1]).atan2(-slope[0]) - self.yaw_rad,
        };
        let (robot, error_rad) = (self.robot, (heading_rad - state.yaw_rad + PI).rem_euclid(TAU) - PI);
        let mut speed_mps = stretch.share * self.full_mps;
        let mut most_radps =
            (robot.turn_acceleration_radps2 as f32 * error_rad.abs()).sqrt().min(robot.max_turn_radps as f32);
        if robot.is_car_like() {
            most_radps = most_radps
                .min(speed_mps.abs().min(state.speed_mps.abs() + 0.1) / robot.min_turning_radius_m as f32);
        } else {
            speed_mps *= (1.0 - error_rad * error_rad / 4.0).max(0.0);
        }
        [speed_mps, (error_rad / TURNING_S).clamp(-most_radps, most_radps)]
    }

    fn centre_m(&self, state: &State) -> [f32; 2] {
        let ((sin, cos), ahead_m) = (state.yaw_rad.sin_cos(), self.robot.centre().x as f32);
        [state.place_m[0] + ahead_m * cos, state.place_m[1] + ahead_m * sin]
    }

    fn on_plan_m(&self, along_m: f32) -> [f32; 2] {
        let point = self.axes.locate(self.path.point_at(self.station_m + f64::from(along_m)));
        [point.x as f32, point.y as f32]
    }

    /// With its slope along the map's axes.
    fn to_go(&self, [x, y]: [f32; 2]) -> (f32, [f32; 2]) {
        let place = self.axes.place(Point::new(x.into(), y.into()));
        self.cost_to_go.map_or((0.0, [0.0; 2]), |cost_to_go| cost_to_go.at(place))
    }

    /// Of one step, by the least gap to each mover within it.
    fn risk_s(&self, time_s: f32, from_m: [f32; 2], to_m: [f32; 2]) -> f32 {
        let (mut sums, step_m) =
            ([0.0; LANES], ((to_m[0] - from_m[0]).powi(2) + (to_m[1] - from_m[1]).powi(2)).sqrt());
        for Crowd { places_m, velocities_mps, radii_m, rooms_m, unseen_s } in &self.crowds {
            for lane in 0..LANES {
                let apart =
                    |axis: usize| places_m[axis][lane] + time_s * velocities_mps[axis][lane] - from_m[axis];
                let change = |axis: usize| STEP_S * velocities_mps[axis][lane] - (to_m[axis] - from_m[axis]);
                let (x, y, change_x, change_y) = (apart(0), apart(1), change(0), change(1));
                let share = (-(x * change_x + y * change_y)
                    / (change_x * change_x + change_y * change_y + 1e-6))
                    .clamp(0.0, 1.0);
                let gap_m =
                    ((x + share * change_x).powi(2) + (y + share * change_y).powi(2)).sqrt() - radii_m[lane];
                let age_s = time_s + unseen_s[lane];
                let crowding = (1.0 - gap_m / (rooms_m[lane] + DOUBT_MPS * age_s)).max(0.0);
                // The guard would stop a robot that drives toward it, and so leave it standing in the way.
                let is_ahead = x * (to_m[0] - from_m[0]) + y * (to_m[1] - from_m[1]) > 0.0;
                let guarded_m = if is_ahead { GUARDED_S * step_m / STEP_S } else { 0.0 };
                let touching = (0.5 - (gap_m - guarded_m) / (DOUBT_M + DOUBT_MPS * age_s)).clamp(0.0, 2.0);
                let trust = 1.0 / (1.0 + (age_s / TRUST_S).powi(2));
                sums[lane] += trust * (CROWDING_COST * crowding * crowding + TOUCHING_COST * touching);
            }
        }
        STEP_S * sums.iter().sum::<f32>()
    }
}

/// The width between what stands to the left and to the right of the plan's next stretch; infinite if a side is open.
fn passage_m(situation: &Situation, track: &Track) -> f64 {
    let [from, to] = [0.0, PASSAGE_AHEAD_M].map(|ahead_m| track.path.point_at(track.station_m + ahead_m));
    let along =
        situation.estimate.pose.relative(Pose { position: from, yaw_rad: from.direction_rad(to) }).axes();
    let mut sides_m = [f64::INFINITY; 2];
    for point in situation.surroundings.points().iter().map(|point| along.locate(*point)) {
        if (0.0..PASSAGE_AHEAD_M).contains(&point.x) && point.y.abs() > situation.robot.width_m / 2.0 {
            let side_m = &mut sides_m[usize::from(point.y > 0.0)];
            *side_m = side_m.min(point.y.abs());
        }
    }
    sides_m[0] + sides_m[1]
}
