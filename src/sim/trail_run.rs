//! A drive along a trail: who sends the robot, and how well it keeps to the trail.

use super::noise::{Noise, NoiseStream};
use super::person::Person;
use super::trail::{BEYOND_M, Driver, TREE, Trail, TrailPlan};
use crate::msg::{Message, Mission, Target};
use crate::record::TrailFigures;
use crate::space::{Body, Outline, Point, Pose, Schedule, Time};
use std::f64::consts::TAU;
use std::sync::Arc;

const TREE_GAP_M: [f64; 2] = [0.7, 7.0];
const TREE_RADIUS_M: [f64; 2] = [0.08, 0.3];
const TREE_HEIGHT_M: [f64; 2] = [4.0, 9.0];
/// The follower is told to begin again and again until the robot has come this far, because it may start late.
const SET_OFF_M: f64 = 0.3;

/// A trail, whoever sends the robot along it, and how far that has come.
pub(super) struct TrailRun {
    pub trail: Arc<Trail>,
    pub trees: Vec<Body>,
    pub figures: TrailFigures,
    plan: TrailPlan,
    person: Option<Person>,
    reminders: Schedule,
    /// Where the robot's centre first left the trail, where that counts.
    left_at_m: Option<f64>,
    last_position: Point,
    is_in_gap: bool,
}

impl TrailRun {
    pub fn new(plan: &TrailPlan, start: Pose, seed: u64) -> Self {
        let mut noise = Noise::new(seed, NoiseStream::Trail);
        let trail = Trail::new(plan, start, &mut noise);
        let tree = |_| {
            let (along_m, radius_m) =
                (noise.between([0.0, plan.length_m + BEYOND_M]), noise.between(TREE_RADIUS_M));
            let aside_m = trail.half_width_m(along_m) + radius_m + noise.between(TREE_GAP_M);
            let side = if noise.chance(0.5) { 1.0 } else { -1.0 };
            let pose =
                trail.pose_at(along_m).compose(Pose::new(0.0, side * aside_m, noise.between([0.0, TAU])));
            let (outline, top_m) = (Outline::Circle { radius_m }, noise.between(TREE_HEIGHT_M));
            let colour = Some([0.33, 0.27, 0.2]);
            // Inside a bend, it may have come too near another part of the trail.
            (f64::from(trail.inside_m(pose.position)) + radius_m < -0.9 * TREE_GAP_M[0]).then(|| Body {
                name: TREE.to_owned(),
                pose,
                outline,
                bottom_m: 0.0,
                top_m,
                solid: true,
                colour,
            })
        };
        Self {
            trees: (0..plan.trees).filter_map(tree).collect(),
            trail: Arc::new(trail),
            figures: TrailFigures { length_m: plan.length_m, ..TrailFigures::default() },
            person: match plan.driver {
                Driver::Person { speed_mps } => Some(Person::new(speed_mps, noise)),
                _ => None,
            },
            plan: plan.clone(),
            reminders: Schedule::every(1.0),
            left_at_m: None,
            last_position: start.position,
            is_in_gap: false,
        }
    }

    pub fn mission(&self) -> Option<Mission> {
        let Driver::Mission { waypoints_m } = &self.plan.driver else { return None };
        let target =
            |along_m: &f64| Target::Map { point: self.trail.pose_at(*along_m).position, yaw_rad: None };
        Some(Mission::through(waypoints_m.iter().map(target).collect()))
    }

    /// Notes where the robot truly is. Where it enters or leaves the gap, returns whether the GPS now works.
    pub fn follow(&mut self, position: Point) -> Option<bool> {
        let (figures, before) = (&mut self.figures, std::mem::replace(&mut self.last_position, position));
        let (along_m, offset_m) = self.trail.locate(position, figures.along_m);
        figures.along_m = along_m.min(figures.length_m);
        figures.greatest_offset_m = figures.greatest_offset_m.max(offset_m);
        let is_in_gap =
            self.plan.gps_gap_m.is_some_and(|[from_m, to_m]| (from_m..to_m).contains(&figures.along_m));
        if offset_m > self.trail.half_width_m(figures.along_m) {
            figures.off_trail_m += before.distance_m(position);
            // With its GPS, a mission is free to cut the bends.
            if is_in_gap || !matches!(self.plan.driver, Driver::Mission { .. }) {
                self.left_at_m.get_or_insert(figures.along_m);
            }
        }
        (std::mem::replace(&mut self.is_in_gap, is_in_gap) != is_in_gap).then_some(!is_in_gap)
    }

    #[cfg(feature = "ros")]
    pub fn operator_topic(&self) -> Option<crate::msg::Topic> {
        match self.plan.driver {
            Driver::Follower => Some(crate::msg::Topic::FollowTrail),
            Driver::Person { .. } => Some(crate::msg::Topic::Manual),
            Driver::Mission { .. } => None,
        }
    }

    /// What the operator now sends, if anything.
    pub fn operate(&mut self, now: Time, pose: Pose) -> Option<Message> {
        match (&self.plan.driver, &mut self.person) {
            (_, Some(person)) => {
                person.drive(now, pose, &self.trail, self.figures.along_m).map(Message::Manual)
            }
            (Driver::Follower, _) if self.figures.along_m < SET_OFF_M && self.reminders.take(now) => {
                Some(Message::FollowTrail(true))
            }
            _ => None,
        }
    }

    /// A mission ends by itself.
    pub fn is_over(&self) -> bool {
        self.left_at_m.is_some() || (!self.has_mission() && self.figures.along_m >= self.figures.length_m)
    }

    pub fn failure(&self) -> Option<String> {
        let TrailFigures { along_m, length_m, .. } = self.figures;
        match self.left_at_m {
            Some(left_m) => Some(format!("it has left the trail after {left_m:.1} m")),
            None => (!self.has_mission() && along_m < length_m)
                .then(|| format!("out of time, {along_m:.1} m along the trail")),
        }
    }

    fn has_mission(&self) -> bool {
        matches!(self.plan.driver, Driver::Mission { .. })
    }
}
