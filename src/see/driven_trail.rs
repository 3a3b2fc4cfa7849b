//! From a drive by hand to examples for the trail follower.
//!
//! A picture's turn is that of the arc to where the driver was a little later, so the joystick's jerks and lag are not
//! copied. A good driver never shows how to get back onto the trail. So each picture is also redrawn as the camera would
//! have seen level ground from beside the track, with the arc from there.

use super::picture::Picture;
use super::trail::{FULL_TURN_PER_M, TrailExample};
use super::training::Random;
use super::variation::within;
use crate::msg::{Estimate, Image};
use crate::robot::CameraSettings;
use crate::space::{Base, Odom, Point, Pose, Time};
use rand::SeedableRng;

const LOOKAHEAD_M: f64 = 1.8;
/// A long drive is thinned to at most so many pictures.
const MOST_PICTURES: usize = 1500;
const LEAST_SPACING_M: f64 = 0.15;
/// How many other views are drawn of each picture, and from how far aside and turned.
const VIEWS: usize = 3;
const ASIDE_M: f32 = 0.6;
const TURNED_RAD: f32 = 0.25;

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
        let (mut examples, mut random) = (Vec::new(), Random::seed_from_u64(0));
        for (place, image) in self.pictures {
            let (driven_m, pose) = self.track[place];
            let later = self.track[place..].iter().find(|(later_m, _)| later_m - driven_m >= LOOKAHEAD_M);
            let aim = later.map(|(_, later)| pose.locate(later.position));
            let Some(aim) = aim.filter(|aim| aim.x > 0.6 * LOOKAHEAD_M) else { continue };
            for _ in 0..VIEWS {
                let from = Pose::new(
                    0.0,
                    within(ASIDE_M, &mut random).into(),
                    within(TURNED_RAD, &mut random).into(),
                );
                examples.push(TrailExample {
                    image: seen_from(from, &image, &self.camera),
                    turn: turn_to(from.locate(aim)),
                });
            }
            examples.push(TrailExample { image, turn: turn_to(aim) });
        }
        examples
    }
}

/// Pure pursuit: κ = 2·y / d².
fn turn_to(aim: Point<Base>) -> f32 {
    (2.0 * aim.y / aim.norm_m().powi(2) / FULL_TURN_PER_M).clamp(-1.0, 1.0) as f32
}

/// What lies above the horizon is taken to be far away. Beyond the picture's edge its mirror image goes on, since a
/// smear there would give the turn away.
pub(super) fn seen_from(from: Pose<Base>, image: &Image, camera: &CameraSettings) -> Image {
    let [ahead, left_edge, top_edge] = [[0.5, 0.5], [0.0, 0.5], [0.5, 0.0]]
        .map(|[across, down]| camera.line_of_sight(across, down, image.aspect));
    let (left, up) = (2.0 * (left_edge - ahead), 2.0 * (top_edge - ahead));
    let (eye, (sin, cos)) = (from.place(Point::new(camera.x_m, 0.0)), from.yaw_rad.sin_cos());
    let source = |[across, down]: [f32; 2]| {
        let mut ray = ahead + left * f64::from(0.5 - across) + up * f64::from(0.5 - down);
        let nearness = (-ray.z / camera.height_m).max(0.0);
        (ray.x, ray.y) = (
            ray.x * cos - ray.y * sin + nearness * (eye.x - camera.x_m),
            ray.x * sin + ray.y * cos + nearness * eye.y,
        );
        [left, up].map(|axis| {
            let share = 0.5 - ray.dot(&axis) / axis.norm_squared() / ray.dot(&ahead).max(0.05);
            1.0 - (share.rem_euclid(2.0) - 1.0).abs() as f32
        })
    };
    Picture::of(image).warped([Image::WIDTH, Image::HEIGHT], [1; 2], source).to_image(image.aspect)
}
