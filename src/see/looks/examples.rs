//! Labels a drive's pictures by what the robot later felt there, as examples to teach a model.

use super::perspective::{Perspective, Region};
use super::track::Track;
use crate::msg::{CostKind, CostSample, Estimate, Image};
use crate::robot::CameraSettings;
use crate::see::check_light;
use crate::see::ground::{DRIVABLE, NOT_DRIVABLE};
use crate::space::Time;

/// The quantile of a drive's samples that counts as its best ground.
const BEST_SHARE: f64 = 0.05;
/// Ground that is only a little worse than the tolerated is labelled neither way.
const CLEARLY_WORSE: f32 = 2.0;
/// A longer drive is thinned out.
const MOST_EXAMPLES: usize = 2000;

/// A picture, and the samples that lie in it: each with its kind, its value and its pixels.
type Sighted = (Image, Vec<(CostKind, f32, Region)>);

pub(crate) struct TrackLabeller {
    camera: CameraSettings,
    track: Track<Sighted>,
    finished: Vec<Sighted>,
    /// Of all pictures so far, one in `stride` is kept.
    count: usize,
    stride: usize,
    /// By kind.
    values: [Vec<f32>; 3],
}

impl TrackLabeller {
    pub fn new(camera: &CameraSettings) -> Self {
        let (camera, values) = (camera.clone(), Default::default());
        Self { camera, track: Track::new(), finished: Vec::new(), count: 0, stride: 1, values }
    }

    pub fn on_pose(&mut self, now: Time, estimate: &Estimate) {
        self.track.on_pose(now, estimate);
    }

    pub fn on_picture(&mut self, now: Time, image: &Image) {
        if self.track.estimate(now).is_none() || !self.track.wants_picture() || check_light(image).is_err() {
            return;
        }
        self.count += 1;
        let oldest = self.track.keep((image.clone(), Vec::new()));
        self.finished.extend(oldest.filter(|_| self.count.is_multiple_of(self.stride)));
        if self.finished.len() >= MOST_EXAMPLES {
            self.finished = std::mem::take(&mut self.finished).into_iter().step_by(2).collect();
            self.stride *= 2;
        }
    }

    pub fn on_sample(&mut self, sample: &CostSample) {
        let (kind, value) = (sample.kind, sample.value as f32);
        self.values[kind as usize].push(value);
        let side_m = if kind == CostKind::Fear { sample.radius_m } else { 2.0 * sample.radius_m };
        for ((image, samples), place) in self.track.views_of(sample) {
            let region = Perspective::new(&self.camera, image.aspect).region(
                place,
                side_m,
                [Image::WIDTH, Image::HEIGHT],
            );
            samples.extend(region.map(|region| (kind, value, region)));
        }
    }

    /// Each picture that shows some of the track, with a byte for each pixel: 0 unknown, 1 drivable, 2 not.
    pub fn finish(mut self) -> Vec<(Image, Vec<u8>)> {
        let tolerated = [CostKind::Roughness, CostKind::Slip].map(|kind| {
            let values = &mut self.values[kind as usize];
            values.sort_by(f32::total_cmp);
            kind.tolerated(values.get((values.len() as f64 * BEST_SHARE) as usize).copied().unwrap_or(0.0))
        });
        let label = |kind: CostKind, value: f32| match tolerated.get(kind as usize).copied().unwrap_or(0.0) {
            most if value > CLEARLY_WORSE * most => NOT_DRIVABLE,
            most if value <= most && kind == CostKind::Roughness => DRIVABLE,
            _ => 0,
        };
        let example = |(image, samples): Sighted| {
            let mut mask = vec![0; Image::WIDTH * Image::HEIGHT];
            for (kind, value, region) in samples {
                region
                    .indices(Image::WIDTH)
                    .for_each(|pixel| mask[pixel] = label(kind, value).max(mask[pixel]));
            }
            mask.iter().any(|byte| *byte > 0).then_some((image, mask))
        };
        self.finished.into_iter().chain(self.track.into_pictures()).filter_map(example).collect()
    }
}
