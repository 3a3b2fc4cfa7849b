//! A pinhole camera that draws the world's bodies in their flat colours, with noise and a wandering exposure.

use super::noise::{Noise, Stream, Wander};
use crate::drive::Frame;
use crate::robot::CameraSettings;
use crate::space::{Body, Point, Pose, Time};
use std::collections::BTreeMap;

const SKY: [f32; 3] = [0.55, 0.68, 0.85];
const EARTH: [f32; 3] = [0.45, 0.42, 0.3];
const UNPAINTED: [f32; 3] = [0.5; 3];
const UNLIT_LAMP: [f32; 3] = [0.25; 3];
/// A lit lamp is this much brighter than paint of its colour.
const GLOW: f32 = 2.0;
/// The level of white paint at the usual exposure.
const WHITE_LEVEL: f32 = 200.0;
const NOISE_LEVELS: f32 = 6.0;
const EXPOSURE_CORRELATION_S: f64 = 3.0;
const ASPECT: f64 = Frame::WIDTH as f64 / Frame::HEIGHT as f64;

pub(super) struct Camera {
    settings: CameraSettings,
    exposure_sigma: f64,
    /// The bodies that are lamps, by name, and whether each is lit.
    lamps: BTreeMap<String, bool>,
    noise: Noise,
    exposure: Wander,
    last_taken: Time,
}

impl Camera {
    pub fn new(settings: &CameraSettings, exposure_sigma: f64, seed: u64) -> Self {
        let mut noise = Noise::new(seed, Stream::Camera);
        let exposure = Wander::new(&mut noise);
        Self {
            settings: settings.clone(),
            exposure_sigma,
            lamps: BTreeMap::new(),
            noise,
            exposure,
            last_taken: Time::ZERO,
        }
    }

    pub fn set_lamp(&mut self, name: &str, is_lit: bool) {
        self.lamps.insert(name.to_owned(), is_lit);
    }

    pub fn take(&mut self, now: Time, pose: Pose, bodies: &[Body]) -> Frame {
        let elapsed_s = now.seconds_since(std::mem::replace(&mut self.last_taken, now));
        let wander = self.exposure.advance(elapsed_s, EXPOSURE_CORRELATION_S, &mut self.noise);
        let gain = WHITE_LEVEL * (self.exposure_sigma * wander).exp() as f32;
        let columns: Vec<_> = (0..Frame::WIDTH).map(|column| self.column(column, pose, bodies)).collect();
        Frame::from_fn(ASPECT, |column, row| {
            let (colour, grain) = (columns[column][row], self.noise.grain());
            [0, 1, 2].map(|channel| (gain * colour[channel] + NOISE_LEVELS * grain[channel]) as u8)
        })
    }

    /// Paints from far to near. A column is taken to be upright, which is exact for a level camera.
    fn column(&self, column: usize, pose: Pose, bodies: &[Body]) -> [[f32; 3]; Frame::HEIGHT] {
        let camera = &self.settings;
        let sight = camera.line_of_sight((column as f64 + 0.5) / Frame::WIDTH as f64, 0.5, ASPECT);
        let eye = pose.place(Point::new(camera.x_m, 0.0));
        let ahead = pose.place(Point::new(camera.x_m + 1.0, sight.y / sight.x));
        let focal_px = Frame::WIDTH as f64 / 2.0 / (camera.field_of_view_deg.to_radians() / 2.0).tan();
        let row_of = |ahead_m: f64, height_m: f64| {
            let below_axis_rad =
                (camera.height_m - height_m).atan2(ahead_m.max(1e-3)) - camera.pitch_deg.to_radians();
            let row = Frame::HEIGHT as f64 / 2.0 + focal_px * below_axis_rad.clamp(-1.5, 1.5).tan();
            (row.round() as usize).min(Frame::HEIGHT)
        };
        let crossed = bodies
            .iter()
            .filter_map(|body| Some((body, body.crossing(eye, [ahead.x - eye.x, ahead.y - eye.y])?)));
        let mut seen: Vec<_> = crossed.filter(|(_, inside)| inside.end > 0.0).collect();
        // What lies flat is under everything that stands, and keeps the order of the file.
        let depth = |body: &Body, near_m: f64| if body.top_m < 0.03 { f64::INFINITY } else { near_m };
        seen.sort_by(|a, b| depth(b.0, b.1.start).total_cmp(&depth(a.0, a.1.start)));

        let mut colours = [SKY; Frame::HEIGHT];
        colours[row_of(f64::INFINITY, 0.0)..].fill(EARTH);
        for (body, inside) in seen {
            let [tops, bottoms] = [body.top_m, body.bottom_m]
                .map(|height_m| [inside.start, inside.end].map(|ahead_m| row_of(ahead_m, height_m)));
            colours[tops[0].min(tops[1])..bottoms[0].max(bottoms[1])].fill(self.colour_of(body));
        }
        colours
    }

    fn colour_of(&self, body: &Body) -> [f32; 3] {
        let paint = body.colour.unwrap_or(UNPAINTED);
        match self.lamps.get(&body.name) {
            None => paint,
            Some(true) => paint.map(|level| GLOW * level),
            Some(false) => UNLIT_LAMP,
        }
    }
}
