//! Checks odometry's twist against its own pose, and its direction against the accelerometer.

use crate::msg::WheelOdometry;
use crate::space::{Odom, Pose, Time, Twist, wrap_angle};
use std::collections::VecDeque;

/// The pose is differentiated over at least this long, since stamps jitter.
const SPAN_S: f64 = 0.09;
const LONGEST_GAP_S: f64 = 1.25;
/// A twist may be smoothed over this long, so it is held against all that the pose did meanwhile.
const SMOOTHING_S: f64 = 0.6;
/// In m/s or rad/s, and as a share.
const TOLERANCE: f64 = 0.05;
const TOLERANCE_SHARE: f64 = 0.25;
/// A twist is given up after disagreeing for this long in a known way, or in any. It is taken again after agreeing
/// over this much driving.
const WRONG_AFTER_S: f64 = 0.25;
const UNEXPLAINED_AFTER_S: f64 = 1.0;
const RIGHT_AFTER_M: f64 = 50.0;
/// A pose that moves faster has been reset.
const GREATEST_SPEED_MPS: f64 = 60.0;

/// Wheels and accelerometer are compared over this long, where the speed changes by at least this much.
const PUSH_S: f64 = 0.3;
const LEAST_PUSH_MPS: f64 = 0.08;
/// A witness has voted once it has seen this much change of speed, or driving; its count stops at three times that.
const VOTE: f64 = 0.25;
const TILT_TIME_S: f64 = 5.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum TwistFlaw {
    #[error("its twist is left at 0, so the speed is taken from its pose")]
    Missing,
    #[error("its twist is in the odometry frame and not the base's, so the speed is taken from its pose")]
    InOdometryFrame,
    #[error("its twist disagrees with its pose, so the speed is taken from its pose")]
    Wrong,
}

#[derive(Default)]
pub(super) struct TwistCheck {
    poses: VecDeque<(Time, Pose<Odom>)>,
    /// Each with the twist that was stated, and the one that the pose shows.
    twists: VecDeque<(Time, [Twist; 2])>,
    wrong_s: f64,
    right_m: f64,
    pub flaw: Option<TwistFlaw>,
}

impl TwistCheck {
    /// The twist to use.
    pub fn twist(&mut self, now: Time, wheels: &WheelOdometry) -> Twist {
        let is_stamped =
            wheels.stamp != Time::ZERO && self.poses.back().is_none_or(|last| last.0 != wheels.stamp);
        let time = if is_stamped { wheels.stamp } else { now };
        let step_s = self.poses.back().map_or(0.0, |last| time.seconds_since(last.0));
        let Some(shown) = self.differentiate(time, wheels.pose) else {
            return self
                .twists
                .back()
                .filter(|_| self.flaw.is_some())
                .map_or(wheels.twist, |(_, [_, shown])| *shown);
        };
        self.twists.retain(|(then, _)| (0.0..SMOOTHING_S).contains(&time.seconds_since(*then)));
        self.twists.push_back((time, [wheels.twist, shown]));
        let speed_mps = shown.speed_mps.abs();
        let is_missing = wheels.twist == Twist::ZERO && wheels.sideways_mps == 0.0;
        let (sin, cos) = wheels.pose.yaw_rad.sin_cos();
        // Facing against the odometry frame's x axis, such a twist has no sideways part, but the wrong sign.
        let is_opposed = cos < 0.0 && wheels.twist.speed_mps * shown.speed_mps < -TOLERANCE.powi(2);
        let is_unturned = (is_opposed || wheels.sideways_mps.abs() > TOLERANCE + TOLERANCE_SHARE * speed_mps)
            && (wheels.sideways_mps * cos - wheels.twist.speed_mps * sin).abs() < TOLERANCE + 0.1 * speed_mps;
        // A pose that never moves is no witness: some drivers give only a twist.
        let is_wrong = shown != Twist::ZERO
            && (is_unturned
                || self.disagrees(|twist| twist.speed_mps)
                || self.disagrees(|twist| twist.turn_radps));
        self.wrong_s = if is_wrong {
            self.wrong_s + step_s.min(WRONG_AFTER_S / 3.0)
        } else {
            (self.wrong_s - step_s).max(0.0)
        }
        .min(2.0 * UNEXPLAINED_AFTER_S);
        self.right_m = if is_wrong { 0.0 } else { self.right_m + speed_mps * step_s };
        self.flaw = match self.flaw {
            _ if self.right_m > RIGHT_AFTER_M => None,
            flaw if !is_wrong || self.wrong_s < WRONG_AFTER_S => flaw,
            flaw if is_missing => flaw.or(Some(TwistFlaw::Missing)),
            _ if is_unturned => Some(TwistFlaw::InOdometryFrame),
            flaw => flaw.or((self.wrong_s > UNEXPLAINED_AFTER_S).then_some(TwistFlaw::Wrong)),
        };
        if self.flaw.is_some() || is_missing && self.has_only_stood() { shown } else { wheels.twist }
    }

