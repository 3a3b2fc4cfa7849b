//! Turns pictures into the events that a dynamic vision sensor would give.
//!
//! Each pixel holds the log intensity L of its last event, and fires whenever L has moved by its own
//! threshold. L is taken to move evenly between two pictures, which gives each event its time.

use crate::msg::{Event, SensorSize};
use crate::settings::settings;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, Poisson, StandardNormal};

settings! {
    /// The emulated event camera, of the `dvs_emulator` node and of the simulator.
    pub(crate) struct EmulatorSettings {
        /// Pixels across. The node keeps its picture's proportions; the simulator's is square.
        width: u32 = 128, 16..=1280;
        /// The change of log intensity that makes an event.
        threshold: f64 = 0.2, 0.02..=2.0;
        /// The standard deviation of a pixel's threshold, as a share of it.
        threshold_spread: f64 = 0.15, 0.0..=0.5;
        /// After an event, a pixel is blind for this long.
        refractory_s: f64 = 0.0005, 0.0..=1.0;
        /// The time constant with which a pixel follows the light. It grows in dim light.
        lag_s: f64 = 0.0, 0.0..=1.0;
        /// Events per pixel and second that come from nothing.
        noise_hz: f64 = 0.5, 0.0..=100.0;
        /// The share of pixels that fire on their own, at 300 Hz.
        hot_share: f64 = 0.0005, 0.0..=0.1;
    }
}

const HOT_PIXEL_HZ: f64 = 300.0;
/// A longer wait between two pictures is a break in the stream, not a slow change.
const LONGEST_SPAN_US: i64 = 500_000;
/// Pixels are first compared this many at a time, since few have changed.
const BLOCK: usize = 16;

/// Pixels are counted down each column in turn, from the left.
pub(crate) struct Emulator {
    settings: EmulatorSettings,
    size: SensorSize,
    /// What each pixel saw last, and what it saw at its last event.
    seen: Vec<f32>,
    reference: Vec<f32>,
    thresholds: Vec<f32>,
    blind_until_us: Vec<i64>,
    hot_pixels: Vec<usize>,
    last_picture_us: Option<i64>,
    events: Vec<Event>,
    random: ChaCha8Rng,
}

impl Emulator {
    pub fn new(settings: &EmulatorSettings, size: SensorSize, seed: u64) -> Self {
        let (count, mut random) = (size.pixels(), ChaCha8Rng::seed_from_u64(seed));
        let threshold = |_| {
            let spread = settings.threshold_spread * random.sample::<f64, _>(StandardNormal);
            (settings.threshold * (1.0 + spread).max(0.25)) as f32
        };
        Self {
            settings: settings.clone(),
            size,
            seen: vec![0.0; count],
            reference: vec![0.0; count],
            thresholds: (0..count).map(threshold).collect(),
            blind_until_us: vec![i64::MIN; count],
            hot_pixels: (0..(settings.hot_share * count as f64) as usize)
                .map(|_| random.random_range(0..count))
                .collect(),
            last_picture_us: None,
            events: Vec::new(),
            random,
        }
    }

    pub fn size(&self) -> SensorSize {
        self.size
    }

    /// Shows one pixel a sudden change between two pictures, as of a lamp that blinks.
    pub fn flash(&mut self, time_us: i64, pixel: usize, log_intensity: f32) {
        let rise_us = 200 + (self.settings.lag_s * 1e4) as i64;
        self.follow(pixel, log_intensity, time_us - rise_us, time_us);
    }

    /// Shows one pixel its light at even steps between two pictures, as under a lamp that flickers. Returns what
    /// the next picture must show it, to add no change.
    pub fn ripple(&mut self, [from_us, to_us]: [i64; 2], pixel: usize, log_intensities: &[f32]) -> f32 {
        let step_us = (to_us - from_us) / log_intensities.len() as i64;
        let lag_us = self.settings.lag_s * 1e6;
        let share = if lag_us > 0.0 { 1.0 - (-step_us as f64 / lag_us).exp() as f32 } else { 1.0 };
        for (step, target) in (0..).zip(log_intensities) {
            let (level, start_us) =
                (self.seen[pixel] + share * (target - self.seen[pixel]), from_us + step * step_us);
            self.follow(pixel, level, start_us, start_us + step_us);
        }
        self.seen[pixel]
    }

