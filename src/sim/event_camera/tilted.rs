//! The full way to draw: a pinhole that may pitch and roll, over the scenery and under flickering lamps.
//!
//! Bodies are cut into upright slices, as for a level camera in the same place. Each pixel's ray then looks up
//! the slices about its bearing, and the ground where they leave it open.

use super::flicker::{Flicker, POOL_HEIGHTS};
use super::ground_cache::{GroundCache, Source};
use super::level::SLICES;
use super::look::{Look, SKY_SHADE, TEXTURE_SIDE};
use super::slices::{Cover, Slices, Strip};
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
const BATCH: usize = 32;

/// How one row of pixels samples the ground. That is fixed, since a change of scale would itself make events.
struct Row {
    grain: f32,
    /// Less than 1 where a pixel is longer than a pool of light, which then blurs away.
    pool_sharpness: f32,
    cache: usize,
    taps: i64,
}

/// Where some pixels' rays go.
#[derive(Default)]
struct Rays {
    /// As [`Slices::cover`] takes them.
    slice: [f32; BATCH],
    drop: [f32; BATCH],
    rows_per_drop: [f32; BATCH],
    /// The share of the pixel that is.
    below_horizon: [f32; BATCH],
    /// From the camera to where it meets the ground, in the map's axes, and the share of that way which the pixel covers.
    x_m: [f32; BATCH],
    y_m: [f32; BATCH],
    stretch: [f32; BATCH],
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
            Row {
                grain: look.grain(length_m),
                pool_sharpness: (POOL_HEIGHTS * camera.height_m / length_m).min(1.0) as f32,
                cache: caches.len() - 1,
                taps: taps as i64,
            }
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

    fn cut<'a>(&self, look: &Look, scenery: Option<&'a Scenery>, view: &View<'a>) -> Slices<'a> {
        let (mut slices, mut hits) = (Slices::new(self.height_m, self.focal_px), Vec::new());
        for slice in 0..self.slices {
            view.slice(slice as f64 + 0.5, &mut hits);
            slices.push(hits.iter().rev().map(|hit| {
                let upright = scenery.map(|scenery| Upright::new(scenery, hit.body, hit.entry));
                let lamp_share = self.flicker.as_ref().filter(|_| hit.body.top_m > FLAT_M).map(|flicker| {
                    let place = hit.body.pose.place(hit.entry);
                    flicker.share_at([place.x, place.y], 1.0)
                });
                Strip {
                    top: (hit.rows.start / self.slices_per_unit()) as f32,
                    bottom: (hit.rows.end / self.slices_per_unit()) as f32,
                    level: look.body_level(hit, upright.as_ref().map_or(1.0, |upright| upright.light)),
                    lamp_share: lamp_share.unwrap_or(0.0),
                    ahead_m: hit.ahead_m.start,
                    textured: upright.filter(Upright::has_texture),
                }
            }));
        }
        slices
    }

    /// Follows the rays of some pixels of a column, from `row` down. The loop is plain enough to be vectorized.
    fn cast(&self, column: usize, row: usize, (sin, cos): (f32, f32), rays: &mut Rays) {
        let first = self.ray(column as f64 + 0.5, row as f64 + 0.5);
        let step = self.ray(0.0, 1.0) - self.ray(0.0, 0.0);
        let (ahead, left, drop) = (first.x as f32, first.y as f32, -first.z as f32);
        let (ahead_step, left_step, drop_step) = (step.x as f32, step.y as f32, -step.z as f32);
        let (focal_px, height_m, middle) =
            (self.focal_px as f32, self.height_m as f32, (self.slices / 2) as f32 - 1.0);
        for at in 0..BATCH {
            let down = at as i32 as f32;
            let (ahead, left, drop) =
                (ahead + down * ahead_step, left + down * left_step, drop + down * drop_step);
            let (per_ahead, per_drop_px) = (1.0 / ahead.max(1e-6), 1.0 / (drop * focal_px).max(1.0));
            rays.slice[at] = middle - SLICES as f32 * focal_px * left * per_ahead;
            rays.drop[at] = drop * per_ahead;
            rays.rows_per_drop[at] = focal_px * ahead * ahead;
            rays.below_horizon[at] = (0.5 + drop * focal_px).clamp(0.0, 1.0);
            rays.x_m[at] = (ahead * cos - left * sin) * height_m * focal_px * per_drop_px;
            rays.y_m[at] = (ahead * sin + left * cos) * height_m * focal_px * per_drop_px;
            rays.stretch[at] = per_drop_px;
        }
    }

    pub fn draw(&mut self, look: &Look, scenery: Option<&Scenery>, view: &View, picture: &mut [f32]) {
        let slices = self.cut(look, scenery, view);
        let shading = std::mem::take(&mut self.shading);
        let source = scenery.map(|scenery| Source { look, scenery, shading: &shading });
        let (eye, heading) = (view.eye.position, (view.eye.yaw_rad as f32).sin_cos());
        let [eye_x, eye_y] =
            [eye.x, eye.y].map(|at_m| (at_m * look.texels_per_m % TEXTURE_SIDE as f64) as f32);
        let (sky, texels_per_m, mut rays) =
            (look.level_of(SKY_SHADE), look.texels_per_m as f32, Rays::default());
        for (column, levels) in picture.chunks_exact_mut(self.side).enumerate() {
            for (row, level) in levels.iter_mut().enumerate() {
                let at = row % BATCH;
                if at == 0 {
                    self.cast(column, row, heading, &mut rays);
                }
                let Cover { level: bodies, mut lamp_share, open } =
                    slices.cover(look, rays.slice[at], rays.drop[at], rays.rows_per_drop[at]);
                *level = bodies + open * sky;
                let ground_share = open * rays.below_horizon[at];
                if ground_share > 1e-4 {
                    let (row, x, y) = (&self.rows[row], rays.x_m[at], rays.y_m[at]);
                    let place_m = [eye.x + f64::from(x), eye.y + f64::from(y)];
                    let ground = match &source {
                        Some(source) => {
                            let along_m = [x * rays.stretch[at], y * rays.stretch[at]];
                            self.caches[row.cache].mean(source, place_m, along_m, row.taps)
                        }
                        None => row.grain * look.texel(eye_x + x * texels_per_m, eye_y + y * texels_per_m),
                    };
                    *level += ground_share * (ground - sky);
                    if let Some(flicker) = &self.flicker {
                        lamp_share += ground_share * flicker.share_at(place_m, row.pool_sharpness);
                    }
                }
                if let Some(flicker) = &mut self.flicker {
                    flicker.shares[column * self.side + row] = lamp_share;
                }
            }
        }
        self.shading = shading;
    }
}
