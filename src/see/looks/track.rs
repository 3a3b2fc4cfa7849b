//! Keeps the pictures of the last metres, and finds in them the ground that the robot is on now.
//!
//! They are placed by dead reckoning, since a GPS position can jump by more than the robot's width.

use super::perspective::FARTHEST_M;
use crate::msg::{CostKind, CostSample, Estimate};
use crate::space::{Base, Odom, Point, Pose, Time, wrap_angle};
use std::collections::VecDeque;

/// A picture is kept once the robot has moved or turned this far since the last.
const SPACING_M: f64 = 0.3;
const SPACING_RAD: f64 = 0.3;
const MOST_PICTURES: usize = 40;
/// After a longer gap between poses, nobody knows where the pictures were taken.
const LONGEST_GAP_S: f64 = 0.5;
/// Nor after a leap of the pose that no GPS error explains, as when the robot has been carried.
const LONGEST_LEAP_M: f64 = 5.0;

/// `T` is what is kept of a picture.
pub(super) struct Track<T> {
    last: Option<(Time, Estimate)>,
    reckoned: Pose<Odom>,
    /// The oldest first.
    pictures: VecDeque<(Pose<Odom>, T)>,
}

impl<T> Track<T> {
    pub fn new() -> Self {
        Self { last: None, reckoned: Pose::default(), pictures: VecDeque::new() }
    }

    pub fn on_pose(&mut self, now: Time, estimate: &Estimate) {
        let Some((then, before)) = self.last.replace((now, *estimate)) else { return };
        let (elapsed_s, leap_m) =
            (now.seconds_since(then), before.pose.position.distance_m(estimate.pose.position));
        if (0.0..=LONGEST_GAP_S).contains(&elapsed_s) && leap_m < LONGEST_LEAP_M {
            self.reckoned = self.reckoned.advanced(estimate.motion_since(&before, elapsed_s), 1.0);
        } else {
            self.pictures.clear();
        }
    }

    /// `None` if it is not recent.
    pub fn estimate(&self, now: Time) -> Option<Estimate> {
        self.last
            .filter(|(then, _)| now.seconds_since(*then).abs() <= LONGEST_GAP_S)
            .map(|(_, estimate)| estimate)
    }

    /// Whether the view has changed enough since the last picture that was kept.
    pub fn wants_picture(&self) -> bool {
        self.pictures.back().is_none_or(|(pose, _)| {
            pose.position.distance_m(self.reckoned.position) >= SPACING_M
                || wrap_angle(pose.yaw_rad - self.reckoned.yaw_rad).abs() >= SPACING_RAD
        })
    }

    /// Returns the oldest, if that has to make room.
    pub fn keep(&mut self, picture: T) -> Option<T> {
        self.pictures.push_back((self.reckoned, picture));
        (self.pictures.len() > MOST_PICTURES).then(|| self.pictures.pop_front())?.map(|(_, oldest)| oldest)
    }

    pub fn into_pictures(self) -> impl Iterator<Item = T> {
        self.pictures.into_iter().map(|(_, picture)| picture)
    }

    /// Each picture, and where the sampled ground lay when that was taken. There are none for a fear that was only
    /// seen from afar: it says nothing of the ground.
    pub fn views_of(&mut self, sample: &CostSample) -> impl Iterator<Item = (&mut T, Point<Base>)> {
        let reach_m = if sample.kind == CostKind::Fear { 0.6 * sample.radius_m } else { FARTHEST_M };
        let near = self.last.map(|(_, estimate)| estimate.pose.locate(sample.position));
        let place = near.filter(|near| near.norm_m() <= reach_m).map(|near| self.reckoned.place(near));
        self.pictures.iter_mut().filter_map(move |(pose, picture)| Some((picture, pose.locate(place?))))
    }
}
