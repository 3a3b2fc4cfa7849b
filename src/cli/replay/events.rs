//! The DVS avoider on a recording, as if its robot stood still.

use crate::avoid::{DvsAvoider, DvsMode, DvsSettings};
use crate::cli::shared::progress_bar;
use crate::formats::{Error, events::Recording};
use crate::msg::{Event, ReflexRequest, SensorSize};
use crate::run::Instruments;
use crate::setup::Setup;
use crate::space::Time;
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt;

/// The events are cut into packets of this length, or of this many.
const PACKET_US: i64 = 10_000;
const MOST_PER_PACKET: usize = 1 << 18;

#[derive(Default, Serialize)]
pub(super) struct Watched {
    events: u64,
    events_passed: u64,
    hot_pixels: usize,
    duration_s: f64,
    /// Of what the avoider asked for; a turn to the left is positive.
    mean_speed_mps: f64,
    mean_turn_radps: f64,
    spikes: BTreeMap<String, usize>,
}

/// A recording that does not state its size is opened `again` to find it.
pub(super) fn watch(
    setup @ Setup { config, .. }: &Setup,
    recording: Recording,
    again: impl Fn() -> Result<Option<Recording>, Error>,
) -> anyhow::Result<Watched> {
    let size = match recording.header.size {
        Some(size) => size,
        None => again()?
            .map(Recording::survey)
            .transpose()?
            .map_or(SensorSize::LARGEST, |survey| SensorSize { width: survey.width, height: survey.height }),
    };
    let mode = if config.dvs.mode == DvsMode::Mission { DvsMode::Wander } else { config.dvs.mode };
    let settings = DvsSettings { mode, max_events_per_s: 1e15, ..config.dvs.clone() };
    let mut avoider = DvsAvoider::new(&settings, &config.robot, &config.event_camera, 0);
    let mut instruments = Instruments::fit_alone(avoider.network(), setup)?;
    let progress = progress_bar(None, "{human_pos} events");
    let (mut watched, mut packet, mut last_us) = (Watched::default(), Vec::<Event>::new(), None);
    let mut play = |packet: &mut Vec<Event>| {
        let (Some(first), Some(last)) = (packet.first(), packet.last()) else { return };
        let from_us = last_us.replace(last.time_us).unwrap_or(first.time_us);
        let elapsed_s = last.time_us.saturating_sub(from_us).clamp(0, 1_000_000_000) as f64 / 1e6;
        // An empty packet first, so that the network's clock starts where this one does.
        avoider.on_events(Time::from_seconds(watched.duration_s), size, &[][..]);
        watched.duration_s += elapsed_s;
        let now = Time::from_seconds(watched.duration_s);
        avoider.on_events(now, size, &packet[..]);
        let (request, trains) = avoider.step(now);
        instruments.write(now, vec![avoider.network()]);
        if let ReflexRequest::Drive(twist) = request {
            watched.mean_speed_mps += twist.speed_mps * elapsed_s;
            watched.mean_turn_radps += twist.turn_radps * elapsed_s;
        }
        for train in trains {
            *watched.spikes.entry(train.population.into_owned()).or_default() += train.spikes.len();
        }
        progress.inc(packet.len() as u64);
        packet.clear();
    };
    recording.read(|event| {
        if packet.len() >= MOST_PER_PACKET
            || packet.first().is_some_and(|first| event.time_us.abs_diff(first.time_us) >= PACKET_US as u64)
        {
            play(&mut packet);
        }
        packet.push(event);
    })?;
    play(&mut packet);
    progress.finish_and_clear();
    instruments.check()?;
    let (counts, duration_s) = (avoider.counts(), watched.duration_s.max(1e-9));
    Ok(Watched {
        events: counts.seen,
        events_passed: counts.passed,
        hot_pixels: avoider.masked_pixels(),
        mean_speed_mps: watched.mean_speed_mps / duration_s,
        mean_turn_radps: watched.mean_turn_radps / duration_s,
        ..watched
    })
}

impl fmt::Display for Watched {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { events, events_passed, hot_pixels, duration_s, mean_speed_mps, mean_turn_radps, spikes } =
            self;
        writeln!(
            out,
            "{events} events over {duration_s:.2} s; {events_passed} passed the filter; {hot_pixels} hot pixels masked"
        )?;
        writeln!(
            out,
            "The avoider asked for {mean_speed_mps:.2} m/s and {mean_turn_radps:+.2} rad/s on average"
        )?;
        spikes
            .iter()
            .try_for_each(|(population, count)| writeln!(out, "  {population:<15}{count:>10} spikes"))
    }
}
