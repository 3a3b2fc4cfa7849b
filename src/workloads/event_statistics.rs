//! What a stream of events is like, so that the simulator's can be held against real cameras'.

use crate::formats::events::Recording;
use crate::msg::Event;
use crate::sim::{Scenario, Simulator};
use crate::space::Twist;
use crate::wire::Reading;
use std::path::Path;

const NEIGHBOUR_US: i64 = 10_000;
/// Only so much of a stream counts, since intervals grow with its length.
const LONGEST_US: i64 = 1_000_000;
/// The robot has reached its speed after this many ticks.
const RUN_UP_TICKS: usize = 100;

#[derive(Debug)]
pub struct Statistics {
    pub duration_s: f64,
    /// For each pixel.
    pub rate_hz: f64,
    pub on_share: f64,
    /// The 10th, 50th and 90th percentiles of the time between two events of one pixel.
    pub intervals_ms: [f64; 3],
    /// The share of events before which one of the eight pixels round it fired, within 10 ms.
    pub neighbour_share: f64,
}

impl Statistics {
    pub fn of_recording(file: &Path) -> Self {
        let recording = Recording::open(file, None).expect("it can be read").expect("it is a recording");
        let (size, mut events) = (recording.header.size, Vec::new());
        recording.read(|event| events.push(event)).expect("it is sound");
        let used = events.iter().fold([0; 2], |[x, y], event| [x.max(event.x + 1), y.max(event.y + 1)]);
        Self::of(events, size.map_or(used, |size| [size.width, size.height]))
    }

    /// No behaviour drives: the robot goes straight on at `speed_mps`.
    pub fn of_drive(scenario: &str, settings: &[&str], speed_mps: f64, seed: u64) -> Self {
        let scenario = Scenario::open(scenario, settings).expect("it is sound");
        let (mut simulator, mut events) = (Simulator::new(&scenario, &scenario.config, seed), Vec::new());
        for tick in 0..RUN_UP_TICKS + LONGEST_US as usize / Simulator::TICK.as_micros() as usize {
            simulator.on_command(Twist::new(speed_mps, 0.0));
            for reading in simulator.step() {
                match reading {
                    Reading::Events(_, more) if tick >= RUN_UP_TICKS => events.extend(more),
                    _ => {}
                }
            }
        }
        Self::of(events, [scenario.config.emulator.width as u16; 2])
    }

    fn of(mut events: Vec<Event>, size: [u16; 2]) -> Self {
        events.sort_by_key(|event| event.time_us);
        let first_us = events[0].time_us;
        events.retain(|event| event.time_us - first_us <= LONGEST_US);
        let [width, height] = size.map(usize::from);
        // With a border, so that every pixel has eight neighbours.
        let (stride, mut last_us) = (width + 2, vec![None; (width + 2) * (height + 2)]);
        let (mut intervals_us, mut with_neighbour) = (Vec::new(), 0);
        for event in &events {
            let pixel = (usize::from(event.y) + 1) * stride + usize::from(event.x) + 1;
            let mut neighbours =
                [1, stride - 1, stride, stride + 1].into_iter().flat_map(|step| [pixel - step, pixel + step]);
            let is_recent = |other: usize| {
                last_us[other].is_some_and(|time_us: i64| event.time_us - time_us <= NEIGHBOUR_US)
            };
            with_neighbour += usize::from(neighbours.any(is_recent));
            intervals_us.extend(last_us[pixel].replace(event.time_us).map(|time_us| event.time_us - time_us));
        }
        intervals_us.sort_unstable();
        let (count, duration_s) =
            (events.len() as f64, (events[events.len() - 1].time_us - first_us) as f64 / 1e6);
        Self {
            duration_s,
            rate_hz: count / duration_s / (width * height) as f64,
            on_share: events.iter().filter(|event| event.is_on).count() as f64 / count,
            intervals_ms: [10, 50, 90]
                .map(|percent| intervals_us[intervals_us.len() * percent / 100] as f64 / 1e3),
            neighbour_share: with_neighbour as f64 / count,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_still_event_camera_has_the_statistics_of_poisson_noise() {
        let noise =
            Statistics::of_drive("dvs-mission", &["emulator.noise_hz=20", "emulator.hot_share=0"], 0.0, 0);
        assert!((noise.rate_hz - 20.0).abs() < 0.2 && (noise.on_share - 0.5).abs() < 0.01, "{noise:?}");
        // The median is ln 2 / rate, a little less in a stream that ends; P(neighbour) = 1 − e^(−8·rate·10 ms).
        assert!((noise.intervals_ms[1] / (1e3 * 2f64.ln() / 20.0) - 0.95).abs() < 0.03, "{noise:?}");
        assert!((noise.neighbour_share - (1.0 - (-1.6f64).exp())).abs() < 0.015, "{noise:?}");
    }
}
