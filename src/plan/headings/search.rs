//! Hybrid A* (Dolgov and others, "Path Planning for Autonomous Vehicles in Unknown Semi-structured Environments"), with the
//! wave's arrival times along its plan as the heuristic. One of its moves steers for that plan, so on open ground the search runs
//! straight along it, and branches only where the robot cannot follow.

use super::dubins;
use super::fit::{AMPLE_M, Fit, Room};
use crate::space::{Path, Point, Pose, Twist, wrap_angle};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};
use std::f64::consts::{FRAC_PI_6, PI, TAU};

/// A car's plan turns this much wider than it could, which leaves the follower some steering for corrections.
const RESERVE: f64 = 1.2;
/// A step turns by this much at full lock.
const STEP_RAD: f64 = 0.22;
const STEPS_M: [f64; 2] = [0.08, 0.4];
const LOOKAHEAD_RADII: f64 = 0.7;
const HEADINGS: f64 = 72.0;
/// The outline is checked whenever a corner has moved this far, and the plan gets a point for each such turn.
const CHECK_M: f64 = 0.1;
const POINT_RAD: f64 = 0.1;
/// The heuristic's weight. It gives up the very cheapest plan for a search that is many times smaller.
const GREED: f64 = 1.4;
const MOST_EXPANSIONS: usize = 10_000;
/// After the first way to the goal, a better one is looked for during so many more.
const PATIENCE: usize = 1500;
/// What a metre costs more: off the wave's lead, in reverse, with no room to spare, and for each metre off a line to hold.
const FREE_STEERING_COST: f64 = 0.15;
const REVERSING_COST: f64 = 1.0;
const TIGHT_COST: f64 = 3.0;
const OFF_LINE_COST: f64 = 2.0;
/// In turning radii: a stop to change gear or to turn on the spot, and each radian that is still to be turned.
const STOP_RADII: f64 = 0.7;
const TURNING_RADII: f64 = 1.6;
/// A car ends with a straight of this length, so that it faces right when the follower stops short of the end.
const RUN_IN_M: f64 = 0.6;

#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub start: Pose,
    /// The wave's plan.
    pub lead: &'a Path,
    pub goal_yaw_rad: Option<f64>,
    pub holds_line: bool,
    pub may_reverse: bool,
}

#[derive(Clone, Copy)]
struct Node {
    pose: Pose,
    parent: usize,
    /// Of one second, from the parent.
    motion: Twist,
    /// Of the nearest place on the lead.
    station_m: f64,
    cost_m: f64,
    room_m: f64,
    is_goal: bool,
}

struct Search<'a, 'b> {
    fit: &'a mut Fit<'b>,
    request: &'a Request<'a>,
    radius_m: f64,
    step_m: f64,
    /// The wave's time at each step along the lead.
    to_go_m: Vec<f64>,
    nodes: Vec<Node>,
    /// In millimetres, with the node.
    open: BinaryHeap<Reverse<(u64, usize)>>,
}

/// The poses of a plan that the robot can drive, or else how far along the lead it gets.
pub(super) fn search(fit: &mut Fit, request: &Request) -> Result<Vec<Pose>, f64> {
    let (robot, lead) = (fit.robot, request.lead);
    let radius_m = if robot.is_car_like() { RESERVE * robot.min_turning_radius_m } else { robot.length_m };
    let step_m = (STEP_RAD * radius_m).clamp(STEPS_M[0], STEPS_M[1]);
    let mut to_go_m = vec![0.0; (lead.length_m() / step_m) as usize + 2];
    for index in (0..to_go_m.len() - 1).rev() {
        let from_m = index as f64 * step_m;
        let cost = Some(fit.cost(lead.point_at(from_m))).filter(|cost| cost.is_finite()).unwrap_or(1.0);
        let room_m = fit.room_m(lead.pose_at(from_m));
        let cost = cost * (1.0 + tight_cost(room_m));
        to_go_m[index] = to_go_m[index + 1] + cost * step_m.min(lead.length_m() - from_m);
    }
    let (pose, room_m) = (request.start, fit.room_m(request.start).hoped);
    let start =
        Node { pose, parent: 0, motion: Twist::ZERO, station_m: 0.0, cost_m: 0.0, room_m, is_goal: false };
    Search { fit, request, radius_m, step_m, to_go_m, nodes: vec![start], open: [Reverse((0, 0))].into() }
        .run()
}

fn tight_cost(room_m: Room) -> f64 {
    TIGHT_COST * (1.0 - room_m.sure.max(0.0) / AMPLE_M).powi(4)
}

