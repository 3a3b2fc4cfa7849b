//! The full way to draw: a pinhole that may pitch and roll, over the scenery and under flickering lamps.
//!
//! Bodies are cut into upright slices, as for a level camera in the same place. Each pixel's ray then looks up
//! the slices about its bearing, and the ground where they leave it open.

use super::flicker::Flicker;
use super::ground_cache::{GroundCache, Source};
use super::level::SLICES;
use super::look::{Look, SKY_SHADE, TEXTURE_SIDE};
use crate::config::Config;
use crate::robot::CameraSettings;
use crate::sim::scenery::{Scenery, Upright};
use crate::sim::sensors::Truth;
use crate::sim::view::{FLAT_M, View};
use crate::space::{Body, Pose};
use nalgebra::{Isometry3, Rotation3, Vector3};

/// More samples along a pixel's stretch of ground keep more of the detail across it, and take longer.
const MOST_TAPS: f64 = 3.0;
/// A camera that looks steeply down sees no bodies farther aside than this, for each metre ahead.
const WIDEST: f64 = 12.0;
/// However it is mounted and shaken, it stays this share of its height above the ground.
const LOWEST_SHARE: f64 = 0.2;

/// How one row of pixels samples the ground. That is fixed, since a change of scale would itself make events.
struct Row {
    grain: f32,
    length_m: f64,
    cache: usize,
    taps: i64,
}

/// What a slice shows of one body.
struct Strip<'a> {
    /// Its top and its bottom, as drops for each metre ahead.
    drops: [f32; 2],
    level: f32,
    lamp_share: f32,
    ahead_m: f64,
    textured: Option<Upright<'a>>,
}

pub(super) struct Tilted {
    side: usize,
    focal_px: f64,
    /// On the chassis, with x along the optical axis.
    mounting: Isometry3<f64>,
    /// For this picture: from its axes to level ones that face as the robot does, its height, and how many slices it spans.
    turn: Rotation3<f64>,
    height_m: f64,
    slices: usize,
    lowest_m: f64,
    rows: Vec<Row>,
    caches: Vec<GroundCache>,
    shading: Vec<Body>,
    pub flicker: Option<Flicker>,
}

impl Tilted {
    pub fn new(config: &Config, askew: Isometry3<f64>, shading: Vec<Body>, seed: u64) -> Self {
        let (camera, side, look) =
            (&config.event_camera, config.emulator.width as usize, Look::new(config, seed));
        let focal_px = side as f64 / 2.0 / (camera.field_of_view_deg.to_radians() / 2.0).tan();
        let pitch = Vector3::y() * camera.pitch_deg.to_radians();
        let mounting = Isometry3::new(Vector3::new(camera.x_m, 0.0, camera.height_m), pitch) * askew;
        let mut caches: Vec<GroundCache> = Vec::new();
        let row = |row: usize| {
            let ray = mounting * Vector3::new(1.0, 0.0, (side as f64 / 2.0 - row as f64 - 0.5) / focal_px);
            let drop = (-ray.z).max(1.0 / focal_px);
            let width_m = camera.height_m / drop / focal_px;
            let length_m = width_m / drop.min(1.0);
            let taps = (length_m / width_m).floor().min(MOST_TAPS);
            // Interpolation blurs too, so the texels are no larger than what a sample stands for.
            let texel_m = (length_m / taps).log2().floor().exp2();
            if caches.last().is_none_or(|cache| cache.texel_m != texel_m) {
                caches.push(GroundCache::new(texel_m));
            }
            Row { grain: look.grain(length_m), length_m, cache: caches.len() - 1, taps: taps as i64 }
        };
        let depth = config.sim.lamp_flicker;
        Self {
            rows: (0..side).map(row).collect(),
            flicker: (depth > 0.0).then(|| Flicker::new(depth, camera.height_m, side * side, seed)),
            turn: Rotation3::identity(),
            height_m: camera.height_m,
            slices: 0,
            lowest_m: LOWEST_SHARE * camera.height_m,
            side,
            focal_px,
            mounting,
            caches,
            shading,
        }
    }

    fn slices_per_unit(&self) -> f64 {
        SLICES as f64 * self.focal_px
    }

