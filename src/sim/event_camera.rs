//! An event camera: the world in textured greys, drawn every tick and shown to the emulator.

use super::noise::{Noise, NoiseStream};
use super::props::Prop;
use super::view::{FLAT_M, Hit, View};
use crate::avoid::Emulator;
use crate::config::Config;
use crate::msg::{Event, SensorSize};
use crate::robot::CameraSettings;
use crate::space::{Body, Point, Pose, Time};

/// Shades are as a screen would show them; the light itself goes with this power of them.
const GAMMA: f32 = 2.2;
const GROUND_SHADE: f32 = 0.85;
const SKY_SHADE: f32 = 0.7;
const UNPAINTED_SHADE: f32 = 0.5;
/// How far a body's grain takes its log intensity either way.
const BODY_GRAIN: f32 = 0.2;
/// A texture's spots are this share of the camera's height across, so that it suits any size of robot.
const SPOT_SHARE: f64 = 0.3;
const TEXTURE_SIDE: usize = 256;
const TEXELS_PER_SPOT: usize = 8;
/// Each pixel is the mean of this many slices, so that an edge crosses it by degrees.
const SLICES: usize = 2;
/// The paper's LED is lit for three quarters of each period.
const LIT_SHARE: f64 = 0.75;
const LAMP_ABOVE_M: f64 = 0.01;
const LAMP_GLARE: f32 = 2.0;

pub(super) struct EventCamera {
    settings: CameraSettings,
    contrast: f32,
    ground_grain: f32,
    /// Smooth noise from −1 to 1, which repeats.
    texture: Vec<f32>,
    texels_per_m: f64,
    emulator: Emulator,
    /// Log intensities against the ground's, down each column in turn.
    picture: Vec<f32>,
    last_us: i64,
}

impl EventCamera {
    pub fn new(config: &Config, seed: u64) -> Self {
        let side = config.emulator.width as u16;
        let size = SensorSize { width: side, height: side };
        Self {
            settings: config.event_camera.clone(),
            contrast: config.sim.contrast as f32,
            ground_grain: config.sim.ground_grain as f32,
            texture: texture(&mut Noise::new(seed, NoiseStream::Texture)),
            texels_per_m: TEXELS_PER_SPOT as f64 / (SPOT_SHARE * config.event_camera.height_m),
            emulator: Emulator::new(&config.emulator, size, seed),
            picture: vec![0.0; size.pixels()],
            last_us: 0,
        }
    }

    pub fn size(&self) -> SensorSize {
        self.emulator.size()
    }