impl Search<'_, '_> {
    fn run(mut self) -> Result<Vec<Pose>, f64> {
        let (mut closed, mut farthest_m) = (HashSet::new(), 0f64);
        let (mut best, mut last_expansion) = (None::<usize>, MOST_EXPANSIONS);
        while let Some(Reverse((_, index))) = self.open.pop().filter(|_| closed.len() < last_expansion) {
            let node = self.nodes[index];
            if node.is_goal {
                break;
            }
            let Point { x, y, .. } = node.pose.position;
            let key = [2.5 * x / self.step_m, 2.5 * y / self.step_m, HEADINGS * node.pose.yaw_rad / TAU];
            if !closed.insert((key.map(|at| at.round() as i32), node.motion.speed_mps < 0.0)) {
                continue;
            }
            farthest_m = farthest_m.max(node.station_m);
            if let Some(goal) = self.finish(index, best.map_or(f64::INFINITY, |best| self.nodes[best].cost_m))
            {
                (best, last_expansion) = (Some(goal), last_expansion.min(closed.len() + PATIENCE));
            }
            for (choice, motion) in self.moves(&node).into_iter().enumerate() {
                let surcharge = if choice == 0 { 0.0 } else { FREE_STEERING_COST };
                self.drive(index, motion, surcharge).into_iter().for_each(|next| self.queue(next));
            }
        }
        best.map(|goal| self.poses_to(goal)).ok_or(farthest_m)
    }

    /// Where pure pursuit would aim.
    fn aim(&self, node: &Node) -> Point {
        let off_m = node.pose.position.distance_m(self.request.lead.point_at(node.station_m));
        self.request.lead.point_at(node.station_m + (LOOKAHEAD_RADII * self.radius_m).max(off_m))
    }

    /// The first follows the lead.
    fn moves(&self, node: &Node) -> Vec<Twist> {
        let (aim, tightest_per_m) = (node.pose.locate(self.aim(node)), 1.0 / self.radius_m);
        let pursuit_per_m =
            if aim.x > 0.0 { 2.0 * aim.y / aim.norm_m().powi(2) } else { f64::INFINITY.copysign(aim.y) };
        let curvatures =
            [pursuit_per_m.clamp(-tightest_per_m, tightest_per_m), -tightest_per_m, 0.0, tightest_per_m];
        let mut moves = Vec::from(curvatures.map(|per_m| Twist::new(self.step_m, self.step_m * per_m)));
        if !self.fit.robot.is_car_like() {
            moves.extend(
                [aim.y.atan2(aim.x), -FRAC_PI_6, FRAC_PI_6].map(|angle_rad| Twist::new(0.0, angle_rad)),
            );
        } else if self.request.may_reverse {
            moves.extend([1, 2, 3].map(|choice| moves[choice].scaled(-1.0)));
        }
        moves
    }

