//! Where the robot has just been, and how it leaned. It is dead reckoning, because the map pose may jump.

use crate::msg::Estimate;
use crate::space::{Odom, Pose, Time, Twist, wrap_angle};
use nalgebra::{Matrix3, Rotation3, Vector3};
use std::collections::VecDeque;

/// A motion is carried on for at most this long.
const LONGEST_GAP_S: f64 = 0.25;
/// Longer than a sweep and its delay.
const HISTORY_S: f64 = 1.0;

#[derive(Clone, Copy, Default)]
pub(super) struct Stance {
    pub time: Time,
    pub pose: Pose<Odom>,
    pub height_m: f64,
    roll_rad: f64,
    pitch_rad: f64,
    twist: Twist,
}

impl Stance {
    /// The base's axes, and where it is.
    pub fn frame(&self) -> (Matrix3<f64>, Vector3<f64>) {
        let Pose { position, yaw_rad } = self.pose;
        let axes = Rotation3::from_euler_angles(self.roll_rad, self.pitch_rad, yaw_rad);
        (axes.into_inner(), Vector3::new(position.x, position.y, self.height_m))
    }

    /// No IMU gives exactly 0.
    pub fn is_tilt_measured(&self) -> bool {
        [self.roll_rad, self.pitch_rad].iter().any(|angle_rad| angle_rad.abs() > 1e-9)
    }

    fn carried(self, twist: Twist, span_s: f64) -> Self {
        let (sin, cos) = self.pitch_rad.sin_cos();
        Self {
            pose: self.pose.advanced(Twist::new(twist.speed_mps * cos, twist.turn_radps), span_s),
            height_m: self.height_m - twist.speed_mps * sin * span_s,
            ..self
        }
    }
}

#[derive(Default)]
pub(super) struct Track {
    stances: VecDeque<Stance>,
    /// The newest.
    pub estimate: Estimate,
}

impl Track {
    pub fn on_pose(&mut self, now: Time, estimate: &Estimate) {
        let (Estimate { twist, roll_rad, pitch_rad, .. }, before) =
            (*estimate, std::mem::replace(&mut self.estimate, *estimate));
        let moved = self.newest().map_or_else(Stance::default, |last| {
            last.carried(
                estimate.motion_since(&before, now.seconds_since(last.time).clamp(0.0, LONGEST_GAP_S)),
                1.0,
            )
        });
        self.stances.retain(|old| old.time < now && now.seconds_since(old.time) < HISTORY_S);
        self.stances.push_back(Stance { time: now, roll_rad, pitch_rad, twist, ..moved });
    }

    pub fn newest(&self) -> Option<Stance> {
        self.stances.back().copied()
    }

    /// Interpolated, or carried on from the nearest. `None` before the first pose.
    pub fn at(&self, time: Time) -> Option<Stance> {
        let next = self.stances.partition_point(|stance| stance.time <= time);
        let before = *self.stances.get(next.saturating_sub(1))?;
        let span_s = time.seconds_since(before.time).clamp(-LONGEST_GAP_S, LONGEST_GAP_S);
        let Some(after) = self.stances.get(next).filter(|_| next > 0) else {
            return Some(before.carried(before.twist, span_s));
        };
        let share = span_s / after.time.seconds_since(before.time);
        let between = |from: f64, to: f64| from + share * (to - from);
        let yaw_rad = before.pose.yaw_rad + share * wrap_angle(after.pose.yaw_rad - before.pose.yaw_rad);
        Some(Stance {
            pose: Pose { position: before.pose.position.toward(after.pose.position, share), yaw_rad },
            height_m: between(before.height_m, after.height_m),
            roll_rad: between(before.roll_rad, after.roll_rad),
            pitch_rad: between(before.pitch_rad, after.pitch_rad),
            ..before
        })
    }
}
