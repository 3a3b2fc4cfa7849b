//! What the camera would have seen of level ground from a place where it never was.

use super::picture::Picture;
use crate::msg::Image;
use crate::robot::CameraSettings;
use crate::space::{Base, Pose};
use nalgebra::{Rotation3, Vector3};

/// A picture, with the base's pose when it was taken.
pub(super) type Shot<'a> = (Pose<Base>, &'a Image);

/// Draws the view from the origin. Each place is taken from the first shot that has it, so earlier ones can give the
/// ground beside the robot, which has left the newest. What none has is a mirror image. `margins` are the shares at the
/// first shot's left and right that are not used. What lies above the horizon is taken to be far away.
pub(super) fn redraw(shots: &[Shot], margins: [f64; 2], camera: &CameraSettings) -> Image {
    let aspect = shots[0].1.aspect;
    let [ahead, left_edge, top_edge] =
        [[0.5, 0.5], [0.0, 0.5], [0.5, 0.0]].map(|[across, down]| camera.line_of_sight(across, down, aspect));
    let (left, up) = (2.0 * (left_edge - ahead), 2.0 * (top_edge - ahead));
    let source = |(pose, image): &Shot| {
        let (turn, eye) = (Rotation3::from_euler_angles(0.0, 0.0, -pose.yaw_rad), Vector3::x() * camera.x_m);
        (turn, turn * (eye - Vector3::new(pose.position.x, pose.position.y, 0.0)) - eye, Picture::of(image))
    };
    let sources: Vec<_> = shots.iter().map(source).collect();
    // Where a pixel of the new view lies in a shot, in shares.
    let place = |shot: usize, pixel: usize| {
        let across = ((pixel % Image::WIDTH) as f64 + 0.5) / Image::WIDTH as f64;
        let down = ((pixel / Image::WIDTH) as f64 + 0.5) / Image::HEIGHT as f64;
        let (ray, (turn, eye, _)) = (ahead + left * (0.5 - across) + up * (0.5 - down), &sources[shot]);
        let ray = turn * ray + eye * (-ray.z / camera.height_m).max(0.0);
        [left, up].map(|axis| 0.5 - ray.dot(&axis) / axis.norm_squared() / ray.dot(&ahead).max(0.05))
    };
    let seen = |shot: usize, pixel: usize| {
        let ([across, down], [first, last]) =
            (place(shot, pixel), if shot == 0 { margins } else { [0.0; 2] });
        ((first..1.0 - last).contains(&across) && (0.0..1.0).contains(&down))
            .then(|| sources[shot].2.at([across as f32, down as f32]))
    };
    // The exposure may have changed between the shots.
    let gain = |shot: usize| {
        let both = (0..Image::WIDTH * Image::HEIGHT)
            .step_by(37)
            .filter_map(|pixel| seen(0, pixel).zip(seen(shot, pixel)));
        let sums = both.fold([1.0; 2], |sums, (first, own)| [sums[0] + first[1], sums[1] + own[1]]);
        sums[0] / sums[1]
    };
    let gains: Vec<f32> = (0..shots.len()).map(gain).collect();
    let mirrored = |share: f64| 1.0 - (share.rem_euclid(2.0) - 1.0).abs() as f32;
    let colour = |pixel: usize| {
        let lit = |shot: usize| seen(shot, pixel).map(|rgb| rgb.map(|level| gains[shot] * level));
        (0..shots.len()).find_map(lit).unwrap_or_else(|| sources[0].2.at(place(0, pixel).map(mirrored)))
    };
    let pixels = (0..Image::WIDTH * Image::HEIGHT).map(colour).collect();
    Picture { width: Image::WIDTH, height: Image::HEIGHT, pixels }.to_image(aspect)
}
