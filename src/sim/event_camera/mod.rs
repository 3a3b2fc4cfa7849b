//! An event camera: the world in textured greys, drawn every tick and shown to the emulator.

mod flicker;
mod ground_cache;
mod level;
mod look;
mod slices;
mod tilted;

#[cfg(test)]
mod tests;

use super::props::Prop;
use super::scenery::Scenery;
use super::sensors::Truth;
use super::view::View;
use crate::avoid::Emulator;
use crate::config::Config;
use crate::msg::{Event, SensorSize};
use crate::robot::CameraSettings;
use crate::space::{Body, Time};
use look::Look;
use nalgebra::Isometry3;
use tilted::Tilted;

/// The paper's LED is lit for three quarters of each period.
const LIT_SHARE: f64 = 0.75;
const LAMP_ABOVE_M: f64 = 0.01;
const LAMP_GLARE: f32 = 2.0;

pub(super) struct EventCamera {
    settings: CameraSettings,
    look: Look,
    /// `None` where the quick way of drawing shows all that there is.
    tilted: Option<Tilted>,
    emulator: Emulator,
    /// Log intensities against the ground's, down each column in turn.
    picture: Vec<f32>,
    last_us: i64,
}

impl EventCamera {
    /// `askew` is its mounting error. Where there is a scenery, `shading` are the bodies that cast shadows.
    pub fn new(config: &Config, askew: Isometry3<f64>, shading: Option<Vec<Body>>, seed: u64) -> Self {
        let (side, sim) = (config.emulator.width as u16, &config.sim);
        let size = SensorSize { width: side, height: side };
        let is_plain = shading.is_none()
            && askew == Isometry3::identity()
            && [
                config.event_camera.pitch_deg,
                sim.pitch_deg_per_mps2,
                sim.shake_deg_per_mps,
                sim.lamp_flicker,
            ] == [0.0; 4];
        Self {
            settings: config.event_camera.clone(),
            look: Look::new(config, seed),
            tilted: (!is_plain).then(|| Tilted::new(config, askew, shading.unwrap_or_default(), seed)),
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
        truth: &Truth,
        scenery: Option<&Scenery>,
        bodies: impl Iterator<Item = &'a Body>,
        target: Option<&Prop>,
    ) -> Vec<Event> {
        let (side, now_us) = (usize::from(self.size().height), now.nanos() / 1000);
        let mut picture = std::mem::take(&mut self.picture);
        let led = match &mut self.tilted {
            None => {
                let view = View::new(&self.settings, [side; 2], truth.pose, bodies);
                level::draw(&self.look, &view, side, &mut picture);
                target.and_then(|target| led_in(&view, target))
            }
            Some(tilted) => {
                let view = tilted.aim(truth, scenery.is_some(), bodies);
                tilted.draw(&self.look, scenery, &view, &mut picture);
                target.and_then(|target| tilted.pixel_of(&view, led_in(&view, target)?))
            }
        };
        let led = led.filter(|place| place.iter().all(|at| (0.5..side as f64 - 0.5).contains(at)));
        // It covers 2 × 2.
        let corner = led.map(|[column, row]| (column - 0.5) as usize * side + (row - 0.5) as usize);
        let led = corner.map(|corner| [corner, corner + 1, corner + side, corner + side + 1]);
        if let Some(flicker) = self.tilted.as_mut().and_then(|tilted| tilted.flicker.as_mut()) {
            led.into_iter().flatten().for_each(|pixel| flicker.shares[pixel] = 0.0);
            flicker.play([self.last_us, now_us], &mut picture, &mut self.emulator);
        }
        if let Some((pixels, blinks_hz)) = led.zip(target.and_then(|target| target.blinks_hz)) {
            self.blink(pixels, blinks_hz, now_us, &mut picture);
        }
        let events = self.emulator.show(now_us, &picture);
        (self.picture, self.last_us) = (picture, now_us);
        events
    }

    /// The LED switches between two pictures, so its pixels are told of each switch.
    fn blink(&mut self, pixels: [usize; 4], blinks_hz: f64, now_us: i64, picture: &mut [f32]) {
        let period_us = 1e6 / blinks_hz;
        let periods = (self.last_us as f64 / period_us) as i64..=(now_us as f64 / period_us) as i64;
        let switches = periods.flat_map(|period| {
            [(0.0, true), (LIT_SHARE, false)]
                .map(|(phase, is_lit)| (((period as f64 + phase) * period_us) as i64, is_lit))
        });
        for pixel in pixels {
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

/// The column and the row of the target's LED, unless it is hidden.
fn led_in(view: &View, target: &Prop) -> Option<[f64; 2]> {
    let place = view.eye.locate(target.body.pose.position);
    let column = view.column_of(place.y / place.x);
    let row = view.row_of(place.x, target.body.top_m + LAMP_ABOVE_M);
    let mut hits = Vec::new();
    view.slice(column, &mut hits);
    let is_hidden = hits.iter().any(|hit| hit.ahead_m.end < place.x && hit.rows.contains(&row));
    (place.x > 0.0 && !is_hidden).then_some([column, row])
}
