//! Spikes, cues and cost samples.

use super::geometry::*;
use crate::fear::{Cue, Cues};
use crate::neuro::{Spike, SpikeTrain};
use crate::plan::{CostKind, CostSample, Paint, Stroke};
use crate::settings::{Setting, Value};
use crate::space::{Point, Time};
use anyhow::{Result, anyhow, ensure};
use r2r::spikenav::msg;
use r2r::std_msgs::msg::Header;

const MOST_CUES: usize = 1000;
const FARTHEST_CUE_M: f64 = 1e6;

pub(crate) fn spike_train(message: msg::SpikeTrain) -> Result<SpikeTrain> {
    let msg::SpikeTrain { population, size, steps, spike_steps, spike_neurons, .. } = message;
    ensure!(spike_steps.len() == spike_neurons.len(), "its two lists of spikes differ in length");
    let spikes: Vec<Spike> =
        spike_steps.into_iter().zip(spike_neurons).map(|(step, neuron)| Spike { step, neuron }).collect();
    ensure!(
        spikes.iter().all(|spike| spike.step < steps && spike.neuron < size),
        "a spike lies outside its steps or neurons"
    );
    Ok(SpikeTrain { population: population.into(), size: size as usize, steps, spikes })
}

pub(crate) fn spike_train_message(now: Time, train: &SpikeTrain) -> msg::SpikeTrain {
    let (spike_steps, spike_neurons) = train.spikes.iter().map(|spike| (spike.step, spike.neuron)).unzip();
    let (population, size) = (train.population.to_string(), train.size as u32);
    msg::SpikeTrain {
        header: header(now, ""),
        population,
        size,
        steps: train.steps,
        spike_steps,
        spike_neurons,
    }
}

pub(crate) fn cues(message: msg::Cues) -> Result<Cues> {
    let (count, spikes) = (message.cues.len(), spike_train(message.spikes)?);
    ensure!(count == spikes.size && count <= MOST_CUES, "it has {count} cues for {} neurons", spikes.size);
    let cue = |cue: msg::Cue| {
        ensure!(
            !cue.is_placed || cue.x_m.hypot(cue.y_m) < FARTHEST_CUE_M,
            "a cue's place is not a number, or out of sight"
        );
        Ok(Cue { name: cue.name.into(), place: cue.is_placed.then_some(Point::new(cue.x_m, cue.y_m)) })
    };
    Ok(Cues { cues: message.cues.into_iter().map(cue).collect::<Result<_>>()?, spikes })
}

pub(crate) fn cues_message(header: Header, cues: &Cues) -> msg::Cues {
    let cue = |cue: &Cue| {
        let place = cue.place.unwrap_or_default();
        msg::Cue { name: cue.name.to_string(), is_placed: cue.place.is_some(), x_m: place.x, y_m: place.y }
    };
    let spikes = spike_train_message(time(&header.stamp), &cues.spikes);
    msg::Cues { header, cues: cues.cues.iter().map(cue).collect(), spikes }
}

/// A choice, by the word that a parameter file would use. `slot` gives its type.
pub(crate) fn choice<T: Setting>(name: &str, word: &str, mut slot: T) -> Result<T> {
    slot.assign(&Value::Text(word.to_owned())).map_err(|cause| anyhow!("`{name}` {cause}"))?;
    Ok(slot)
}

pub(crate) fn word(choice: impl Setting) -> String {
    choice.value().as_text().unwrap_or_default().to_owned()
}

/// Its position is still in the message's own frame.
pub(crate) fn cost_sample(message: &msg::CostSample) -> Result<CostSample> {
    let (kind, msg::CostSample { value, radius_m, .. }) =
        (choice("kind", &message.kind, CostKind::Fear)?, message);
    let greatest = if kind == CostKind::Roughness { 1e3 } else { 1.0 };
    ensure!((0.0..=greatest).contains(value), "its value is not from 0 to {greatest}");
    ensure!((0.0..=100.0).contains(radius_m), "its radius is not from 0 to 100 m");
    Ok(CostSample { kind, value: *value, position: point(&message.position)?, radius_m: *radius_m })
}

pub(crate) fn cost_sample_message(header: Header, sample: &CostSample) -> msg::CostSample {
    let CostSample { kind, value, position, radius_m } = *sample;
    msg::CostSample { header, kind: word(kind), value, position: point_message(position), radius_m }
}

/// Its point is still in the message's own frame.
pub(crate) fn stroke(message: &msg::CostSample) -> Result<Stroke> {
    ensure!((0.0..=100.0).contains(&message.radius_m), "its radius is not from 0 to 100 m");
    let paint = choice("kind", &message.kind, Paint::Clear)?;
    Ok(Stroke { paint, points: vec![point(&message.position)?], radius_m: message.radius_m })
}

pub(crate) fn stroke_messages(header: Header, stroke: &Stroke) -> impl Iterator<Item = msg::CostSample> {
    let dab =
        msg::CostSample { header, kind: word(stroke.paint), radius_m: stroke.radius_m, ..Default::default() };
    stroke.points.iter().map(move |point| msg::CostSample { position: point_message(*point), ..dab.clone() })
}