    /// The events since the last picture, in order of time.
    pub fn show(&mut self, time_us: i64, log_intensities: &[f32]) -> Vec<Event> {
        let last_us = self.last_picture_us.replace(time_us);
        let Some(from_us) = last_us.filter(|last_us| (1..=LONGEST_SPAN_US).contains(&(time_us - last_us)))
        else {
            self.restart(log_intensities);
            return Vec::new();
        };
        let span_s = (time_us - from_us) as f64 / 1e6;
        let share = 1.0 - (-span_s / self.settings.lag_s).exp() as f32;
        let mut levels = [0.0; BLOCK];
        for (block, targets) in log_intensities.chunks(BLOCK).enumerate() {
            let pixels = block * BLOCK..block * BLOCK + targets.len();
            let levels = &mut levels[..targets.len()];
            for ((level, seen), target) in levels.iter_mut().zip(&self.seen[pixels.clone()]).zip(targets) {
                *level = seen + share * (target - seen);
            }
            let states = self.reference[pixels.clone()].iter().zip(&self.thresholds[pixels.clone()]);
            if states.zip(&*levels).fold(false, |any, ((reference, threshold), level)| {
                any | ((level - reference).abs() >= *threshold)
            }) {
                // Gathered first, since a branch on each pixel would often be mispredicted.
                let mut firing = 0u32;
                for (bit, pixel) in pixels.clone().enumerate() {
                    firing |=
                        u32::from((levels[bit] - self.reference[pixel]).abs() >= self.thresholds[pixel])
                            << bit;
                }
                while firing != 0 {
                    let bit = firing.trailing_zeros() as usize;
                    self.follow(pixels.start + bit, levels[bit], from_us, time_us);
                    firing &= firing - 1;
                }
            }
            self.seen[pixels].copy_from_slice(levels);
        }
        self.add_noise(from_us, time_us);
        let room = Vec::with_capacity(self.events.len());
        in_order(std::mem::replace(&mut self.events, room))
    }

    /// Each pixel begins anywhere between its two thresholds, as after a long while in use.
    fn restart(&mut self, log_intensities: &[f32]) {
        self.seen.copy_from_slice(log_intensities);
        for ((reference, level), threshold) in
            self.reference.iter_mut().zip(log_intensities).zip(&self.thresholds)
        {
            *reference = level + threshold * self.random.random_range(-0.5..0.5);
        }
        self.blind_until_us.fill(i64::MIN);
        self.events.clear();
    }

    #[inline]
    fn follow(&mut self, pixel: usize, level: f32, from_us: i64, to_us: i64) {
        let (before, threshold) = (std::mem::replace(&mut self.seen[pixel], level), self.thresholds[pixel]);
        while (level - self.reference[pixel]).abs() >= threshold {
            let is_on = level > self.reference[pixel];
            self.reference[pixel] += if is_on { threshold } else { -threshold };
            let fraction = ((self.reference[pixel] - before) / (level - before)).clamp(0.0, 1.0);
            let time_us = from_us + (fraction * (to_us - from_us) as f32) as i64;
            if time_us >= self.blind_until_us[pixel] {
                self.blind_until_us[pixel] = time_us + (self.settings.refractory_s * 1e6) as i64;
                self.emit(time_us, pixel, is_on);
            }
        }
    }

    fn add_noise(&mut self, from_us: i64, to_us: i64) {
        let (span_s, count) = ((to_us - from_us) as f64 / 1e6, self.size.pixels());
        for (is_hot, rate_hz) in [
            (false, self.settings.noise_hz * count as f64),
            (true, HOT_PIXEL_HZ * self.hot_pixels.len() as f64),
        ] {
            for _ in 0..Poisson::new(rate_hz * span_s)
                .map_or(0, |poisson| poisson.sample(&mut self.random) as usize)
            {
                let index = self.random.random_range(0..if is_hot { self.hot_pixels.len() } else { count });
                let time_us = self.random.random_range(from_us..to_us);
                let is_on = is_hot || self.random.random();
                self.emit(time_us, if is_hot { self.hot_pixels[index] } else { index }, is_on);
            }
        }
    }