    fn has_only_stood(&self) -> bool {
        self.right_m < 1.0 && self.twists.iter().all(|(_, [stated, _])| *stated == Twist::ZERO)
    }

    fn differentiate(&mut self, time: Time, pose: Pose<Odom>) -> Option<Twist> {
        if self.poses.back().is_some_and(|last| !(0.0..LONGEST_GAP_S).contains(&time.seconds_since(last.0))) {
            self.poses.clear();
        }
        self.poses.push_back((time, pose));
        while self.poses.get(1).is_some_and(|second| time.seconds_since(second.0) >= SPAN_S) {
            self.poses.pop_front();
        }
        let (then, before) = self.poses[0];
        let (span_s, turn_rad) = (time.seconds_since(then), wrap_angle(pose.yaw_rad - before.yaw_rad));
        let chord_m = Pose { yaw_rad: before.yaw_rad + turn_rad / 2.0, ..before }.locate(pose.position).x;
        let twist = Twist::new(chord_m, turn_rad).scaled(1.0 / span_s);
        let last = self.twists.back().map_or(twist, |(_, [_, shown])| *shown);
        let is_reset = twist.speed_mps.abs() > GREATEST_SPEED_MPS
            || (twist.speed_mps - last.speed_mps).abs() > 5.0 + last.speed_mps.abs();
        (span_s >= SPAN_S && !is_reset).then_some(twist)
    }

    /// Whether the stated and the shown values have lately kept apart.
    fn disagrees(&self, part: fn(&Twist) -> f64) -> bool {
        let [(low, high), (other_low, other_high)] = [0, 1].map(|index| {
            let values = self.twists.iter().map(|(_, twists)| part(&twists[index]));
            values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)))
        });
        let size = [low, high, other_low, other_high].map(f64::abs).into_iter().fold(f64::MAX, f64::min);
        (low - other_high).max(other_low - high) > TOLERANCE + TOLERANCE_SHARE * size
    }
}

/// Finds odometry that counts backwards. GPS cannot: to it, that is a robot which faces the other way.
///
/// It takes two witnesses, because a base that truly runs backwards must be stopped and not explained away.
#[derive(Default)]
pub(super) struct DirectionCheck {
    /// What the accelerometer feels of the base's tilt.
    tilt_mps2: Option<f64>,
    felt_mps: f64,
    span_s: f64,
    first_speed_mps: f64,
    /// For the wheels' sign: by the accelerometer, and by the commands or else the habit of driving forwards.
    votes: [f64; 2],
    pub is_reversed: bool,
}

impl DirectionCheck {
    /// Takes the other direction as proven.
    pub fn overrule(&mut self) {
        self.is_reversed = !self.is_reversed;
        self.votes = [if self.is_reversed { -3.0 * VOTE } else { 3.0 * VOTE }; 2];
    }

    /// `speed_mps` is the wheels' own word.
    pub fn observe(&mut self, elapsed_s: f64, forward_mps2: f64, speed_mps: f64, command: Option<Twist>) {
        let tilt_mps2 = self.tilt_mps2.get_or_insert(forward_mps2);
        *tilt_mps2 += (forward_mps2 - *tilt_mps2) * elapsed_s / TILT_TIME_S;
        self.felt_mps += (forward_mps2 - *tilt_mps2) * elapsed_s;
        self.span_s += elapsed_s;
        let expected_sign = command.map_or(0.3, |command| (command.speed_mps / 0.1).clamp(-1.0, 1.0));
        self.votes[1] += expected_sign * speed_mps * elapsed_s;
        if self.span_s >= PUSH_S {
            let change_mps = speed_mps - std::mem::replace(&mut self.first_speed_mps, speed_mps);
            let push_mps = change_mps.abs().min(self.felt_mps.abs());
            self.votes[0] +=
                if push_mps > LEAST_PUSH_MPS { push_mps.copysign(change_mps * self.felt_mps) } else { 0.0 };
            (self.felt_mps, self.span_s) = (0.0, 0.0);
        }
        self.votes = self.votes.map(|vote| vote.clamp(-3.0 * VOTE, 3.0 * VOTE));
        let needed = if self.is_reversed { VOTE } else { -VOTE };
        self.is_reversed = self.votes.iter().all(|vote| *vote < needed);
    }
}