    /// Ahead, left and up, for each metre along the optical axis.
    fn ray(&self, column: f64, row: f64) -> Vector3<f64> {
        let [left, up] = [column, row].map(|at| (self.side as f64 / 2.0 - at) / self.focal_px);
        self.turn * Vector3::new(1.0, left, up)
    }

    /// Moves with the chassis. Returns the level view that holds all that it sees: a column for each slice, and
    /// row 0 on the horizon.
    pub fn aim<'a>(
        &mut self,
        truth: &Truth,
        has_scenery: bool,
        bodies: impl Iterator<Item = &'a Body>,
    ) -> View<'a> {
        let placed = truth.sway() * self.mounting;
        (self.turn, self.height_m) = (placed.rotation.into(), placed.translation.z.max(self.lowest_m));
        let corners = [0, 1, 2, 3]
            .map(|corner| self.ray((corner % 2 * self.side) as f64, (corner / 2 * self.side) as f64));
        let widest = corners.iter().map(|ray| ray.y.abs() / ray.x.max(1e-9)).fold(0.0, f64::max).min(WIDEST);
        let half = (widest * self.slices_per_unit()).ceil() + SLICES as f64;
        self.slices = 2 * half as usize;
        let level = CameraSettings {
            field_of_view_deg: 2.0 * (half / self.slices_per_unit()).atan().to_degrees(),
            x_m: 0.0,
            height_m: self.height_m,
            pitch_deg: 0.0,
        };
        let eye = truth.pose.compose(Pose::new(placed.translation.x, placed.translation.y, 0.0));
        // A scenery's ground includes what lies flat on it.
        View::new(&level, [self.slices, 0], eye, bodies.filter(|body| !has_scenery || body.top_m > FLAT_M))
    }

    /// The column and the row that show a place of the level view.
    pub fn pixel_of(&self, view: &View, [column, row]: [f64; 2]) -> Option<[f64; 2]> {
        let ray =
            self.turn.inverse() * Vector3::new(1.0, view.left_per_m(column), -row / self.slices_per_unit());
        (ray.x > 0.0)
            .then(|| [ray.y, ray.z].map(|aside| self.side as f64 / 2.0 - self.focal_px * aside / ray.x))
    }

    /// The strips of all slices, each slice's from near to far, and where each slice's begin.
    fn cut<'a>(
        &self,
        look: &Look,
        scenery: Option<&'a Scenery>,
        view: &View<'a>,
    ) -> (Vec<Strip<'a>>, Vec<usize>) {
        let (mut strips, mut starts, mut hits) = (Vec::new(), vec![0], Vec::new());
        for slice in 0..self.slices {
            view.slice(slice as f64 + 0.5, &mut hits);
            strips.extend(hits.iter().rev().map(|hit| {
                let upright = scenery.map(|scenery| Upright::new(scenery, hit.body, hit.entry));
                let lamp_share = self.flicker.as_ref().filter(|_| hit.body.top_m > FLAT_M).map(|flicker| {
                    let place = hit.body.pose.place(hit.entry);
                    flicker.share_at([place.x, place.y], 0.0)
                });
                Strip {
                    drops: [hit.rows.start, hit.rows.end].map(|row| (row / self.slices_per_unit()) as f32),
                    level: look.body_level(hit, upright.as_ref().map_or(1.0, |upright| upright.light)),
                    lamp_share: lamp_share.unwrap_or(0.0),
                    ahead_m: hit.ahead_m.start,
                    textured: upright.filter(Upright::has_texture),
                }
            }));
            starts.push(strips.len());
        }
        (strips, starts)
    }

    /// What the bodies add to a pixel's level and lamplight, and how much of it they leave open. The pixel is `tall`
    /// about `drop`, and two slices wide from `slice` on.
    #[inline]
    fn cover(
        &self,
        look: &Look,
        (strips, starts): &(Vec<Strip>, Vec<usize>),
        slice: f32,
        drop: f32,
        tall: f32,
    ) -> [f32; 3] {
        let first = slice as i32 as usize;
        let Some(starts) = starts.get(first..first.saturating_add(4)).filter(|starts| starts[0] < starts[3])
        else {
            return [0.0, 0.0, 1.0];
        };
        let (past, per_drop) = (slice - first as f32, 1.0 / tall);
        let (mut level, mut lamp_share, mut open) = (0.0, 0.0, 0.0);
        for (ends, mut weight) in starts.windows(2).zip([0.5 - past / 2.0, 0.5, past / 2.0]) {
            for strip in &strips[ends[0]..ends[1]] {
                let [top, bottom] = strip.drops.map(|edge| ((edge - drop) * per_drop).clamp(-0.5, 0.5));
                let (mut share, mut own) = (weight * (bottom - top), strip.level);
                if let Some(upright) = strip.textured.as_ref().filter(|_| share > 0.0) {
                    let height_m = self.height_m - f64::from(drop) * strip.ahead_m;
                    if let Some([shade, opacity]) = upright.shade(height_m, strip.ahead_m / self.focal_px) {
                        (share, own) = (share * opacity, look.level_of(shade));
                    }
                }
                (level, lamp_share, weight) =
                    (level + share * own, lamp_share + share * strip.lamp_share, weight - share);
            }
            open += weight;
        }
        [level, lamp_share, open]
    }

    pub fn draw(&mut self, look: &Look, scenery: Option<&Scenery>, view: &View, picture: &mut [f32]) {
        let (cut, shading) = (self.cut(look, scenery, view), std::mem::take(&mut self.shading));
        let source = scenery.map(|scenery| Source { look, scenery, shading: &shading });
        let (eye, (sin, cos)) = (view.eye.position, (view.eye.yaw_rad as f32).sin_cos());
        let [eye_x, eye_y] =
            [eye.x, eye.y].map(|at_m| (at_m * look.texels_per_m % TEXTURE_SIDE as f64) as f32);
        let [focal_px, pixel, height_m, slices_per_unit, texels_per_m] =
            [self.focal_px, 1.0 / self.focal_px, self.height_m, self.slices_per_unit(), look.texels_per_m]
                .map(|value| value as f32);
        let (sky, middle) = (look.level_of(SKY_SHADE), (self.slices / 2) as f32 - 1.0);
        let step = (self.ray(0.0, 1.0) - self.ray(0.0, 0.0)).cast::<f32>();
        for (column, levels) in picture.chunks_exact_mut(self.side).enumerate() {
            let top = self.ray(column as f64 + 0.5, 0.5).cast::<f32>();
            for (row, level) in levels.iter_mut().enumerate() {
                let down = row as i32 as f32;
                let (ahead, left, drop) =
                    (top.x + down * step.x, top.y + down * step.y, -top.z - down * step.z);
                let per_ahead = 1.0 / ahead.max(1e-6);
                let (slice, tall) =
                    (middle - slices_per_unit * left * per_ahead, pixel * per_ahead * per_ahead);
                let [bodies, mut lamp_share, open] = self.cover(look, &cut, slice, drop * per_ahead, tall);
                let below_horizon = (0.5 + drop * focal_px).clamp(0.0, 1.0);
                let mut backdrop = sky;
                if open * below_horizon > 1e-4 {
                    let (row, per_drop) = (&self.rows[row], 1.0 / drop.max(pixel));
                    let [x, y] = [ahead * cos - left * sin, ahead * sin + left * cos]
                        .map(|along| along * height_m * per_drop);
                    let place_m = [eye.x + f64::from(x), eye.y + f64::from(y)];
                    let ground = match &source {
                        Some(source) => {
                            let along_m = [x, y].map(|away_m| away_m * per_drop * pixel);
                            self.caches[row.cache].mean(source, place_m, along_m, row.taps)
                        }
                        None => row.grain * look.texel(eye_x + x * texels_per_m, eye_y + y * texels_per_m),
                    };
                    backdrop += below_horizon * (ground - sky);
                    if let Some(flicker) = &self.flicker {
                        lamp_share += open * below_horizon * flicker.share_at(place_m, row.length_m);
                    }
                }
                *level = bodies + open * backdrop;
                if let Some(flicker) = &mut self.flicker {
                    flicker.shares[column * self.side + row] = lamp_share;
                }
            }
        }
        self.shading = shading;
    }
}