    fn emit(&mut self, time_us: i64, pixel: usize, is_on: bool) {
        let (pixel, height) = (pixel as u32, u32::from(self.size.height));
        self.events.push(Event { time_us, x: (pixel / height) as u16, y: (pixel % height) as u16, is_on });
    }
}

/// Where there are many events for each microsecond, a counting sort is several times as fast.
fn in_order(mut events: Vec<Event>) -> Vec<Event> {
    let (mut first_us, mut last_us) = (i64::MAX, i64::MIN);
    for event in &events {
        (first_us, last_us) = (first_us.min(event.time_us), last_us.max(event.time_us));
    }
    let span_us = last_us.abs_diff(first_us) as usize;
    if span_us > 8 * events.len() {
        events.sort_unstable_by_key(|event| event.time_us);
        return events;
    }
    let mut places = vec![0u32; span_us + 1];
    events.iter().for_each(|event| places[(event.time_us - first_us) as usize] += 1);
    places.iter_mut().fold(0, |earlier, place| earlier + std::mem::replace(place, earlier));
    let mut sorted = events.clone();
    for event in events {
        let place = &mut places[(event.time_us - first_us) as usize];
        sorted[*place as usize] = event;
        *place += 1;
    }
    sorted
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    const SIZE: SensorSize = SensorSize { width: 40, height: 25 };

    fn quiet() -> EmulatorSettings {
        EmulatorSettings {
            noise_hz: 0.0,
            hot_share: 0.0,
            refractory_s: 0.0,
            threshold_spread: 0.0,
            ..Default::default()
        }
    }

    /// The events of a second in which every pixel's log intensity moves evenly by `change`.
    fn ramp(settings: &EmulatorSettings, change: f32) -> Vec<Event> {
        let mut emulator = Emulator::new(settings, SIZE, 1);
        (0..=20)
            .flat_map(|picture| {
                emulator.show(50_000 * i64::from(picture), &[change * picture as f32 / 20.0; 1000])
            })
            .collect()
    }

    fn times_us(events: &[Event], x: u16) -> Vec<i64> {
        events.iter().filter(|event| (event.x, event.y) == (x, 24)).map(|event| event.time_us).collect()
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(20))]

        #[test]
        fn a_ramp_gives_one_event_for_each_threshold_at_even_times(size in 1f32..9.0, is_on: bool) {
            let events = ramp(&quiet(), if is_on { size } else { -size });
            prop_assert!(events.is_sorted_by_key(|event| event.time_us) && events.iter().all(|event| event.is_on == is_on));
            prop_assert!((events.len() as f32 / 1000.0 - size / 0.2).abs() <= 0.6);
            prop_assert!(times_us(&events, 39).windows(2).all(|pair| ((pair[1] - pair[0]) as f32 - 2e5 / size).abs() < 20.0));
        }
    }

    #[test]
    fn thresholds_spread_pixels_rest_and_noise_has_its_rate() {
        let spread = ramp(&EmulatorSettings { threshold_spread: 0.2, ..quiet() }, 20.0);
        let thresholds: Vec<f64> = (0..40).map(|x| 20.0 / times_us(&spread, x).len() as f64).collect();
        let sigma = (thresholds.iter().map(|threshold| (threshold - 0.2).powi(2)).sum::<f64>() / 40.0).sqrt();
        assert!((0.028..0.052).contains(&sigma), "{sigma}");

        let resting = ramp(&EmulatorSettings { refractory_s: 0.025, ..quiet() }, 20.0);
        assert!(times_us(&resting, 0).len() >= 33);
        assert!(times_us(&resting, 0).windows(2).all(|pair| (29_900..30_100).contains(&(pair[1] - pair[0]))));
        assert!(ramp(&quiet(), 0.0).is_empty());
        assert!(
            ramp(&EmulatorSettings { noise_hz: 4.0, hot_share: 0.002, ..quiet() }, 0.0).len().abs_diff(4600)
                < 250
        );
    }
}
