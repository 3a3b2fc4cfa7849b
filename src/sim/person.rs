//! Someone who drives the robot along a trail with a joystick: a little late, and never quite in its middle.

use super::noise::{GaussMarkov, Noise};
use super::trail::Trail;
use crate::space::{Point, Pose, Schedule, Time, Twist};
use std::collections::VecDeque;

const PERIOD_S: f64 = 0.05;
/// How many periods pass between seeing and steering.
const REACTION_PERIODS: usize = 6;
/// They steer for a place this far ahead, and a second's drive more.
const LOOK_AHEAD_M: f64 = 0.5;
/// Three things wander, each with its standard deviation and its correlation time in seconds: that place, as a share
/// of the trail's half width; the thumb on the stick, in rad/s; and the speed, as a share.
const WANDERING: [(f64, f64); 3] = [(0.35, 3.0), (0.08, 0.7), (0.12, 5.0)];
/// They never aim nearer to the edge.
const MOST_ASIDE: f64 = 0.45;

pub(super) struct Person {
    speed_mps: f64,
    noise: Noise,
    wandering: [GaussMarkov; 3],
    beat: Schedule,
    /// What they have decided and not yet done, the oldest first.
    intended: VecDeque<Twist>,
}

impl Person {
    pub fn new(speed_mps: f64, mut noise: Noise) -> Self {
        Self {
            speed_mps,
            wandering: [(); 3].map(|()| GaussMarkov::new(&mut noise)),
            noise,
            beat: Schedule::every(PERIOD_S),
            intended: [Twist::ZERO; REACTION_PERIODS].into(),
        }
    }

    /// The joystick's message, when one is due. The robot is at `pose`, `along_m` from the start.
    pub fn drive(&mut self, now: Time, pose: Pose, trail: &Trail, along_m: f64) -> Option<Twist> {
        if !self.beat.take(now) {
            return None;
        }
        let [aside, tremor_radps, haste] = [0, 1, 2].map(|index| {
            let (sigma, correlation_s) = WANDERING[index];
            sigma * self.wandering[index].advance(PERIOD_S, correlation_s, &mut self.noise)
        });
        let ahead_m = along_m + LOOK_AHEAD_M + self.speed_mps;
        let aside_m = aside.clamp(-MOST_ASIDE, MOST_ASIDE) * trail.half_width_m(ahead_m);
        let aim = pose.locate(trail.pose_at(ahead_m).place(Point::new(0.0, aside_m)));
        // The arc through that place has the curvature 2·y / (x² + y²).
        let (speed_mps, curvature_per_m) =
            (self.speed_mps * (1.0 + haste), 2.0 * aim.y / aim.norm_m().powi(2));
        self.intended.push_back(Twist::new(speed_mps, speed_mps * curvature_per_m + tremor_radps));
        self.intended.pop_front()
    }
}
