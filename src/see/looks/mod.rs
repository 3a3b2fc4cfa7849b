//! The core of `ground_watcher`: what the ground costs, by its looks.
//!
//! What the robot feels under its wheels is projected back into the pictures in which it saw that ground coming, as in
//! Wild Visual Navigation (Frey and others). So every metre driven labels some fifty views of the ground.

mod examples;
mod lessons;
mod look;
mod network;
mod perspective;
mod track;

#[cfg(test)]
mod tests;

pub(crate) use examples::TrackLabeller;
pub(crate) use network::Stored;

use super::ground::{Drivable, GRID};
use super::{FeatureMap, Picture, features};
use crate::msg::{CostKind, CostSample, Estimate, Image, SeenCost, Sight, SightCell, SightSource};
use crate::neuro::{Network, SpikeTrain};
use crate::robot::CameraSettings;
use crate::settings::settings;
use crate::space::{Base, Point, Pose, Time};
use lessons::Lesson;
use look::look_of;
use network::{LookNetwork, Verdict};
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
    /// Where the last shock was, until the robot has driven on unshaken.
    feared: Option<Point>,
}

impl GroundWatcher {
    pub fn new(camera: &CameraSettings, stored: &Stored) -> Self {
        Self { camera: camera.clone(), network: LookNetwork::new(stored), track: Track::new(), feared: None }
    }

    pub fn network(&mut self) -> &mut Network {
        &mut self.network.network
    }

    /// How many views of felt ground it has learned from since the start.
    pub fn lessons(&self) -> u64 {
        self.network.lessons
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
        // A shock is reported many times while the robot backs away, but it is one experience.
        let is_near = |place: Point| place.distance_m(sample.position) < sample.radius_m;
        match sample.kind {
            CostKind::Fear if self.feared.is_some_and(is_near) => return,
            CostKind::Fear if self.track.views_of(sample).next().is_some() => {
                self.feared = Some(sample.position)
            }
            CostKind::Roughness => self.feared = None,
            _ => {}
        }
        for (view, place) in self.track.views_of(sample) {
            if let Some(region) = view.region(place) {
                let look = look_of(&view.features, &region, place.norm_m());
                self.network.teach(Lesson::new(look, sample.kind, sample.value as f32));
            }
        }
    }

    /// Prices the ground in the picture, and keeps that to learn from. `drivable` is what a taught model has made of
    /// it. `None` without a recent pose.
    pub fn on_picture(&mut self, now: Time, image: &Image, drivable: Option<&Drivable>) -> Option<Appraisal> {
        let pose = self.track.estimate(now)?.pose;
        let view = View {
            features: features(&Picture::of(image)),
            perspective: Perspective::new(&self.camera, image.aspect),
        };
        let appraisal = self.appraise(&view, pose, drivable);
        if self.track.wants_picture() {
            self.track.keep(view);
        }
        Some(appraisal)
    }

    /// The look cells' spikes for the last patch.
    pub fn last_spikes(&self) -> SpikeTrain {
        self.network.code.clone()
    }

    fn appraise(&mut self, view: &View, pose: Pose, drivable: Option<&Drivable>) -> Appraisal {
        let (&FeatureMap { columns, rows, .. }, before, axes) =
            (&view.features, self.network.activity(), pose.axes());
        let (mut patches, mut cells) = (Vec::new(), vec![SightCell::default(); columns * rows]);
        // Distant patches share their pixels.
        let mut verdicts = HashMap::<Region, Verdict>::new();
        for position in squares_round(pose.position) {
            let place = axes.locate(position);
            let Some(region) = view.region(place) else { continue };
            let judge = || self.network.judge(&look_of(&view.features, &region, place.norm_m()));
            let Verdict { expected, confidence } = *verdicts.entry(region.clone()).or_insert_with(judge);
            let undrivable = drivable.map_or(0.0, |drivable| undrivable(drivable, &region, [columns, rows]));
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

/// The mean of the model's answer over a region of a grid with these columns and rows.
fn undrivable(Drivable(chances): &Drivable, region: &Region, [columns, rows]: [usize; 2]) -> f32 {
    let chance = |index: usize| {
        chances[index / columns * GRID[1] / rows * GRID[0] + index % columns * GRID[0] / columns]
    };
    (1.0 - region.indices(columns).map(chance).sum::<f32>() / region.indices(columns).count() as f32)
        .clamp(0.0, 1.0)
}

/// The middles of the map's squares that may be in sight.
fn squares_round(centre: Point) -> impl Iterator<Item = Point> {
    let middles = |at_m: f64| {
        let square = move |offset_m: f64| ((at_m + offset_m) / SeenCost::SIDE_M).floor() as i64;
        (square(-FARTHEST_M)..=square(FARTHEST_M)).map(|square| (square as f64 + 0.5) * SeenCost::SIDE_M)
    };
    middles(centre.y).flat_map(move |y| middles(centre.x).map(move |x| Point::new(x, y)))
}
