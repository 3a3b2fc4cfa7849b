//! From a drive by hand to examples for the trail follower.
//!
//! A picture's turn is that of the arc to where the driver was a little later, so the joystick's jerks and lag are not
//! copied. A good driver never shows how to get back onto the trail. So each picture is also redrawn as the camera would
//! have seen level ground from beside the track, with the arc from there.

use super::redrawing::redraw;
use super::trail::{FULL_TURN_PER_M, TrailExample};
use super::training::Random;
use super::variation::within;
use crate::msg::{Estimate, Image};
use crate::robot::CameraSettings;
use crate::space::{Base, Odom, Point, Pose, Time};
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

const LOOKAHEAD_M: f64 = 1.8;
/// A long drive is thinned to at most so many pictures.
const MOST_PICTURES: usize = 1500;
const LEAST_SPACING_M: f64 = 0.15;
/// How many other views are drawn of each picture, and from how far aside and turned.
const VIEWS: usize = 4;
const ASIDE_M: f32 = 0.6;
const TURNED_RAD: f32 = 0.35;
/// They are drawn from the pictures that were taken this far back.
const SHOTS_BACK_M: [f64; 5] = [0.0, 0.5, 1.2, 2.5, 5.0];

pub(crate) struct DrivenTrail {
    camera: CameraSettings,
    last: Option<(Time, Estimate)>,
    /// By dead reckoning, which has no jumps: each pose with the metres driven up to it, forward or back.
    track: Vec<(f64, Pose<Odom>)>,
    /// Each with its place in the track.
    pictures: Vec<(usize, Image)>,
    spacing_m: f64,
}

impl DrivenTrail {
    pub fn new(camera: &CameraSettings) -> Self {
        let track = vec![(0.0, Pose::default())];
        Self { camera: camera.clone(), last: None, track, pictures: Vec::new(), spacing_m: LEAST_SPACING_M }
    }

    pub fn on_pose(&mut self, now: Time, estimate: &Estimate) {
        let Some((then, before)) = self.last.replace((now, *estimate)) else { return };
        let motion = estimate.motion_since(&before, now.seconds_since(then).clamp(0.0, 1.0));
        let (driven_m, pose) = self.track[self.track.len() - 1];
        self.track.push((driven_m + motion.speed_mps.abs(), pose.advanced(motion, 1.0)));
    }

    pub fn on_picture(&mut self, image: &Image) {
        let newest = self.track.len() - 1;
        let is_apart =
            |(last, _): &(usize, Image)| self.track[newest].0 - self.track[*last].0 >= self.spacing_m;
        if self.last.is_some() && self.pictures.last().is_none_or(is_apart) {
            self.pictures.push((newest, image.clone()));
        }
        if self.pictures.len() > MOST_PICTURES {
            self.pictures = std::mem::take(&mut self.pictures).into_iter().step_by(2).collect();
            self.spacing_m *= 2.0;
        }
    }

    /// Pictures after which the robot reversed or turned round are left out.
    pub fn finish(self) -> Vec<TrailExample> {
        (0..self.pictures.len()).into_par_iter().flat_map_iter(|index| self.examples(index)).collect()
    }

    /// The picture itself comes first.
    fn examples(&self, index: usize) -> Vec<TrailExample> {
        let ((place, image), mut random) = (&self.pictures[index], Random::seed_from_u64(index as u64));
        let (driven_m, pose) = self.track[*place];
        let later = self.track[*place..].iter().find(|(later_m, _)| later_m - driven_m >= LOOKAHEAD_M);
        let aim = later.map(|(_, later)| pose.locate(later.position));
        let Some(aim) = aim.filter(|aim| aim.x > 0.6 * LOOKAHEAD_M) else { return Vec::new() };
        let earlier = |back_m: f64| {
            let (place, image) = self.pictures[..=index]
                .iter()
                .rfind(|(place, _)| driven_m - self.track[*place].0 >= back_m)?;
            Some((pose.relative(self.track[*place].1), image))
        };
        let redrawn = |_| {
            let from = Pose::<Base>::new(
                0.0,
                within(ASIDE_M, &mut random).into(),
                within(TURNED_RAD, &mut random).into(),
            );
            let shots = SHOTS_BACK_M
                .into_iter()
                .filter_map(earlier)
                .map(|(pose, image)| (from.relative(pose), image));
            // Seams lie on both sides by chance, or they would give the turn away.
            let margins = [(); 2].map(|()| random.random_range(-0.1..0.3f64).max(0.0));
            TrailExample {
                image: redraw(&shots.collect::<Vec<_>>(), margins, &self.camera),
                turn: turn_to(from.locate(aim)),
            }
        };
        [TrailExample { image: image.clone(), turn: turn_to(aim) }]
            .into_iter()
            .chain((0..VIEWS).map(redrawn))
            .collect()
    }
}

/// Pure pursuit: κ = 2·y / d².
fn turn_to(aim: Point<Base>) -> f32 {
    (2.0 * aim.y / aim.norm_m().powi(2) / FULL_TURN_PER_M).clamp(-1.0, 1.0) as f32
}