    /// Adds the node at the end of a motion, if the outline fits all the way. A robot that starts too near may move away.
    fn drive(&mut self, parent: usize, motion: Twist, surcharge: f64) -> Option<usize> {
        let (from, lead, reach_m) =
            (self.nodes[parent], self.request.lead, self.fit.robot.circumscribed_radius_m());
        let sweep_m = motion.speed_mps.abs() + motion.turn_radps.abs() * reach_m;
        let (checks, mut node) = ((sweep_m / CHECK_M).ceil().max(1.0), Node { parent, motion, ..from });
        let length_m = if motion.speed_mps == 0.0 { sweep_m / 2.0 } else { motion.speed_mps.abs() } / checks;
        let surcharge = surcharge + if motion.speed_mps < 0.0 { REVERSING_COST } else { 0.0 };
        let cost_at = |fit: &Fit, pose: Pose| {
            fit.cost(pose.position).min(if from.room_m < 0.0 { 1e3 } else { f64::INFINITY })
        };
        for check in 1..=checks as u32 {
            node.pose = from.pose.advanced(motion, f64::from(check) / checks);
            let room_m = self.fit.room_m(node.pose);
            let least_m = std::mem::replace(&mut node.room_m, room_m.hoped).min(0.0);
            node.cost_m += length_m * cost_at(self.fit, node.pose) * (1.0 + surcharge + tight_cost(room_m));
            if node.room_m < least_m - 1e-3 || node.cost_m.is_infinite() {
                return None;
            }
        }
        let gear = |motion: Twist| motion.speed_mps.partial_cmp(&0.0);
        if parent > 0 && gear(motion) != gear(from.motion) {
            node.cost_m += STOP_RADII * self.radius_m * cost_at(self.fit, from.pose);
        }
        let window_m = 2.0 * motion.speed_mps.abs();
        let nearest = lead.project(node.pose.position, from.station_m - window_m, from.station_m + window_m);
        node.station_m = nearest.station_m;
        node.cost_m += if self.request.holds_line {
            OFF_LINE_COST * nearest.offset_m * motion.speed_mps.abs()
        } else {
            0.0
        };
        // Another way round an obstacle is the wave's business.
        (nearest.offset_m < 4.0 * self.radius_m + reach_m).then(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    fn queue(&mut self, index: usize) {
        let (node, lead) = (&self.nodes[index], self.request.lead);
        let (at, on_lead) = (node.station_m / self.step_m, lead.point_at(node.station_m));
        let [before_m, after_m] =
            [0, 1].map(|next| self.to_go_m[(at as usize + next).min(self.to_go_m.len() - 1)]);
        let wanted_rad = match self
            .request
            .goal_yaw_rad
            .filter(|_| lead.length_m() - node.station_m < 2.0 * self.radius_m)
        {
            Some(yaw_rad) => yaw_rad,
            None => node.pose.position.direction_rad(self.aim(node)),
        };
        let turning_m = TURNING_RADII * self.radius_m * wrap_angle(wanted_rad - node.pose.yaw_rad).abs();
        let cost = Some(self.fit.cost(on_lead)).filter(|cost| cost.is_finite()).unwrap_or(1.0);
        let to_go_m = before_m
            + at.fract() * (after_m - before_m)
            + cost * (on_lead.distance_m(node.pose.position) + turning_m);
        let priority_m = node.cost_m + if node.is_goal { 0.0 } else { GREED * to_go_m };
        self.open.push(Reverse(((1e3 * priority_m) as u64, index)));
    }

    /// Near the goal, the last node of a direct way to it that costs less than `to_beat_m` in all.
    fn finish(&mut self, index: usize, mut to_beat_m: f64) -> Option<usize> {
        let (Node { pose, station_m, cost_m, .. }, end) = (self.nodes[index], self.request.lead.end());
        let reach_m = if self.request.goal_yaw_rad.is_some() { 4.0 } else { 1.5 } * self.radius_m;
        if self.request.lead.length_m() - station_m > reach_m {
            return None;
        }
        let mut best = None;
        for way in self.direct_ways(pose, end) {
            if cost_m + way.iter().map(|part| part.speed_mps.abs()).sum::<f64>() >= to_beat_m {
                continue;
            }
            let mut parts =
                way.into_iter().filter(|part| part.speed_mps.abs() + part.turn_radps.abs() > 1e-6);
            let last = parts.try_fold(index, |from, part| self.drive(from, part, 0.0));
            if let Some(last) = last.filter(|last| self.nodes[*last].cost_m < to_beat_m) {
                (best, to_beat_m, self.nodes[last].is_goal) = (Some(last), self.nodes[last].cost_m, true);
                self.queue(last);
            }
        }
        best
    }

    fn direct_ways(&self, from: Pose, end: Point) -> Vec<Vec<Twist>> {
        let (goal, is_car_like) = (from.locate(end), self.fit.robot.is_car_like());
        if let Some(yaw_rad) = self.request.goal_yaw_rad.filter(|_| is_car_like) {
            // In reverse it is the same, with the car turned round.
            let gears = [1.0f64, -1.0].into_iter().filter(|gear| *gear > 0.0 || self.request.may_reverse);
            let ways = gears.flat_map(|gear| {
                let turned = |pose: Pose| Pose { yaw_rad: pose.yaw_rad + gear.acos(), ..pose };
                let run_in = Twist::new(RUN_IN_M, 0.0);
                let to = turned(Pose { position: end, yaw_rad }).advanced(run_in, -1.0);
                let in_gear = move |part: Twist| Twist::new(gear * part.speed_mps, part.turn_radps);
                dubins::ways(turned(from), to, self.radius_m)
                    .map(move |way| way.into_iter().chain([run_in]).map(in_gear).collect())
            });
            return ways.collect();
        }
        // The arc through the goal turns by twice its bearing.
        let (bearing_rad, chord_m) = (goal.y.atan2(goal.x), goal.norm_m());
        let (gear, half_rad) =
            if goal.x >= 0.0 { (1.0, bearing_rad) } else { (-1.0, wrap_angle(bearing_rad + PI)) };
        let length_m = if half_rad.abs() < 1e-6 { chord_m } else { chord_m * half_rad / half_rad.sin() };
        let may_drive = 2.0 * half_rad.abs() * self.radius_m <= length_m
            && (gear > 0.0 || (is_car_like && self.request.may_reverse));
        let arc = may_drive.then(|| vec![Twist::new(gear * length_m, 2.0 * half_rad)]);
        let pivot = (!is_car_like).then(|| vec![Twist::new(0.0, bearing_rad), Twist::new(chord_m, 0.0)]);
        arc.into_iter().chain(pivot).collect()
    }

    fn poses_to(&self, goal: usize) -> Vec<Pose> {
        let mut poses = Vec::new();
        for index in std::iter::successors(Some(goal), |index| Some(self.nodes[*index].parent))
            .take_while(|index| *index > 0)
        {
            let Node { parent, motion, .. } = self.nodes[index];
            let parts = (motion.turn_radps.abs() / POINT_RAD)
                .max(motion.speed_mps.abs() / STEPS_M[1])
                .ceil()
                .max(1.0);
            poses.extend(
                (1..=parts as u32)
                    .rev()
                    .map(|part| self.nodes[parent].pose.advanced(motion, f64::from(part) / parts)),
            );
        }
        poses.push(self.request.start);
        poses.reverse();
        poses
    }
}
