//! A pinhole camera that draws the world's bodies in their flat colours, or its scenery, with noise and a wandering exposure.

use super::noise::{GaussMarkov, Noise, NoiseStream};
use super::scenery::{Scenery, Shown};
use super::view::{UNPAINTED, View};
use crate::msg::Image;
use crate::robot::CameraSettings;
use crate::space::{Body, Pose, Time};
use std::collections::{BTreeMap, BTreeSet};

const SKY: [f32; 3] = [0.55, 0.68, 0.85];
const EARTH: [f32; 3] = [0.45, 0.42, 0.3];
pub(super) const UNLIT_LAMP: [f32; 3] = [0.25; 3];
/// A lit lamp is this much brighter than paint of its colour.
const GLOW: f32 = 2.0;
/// The level of white paint at the usual exposure.
const WHITE_LEVEL: f32 = 200.0;
const NOISE_LEVELS: f32 = 6.0;
const EXPOSURE_CORRELATION_S: f64 = 3.0;
const ASPECT: f64 = Image::WIDTH as f64 / Image::HEIGHT as f64;

pub(super) struct Camera {
    settings: CameraSettings,
    exposure_sigma: f64,
    /// The bodies that are lamps, by name, and whether each is lit.
    lamps: BTreeMap<String, bool>,
    /// The names of the bodies that it does not show.
    pub hidden: BTreeSet<String>,
    pub scenery: Option<Scenery>,
    noise: Noise,
    exposure: GaussMarkov,
    last_taken: Time,
}

impl Camera {
    pub fn new(settings: &CameraSettings, exposure_sigma: f64, seed: u64) -> Self {
        let mut noise = Noise::new(seed, NoiseStream::Camera);
        let exposure = GaussMarkov::new(&mut noise);
        Self {
            settings: settings.clone(),
            exposure_sigma,
            lamps: BTreeMap::new(),
            hidden: BTreeSet::new(),
            scenery: None,
            noise,
            exposure,
            last_taken: Time::ZERO,
        }
    }

    pub fn set_lamp(&mut self, name: &str, is_lit: bool) {
        self.lamps.insert(name.to_owned(), is_lit);
    }

    /// Whether it is lit, if there is such a lamp.
    pub fn lamp(&self, name: &str) -> Option<bool> {
        self.lamps.get(name).copied()
    }

    pub fn take<'a>(&mut self, now: Time, pose: Pose, bodies: impl Iterator<Item = &'a Body>) -> Image {
        let bodies = bodies.enumerate().filter(|(_, body)| !self.hidden.contains(&body.name));
        let colours: Vec<[f32; 3]> = match &self.scenery {
            Some(scenery) => {
                // Blocks follow each other in one place of the list, but differ in height.
                let shown = bodies.map(|(index, body)| Shown {
                    body,
                    id: index as u64 ^ body.top_m.to_bits(),
                    glow: self.lamp(&body.name).map(|_| self.colour_of(body)),
                });
                let rendered = scenery.render(&self.settings, pose, shown.collect());
                rendered.iter().map(|colour| [colour.0[0], colour.0[1], colour.0[2]]).collect()
            }
            None => {
                let view = View::new(
                    &self.settings,
                    [Image::WIDTH, Image::HEIGHT],
                    pose,
                    bodies.map(|(_, body)| body),
                );
                let columns: Vec<_> = (0..Image::WIDTH).map(|column| self.column(&view, column)).collect();
                (0..Image::HEIGHT).flat_map(|row| columns.iter().map(move |column| column[row])).collect()
            }
        };
        self.expose(now, &colours)
    }

    /// Gives a picture that Gazebo has rendered the same noise and the same exposure.
    #[cfg(feature = "ros")]
    pub fn retake(&mut self, now: Time, image: &Image) -> Image {
        let (pixels, _) = image.bytes().as_chunks::<3>();
        self.expose(
            now,
            &Vec::from_iter(pixels.iter().map(|pixel| pixel.map(|level| f32::from(level) / 255.0))),
        )
    }

    fn expose(&mut self, now: Time, colours: &[[f32; 3]]) -> Image {
        let elapsed_s = now.seconds_since(std::mem::replace(&mut self.last_taken, now));
        let wander = self.exposure.advance(elapsed_s, EXPOSURE_CORRELATION_S, &mut self.noise);
        let gain = WHITE_LEVEL * (self.exposure_sigma * wander).exp() as f32;
        Image::from_fn(ASPECT, |column, row| {
            let (colour, grain) = (colours[row * Image::WIDTH + column], self.noise.grain());
            let level = |channel: usize| (gain * colour[channel] + NOISE_LEVELS * grain[channel]) as u8;
            [level(0), level(1), level(2)]
        })
    }

    fn column(&self, view: &View, column: usize) -> [[f32; 3]; Image::HEIGHT] {
        let whole = |row: f64| (row.round() as usize).min(Image::HEIGHT);
        let (mut colours, mut hits) = ([SKY; Image::HEIGHT], Vec::new());
        colours[whole(view.row_of(f64::INFINITY, 0.0))..].fill(EARTH);
        view.slice(column as f64 + 0.5, &mut hits);
        for hit in hits {
            colours[whole(hit.rows.start)..whole(hit.rows.end)].fill(self.colour_of(hit.body));
        }
        colours
    }

    fn colour_of(&self, body: &Body) -> [f32; 3] {
        let paint = body.colour.unwrap_or(UNPAINTED);
        match self.lamp(&body.name) {
            None => paint,
            Some(true) => paint.map(|level| GLOW * level),
            Some(false) => UNLIT_LAMP,
        }
    }
}