    pub fn take<'a>(
        &mut self,
        now: Time,
        pose: Pose,
        bodies: impl Iterator<Item = &'a Body>,
        target: Option<&Prop>,
    ) -> Vec<Event> {
        let side = usize::from(self.size().height);
        let view = View::new(&self.settings, [side; 2], pose, bodies);
        let mut picture = std::mem::take(&mut self.picture);
        self.draw(&view, &mut picture);
        let now_us = now.nanos() / 1000;
        if let Some(target) = target {
            self.blink(&view, target, now_us, &mut picture);
        }
        let events = self.emulator.show(now_us, &picture);
        (self.picture, self.last_us) = (picture, now_us);
        events
    }

    fn draw(&self, view: &View, picture: &mut [f32]) {
        let side = usize::from(self.size().height);
        let aheads_m: Vec<f64> = (0..=side).map(|row| view.ground_ahead_m(row as f64)).collect();
        // A grain that is finer than a pixel blurs away.
        let grain_of = |pair: &[f64]| {
            self.ground_grain
                * (TEXELS_PER_SPOT as f64 / self.texels_per_m / (pair[0] - pair[1])).min(1.0) as f32
        };
        let horizon = aheads_m.iter().position(|ahead_m| ahead_m.is_finite()).unwrap_or(side);
        let rows: Vec<(f32, f32)> =
            aheads_m[horizon..].windows(2).map(|pair| (pair[1] as f32, grain_of(pair))).collect();
        let eye = view.eye.position;
        let [eye_x, eye_y] =
            [eye.x, eye.y].map(|at_m| (at_m * self.texels_per_m % TEXTURE_SIDE as f64) as f32);
        let (mut hits, mut backdrop, mut slice) =
            (Vec::new(), vec![self.level_of(SKY_SHADE); side], vec![0.0; side]);
        for (column, levels) in picture.chunks_exact_mut(side).enumerate() {
            let ahead = view.eye.place(Point::new(1.0, view.left_per_m(column as f64 + 0.5)));
            let [along_x, along_y] =
                [ahead.x - eye.x, ahead.y - eye.y].map(|per_m| (per_m * self.texels_per_m) as f32);
            for (level, (ahead_m, grain)) in backdrop[horizon..].iter_mut().zip(&rows) {
                *level = grain * self.texel(eye_x + ahead_m * along_x, eye_y + ahead_m * along_y);
            }
            levels.fill(0.0);
            for part in 0..SLICES {
                view.slice(column as f64 + (part as f64 + 0.5) / SLICES as f64, &mut hits);
                slice.copy_from_slice(&backdrop);
                hits.iter().for_each(|hit| self.paint(hit, &mut slice));
                levels.iter_mut().zip(&slice).for_each(|(level, part)| *level += part / SLICES as f32);
            }
        }
    }

    fn paint(&self, Hit { body, rows, entry, .. }: &Hit, slice: &mut [f32]) {
        let shade =
            body.colour.map_or(UNPAINTED_SHADE, |[red, green, blue]| 0.3 * red + 0.59 * green + 0.11 * blue);
        // Its grain runs upright, as in a wooden block.
        let texel = self.texel((entry.x * self.texels_per_m) as f32, (entry.y * self.texels_per_m) as f32);
        let grain = if body.top_m > FLAT_M { BODY_GRAIN * self.contrast * texel } else { 0.0 };
        let level = self.level_of(shade) + grain;
        let [top, bottom] = [rows.start, rows.end].map(|row| row.clamp(0.0, slice.len() as f64 - 1e-6));
        let (first, last) = (top as usize, bottom as usize);
        let mut blend = |row: usize, share: f64| slice[row] += share as f32 * (level - slice[row]);
        if first == last {
            return blend(first, bottom - top);
        }
        blend(first, 1.0 - top.fract());
        blend(last, bottom.fract());
        slice[first + 1..last].fill(level);
    }

    fn level_of(&self, shade: f32) -> f32 {
        self.contrast * GAMMA * (shade.max(0.02) / GROUND_SHADE).ln()
    }

    #[inline]
    fn texel(&self, column: f32, row: f32) -> f32 {
        // Adding 1.5 · 2²³ leaves the nearest whole number in the low bits, faster than a conversion.
        let wrapped = |at: f32| (at + 12_582_912.0).to_bits() as usize % TEXTURE_SIDE;
        self.texture[wrapped(row) * TEXTURE_SIDE + wrapped(column)]
    }

    /// The lamp switches between two pictures, so its pixels are told of each switch. It covers 2 × 2.
    fn blink(&mut self, view: &View, target: &Prop, now_us: i64, picture: &mut [f32]) {
        let (side, place) = (usize::from(self.size().height), view.eye.locate(target.body.pose.position));
        let column = view.column_of(place.y / place.x);
        let row = view.row_of(place.x, target.body.top_m + LAMP_ABOVE_M);
        let mut hits = Vec::new();
        view.slice(column, &mut hits);
        let is_hidden = hits.iter().any(|hit| hit.ahead_m.end < place.x && hit.rows.contains(&row));
        if place.x <= 0.0
            || is_hidden
            || ![column, row].iter().all(|at| (0.5..side as f64 - 0.5).contains(at))
        {
            return;
        }
        let corner = (column - 0.5) as usize * side + (row - 0.5) as usize;
        let period_us = 1e6 / target.blinks_hz.unwrap_or(1.0);
        let periods = (self.last_us as f64 / period_us) as i64..=(now_us as f64 / period_us) as i64;
        let switches = periods.flat_map(|period| {
            [(0.0, true), (LIT_SHARE, false)]
                .map(|(phase, is_lit)| (((period as f64 + phase) * period_us) as i64, is_lit))
        });
        for pixel in [corner, corner + 1, corner + side, corner + side + 1] {
            let unlit = picture[pixel];
            for (time_us, is_lit) in switches.clone().filter(|(time_us, _)| *time_us <= now_us) {
                picture[pixel] = if is_lit { unlit + LAMP_GLARE } else { unlit };
                if time_us > self.last_us {
                    self.emulator.flash(time_us, pixel, picture[pixel]);
                }
            }
        }
    }
}

/// Random values on a coarse grid, with straight slopes between them.
fn texture(noise: &mut Noise) -> Vec<f32> {
    const SPOTS: usize = TEXTURE_SIDE / TEXELS_PER_SPOT;
    let corners: Vec<f32> = (0..SPOTS * SPOTS).map(|_| noise.between([-1.0, 1.0]) as f32).collect();
    let neighbours = |texel: usize| {
        let share = (texel % TEXELS_PER_SPOT) as f32 / TEXELS_PER_SPOT as f32;
        [(texel / TEXELS_PER_SPOT, 1.0 - share), ((texel / TEXELS_PER_SPOT + 1) % SPOTS, share)]
    };
    let texel = |index: usize| {
        let along_row = |row: usize| {
            neighbours(index % TEXTURE_SIDE).map(|(column, share)| share * corners[row * SPOTS + column])
        };
        neighbours(index / TEXTURE_SIDE)
            .iter()
            .map(|(row, share)| share * along_row(*row).iter().sum::<f32>())
            .sum()
    };
    (0..TEXTURE_SIDE * TEXTURE_SIDE).map(texel).collect()
}
