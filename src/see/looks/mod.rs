//! The core of `ground_watcher`: what the ground costs, by its looks.
//!
//! What the robot feels under its wheels is projected back into the pictures in which it saw that ground coming, as in
//! Wild Visual Navigation (Frey and others). So every metre driven labels some twenty views, with no human's help.

mod examples;
mod network;
mod perspective;
mod track;

#[cfg(test)]
mod tests;

pub(crate) use examples::TrackLabeller;
pub(crate) use network::Stored;

use super::features::{COLOURS, EDGES, TEXTURES};
use super::{FeatureMap, Picture, features};
use crate::msg::{CostKind, CostSample, Estimate, Image, SeenCost, Sight, SightCell, SightSource};
use crate::neuro::SpikeTrain;
use crate::robot::CameraSettings;
use crate::settings::settings;
use crate::space::{Base, Point, Pose, Time};
use network::{INPUTS, Look, LookNetwork, Verdict};
use perspective::{FARTHEST_M, Perspective, Region};
use std::collections::HashMap;
use track::Track;

settings! {
    /// What the ground costs, by its looks.
    pub(crate) struct LookSettings {
        /// Whether the robot learns what the ground looks like, and prices the ground ahead by that.
        enabled: bool = true;
        /// A file from `spikenav teach ground`. Ground that it does not take to be drivable costs more. Empty: none.
        model: String = String::new();
    }
}

/// The colours of ground are pale, so they are amplified to use more of the feature cells' range.
const COLOUR_GAIN: f32 = 1.5;
/// For viewers, this roughness is a full cost.
const ROUGHEST: f32 = 2.0;

/// One picture's features, and how the ground lies in it.
struct View {
    features: FeatureMap,
    perspective: Perspective,
}

impl View {
    fn region(&self, place: Point<Base>) -> Option<Region> {
        self.perspective.region(place, SeenCost::SIDE_M, [self.features.columns, self.features.rows])
    }

    /// The means of the region's features. Distance blurs a texture, so it is part of the look.
    fn look(&self, region: &Region, place: Point<Base>) -> Look {
        let FeatureMap { columns, depth, values, .. } = &self.features;
        let (mut look, share) = ([0.0; INPUTS], 1.0 / (region.columns.len() * region.rows.len()) as f32);
        for cell in region.indices(*columns).map(|index| &values[index * depth..]) {
            let colours = cell[COLOURS].iter().map(|colour| (COLOUR_GAIN * colour).min(1.0));
            let edges = cell[EDGES].iter().step_by(EDGES.len() / 2).copied();
            let chosen = cell[TEXTURES].iter().copied().chain(colours).chain(edges);
            look.iter_mut().zip(chosen).for_each(|(mean, value)| *mean += share * value);
        }
        look[INPUTS - 1] = (place.norm_m() / FARTHEST_M) as f32;
        look
    }
}

/// What the robot makes of one picture.
pub(crate) struct Appraisal {
    pub patches: Vec<SeenCost>,
    pub sight: Sight,
}

pub(crate) struct GroundWatcher {
    camera: CameraSettings,
    network: LookNetwork,
    track: Track<View>,
    /// How many views of felt ground it has learned from since the start.
    pub lessons: u64,
}

impl GroundWatcher {
    pub fn new(camera: &CameraSettings, stored: &Stored) -> Self {
        Self { camera: camera.clone(), network: LookNetwork::new(stored), track: Track::new(), lessons: 0 }
    }

    pub fn to_keep(&self) -> Stored {
        self.network.to_keep()
    }

    pub fn on_pose(&mut self, now: Time, estimate: &Estimate) {
        self.track.on_pose(now, estimate);
    }

    /// Whether the robot has moved on since the last picture that it has kept.
    pub fn has_new_view(&self) -> bool {
        self.track.wants_picture()
    }

    pub fn on_sample(&mut self, sample: &CostSample) {
        // Roughness is measured only where the robot drives unshaken, which disproves a fear.
        let felt = [(sample.kind, sample.value as f32), (CostKind::Fear, 0.0)];
        let felt = if sample.kind == CostKind::Roughness { &felt[..] } else { &felt[..1] };
        for (view, place) in self.track.views_of(sample) {
            if let Some(region) = view.region(place) {
                self.network.teach(&view.look(&region, place), felt);
                self.lessons += 1;
            }
        }
    }

    /// Prices the ground in the picture, and keeps that to learn from. `undrivable` gives a taught model's word on a
    /// place in the picture. `None` without a recent pose.
    pub fn on_picture(
        &mut self,
        now: Time,
        image: &Image,
        undrivable: impl Fn([f32; 2]) -> f32,
    ) -> Option<Appraisal> {
        let pose = self.track.estimate(now)?.pose;
        let view = View {
            features: features(&Picture::of(image)),
            perspective: Perspective::new(&self.camera, image.aspect),
        };
        let appraisal = self.appraise(&view, pose, undrivable);
        if self.track.wants_picture() {
            self.track.keep(view);
        }
        Some(appraisal)
    }

    /// The look cells' spikes for the last patch.
    pub fn last_spikes(&self) -> SpikeTrain {
        self.network.code.clone()
    }

    fn appraise(&mut self, view: &View, pose: Pose, undrivable: impl Fn([f32; 2]) -> f32) -> Appraisal {
        let (&FeatureMap { columns, rows, .. }, before, axes) =
            (&view.features, self.network.activity(), pose.axes());
        let (mut patches, mut cells) = (Vec::new(), vec![SightCell::default(); columns * rows]);
        // Distant patches share their pixels.
        let mut verdicts = HashMap::<Region, Verdict>::new();
        for position in squares_round(pose.position) {
            let place = axes.locate(position);
            let Some(region) = view.region(place) else { continue };
            let judge = || self.network.judge(&view.look(&region, place));
            let Verdict { expected, confidence } = *verdicts.entry(region.clone()).or_insert_with(judge);
            let middle = |span: &std::ops::Range<usize>, count: usize| {
                (span.start + span.end) as f32 / (2 * count) as f32
            };
            let undrivable = undrivable([middle(&region.columns, columns), middle(&region.rows, rows)]);
            let [roughness, slip, fear] = expected;
            let cost = (roughness / ROUGHEST).max(slip).max(fear).max(undrivable).min(1.0);
            let shown = SightCell { cost, confidence: confidence.max(undrivable) };
            region.indices(columns).for_each(|index| cells[index] = shown);
            patches.push(SeenCost { position, expected, confidence, undrivable });
        }
        let (work, count) = (self.network.activity().since(before), patches.len());
        let known = patches.iter().filter(|patch| patch.confidence > 0.5).count();
        let sight = Sight {
            columns,
            rows,
            cells,
            confidence: Some(patches.iter().map(|patch| patch.confidence).sum::<f32>() / count.max(1) as f32),
            note: format!("{known} of {count} patches of ground look familiar"),
            spikes: work.spikes,
            synaptic_operations: work.synaptic_operations,
            ..Sight::new(SightSource::Ground)
        };
        Appraisal { patches, sight }
    }
}

/// The middles of the map's squares that may be in sight.
fn squares_round(centre: Point) -> impl Iterator<Item = Point> {
    let middles = |at_m: f64| {
        let square = move |offset_m: f64| ((at_m + offset_m) / SeenCost::SIDE_M).floor() as i64;
        (square(-FARTHEST_M)..=square(FARTHEST_M)).map(|square| (square as f64 + 0.5) * SeenCost::SIDE_M)
    };
    middles(centre.y).flat_map(move |y| middles(centre.x).map(move |x| Point::new(x, y)))
}
