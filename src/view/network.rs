//! A network's diagram: a box for each population, excitation curving down its right, and inhibition down its left.

use super::markup::{escaped, put, trimmed};
use super::style::{ALARM, FAINT_INK, FONT, INK, PATH, RULE};
use crate::neuro::{Description, Link, Neuron, Population};

const ROW_PX: f64 = 62.0;
const BOX_PX: [f64; 2] = [300.0, 44.0];
const TOP_PX: f64 = 78.0;
/// A curve swings out this far, and so much more for each row that it spans.
const SWING_PX: [f64; 2] = [40.0, 22.0];

pub(crate) fn network_svg(description: &Description) -> String {
    let Description { name, populations, projections, inputs, outputs, .. } = description;
    let row_of = |name: &str| description.find(name).map_or(0.0, |(row, _)| row as f64);
    let swing_px =
        |link: &Link<String>| SWING_PX[0] + SWING_PX[1] * (row_of(&link.from) - row_of(&link.to)).abs();
    let left_px = 0.75 * projections.iter().map(swing_px).fold(160.0, f64::max) + 30.0;
    let (width, height) = (2.0 * left_px + BOX_PX[0], TOP_PX + ROW_PX * populations.len() as f64);
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' {FONT} fill='{INK}' text-anchor='middle'>\
         <rect width='100%' height='100%' fill='#fff'/><defs>\
         <marker id='excites' refX='7' refY='4' markerWidth='8' markerHeight='8' orient='auto' markerUnits='userSpaceOnUse'>\
         <path d='M0 0 8 4 0 8' fill='{}'/></marker>\
         <marker id='inhibits' refX='7' refY='4' markerWidth='8' markerHeight='8' orient='auto' markerUnits='userSpaceOnUse'>\
         <circle cx='4' cy='4' r='3.5' fill='{ALARM}'/></marker></defs>\
         <text x='50%' y='26' font-size='17' font-weight='600'>{}: {} neurons, {} synapses</text>\
         <text x='50%' y='48' fill='{FAINT_INK}'>Red inhibits, blue excites, and dashed learns. Point at a line for its numbers.</text>",
        PATH.colour,
        escaped(name),
        description.neurons(),
        description.synapses()
    );
    for (row, population) in populations.iter().enumerate() {
        let ports = [(inputs, ", input"), (outputs, ", output")];
        let ports: String = ports
            .iter()
            .filter(|(names, _)| names.iter().any(|name| *name == population.name))
            .map(|port| port.1)
            .collect();
        let (top, [across, down]) = (TOP_PX + ROW_PX * row as f64, BOX_PX);
        put!(
            svg,
            "<rect x='{left_px}' y='{top}' width='{across}' height='{down}' rx='6' fill='#f4f5f7' stroke='{RULE}'/>\
             <text x='50%' y='{}'><tspan font-weight='600'>{}</tspan> ({}{ports})</text><text x='50%' y='{}' fill='{FAINT_INK}'>{}</text>",
            top + 18.0,
            escaped(&population.name),
            population.size,
            top + 35.0,
            neurons_in_words(population)
        );
    }
    for (index, link) in projections.iter().enumerate() {
        let weights = link.weights.values();
        let inhibits =
            weights.iter().all(|weight| *weight <= 0.0) && weights.iter().any(|weight| *weight < 0.0);
        let (x, side, colour, end) = if inhibits {
            (left_px, -1.0, ALARM, "inhibits")
        } else {
            (left_px + BOX_PX[0], 1.0, PATH.colour, "excites")
        };
        // Lines leave from a box's lower half and arrive at its upper half, and like ones lie apart.
        let shift = 3.5 * (index % 4) as f64;
        let (from, to) = (
            TOP_PX + ROW_PX * row_of(&link.from) + 28.0 + shift,
            TOP_PX + ROW_PX * row_of(&link.to) + 6.0 + shift,
        );
        let (far, dashes) = (
            x + side * (swing_px(link) + 3.0 * shift),
            if link.plasticity.is_some() { "5 3" } else { "none" },
        );
        let [least, most] =
            [f32::min, f32::max].map(|pick| weights.iter().copied().reduce(pick).unwrap_or_default());
        put!(
            svg,
            "<path d='M{x} {from}C{far} {from} {far} {to} {x} {to}' fill='none' stroke='{colour}' stroke-width='1.5' \
             stroke-dasharray='{dashes}' marker-end='url(#{end})'><title>{} to {}: weights {least} to {most}, filter {} s, delay {} steps</title></path>",
            escaped(&link.from),
            escaped(&link.to),
            link.tau_s,
            link.delay_steps
        );
    }
    svg + "</svg>\n"
}

pub(crate) fn neurons_in_words(population: &Population) -> String {
    let ms = |span_s: f32| trimmed(1e3 * f64::from(span_s), 3);
    match population.neuron {
        Neuron::Leaky { tau_rc_s, refractory_s } => {
            format!("leaky, τ {} ms, refractory {} ms", ms(tau_rc_s), ms(refractory_s))
        }
        Neuron::Integrating { .. } => "integrating".to_owned(),
        Neuron::Source {} => "source".to_owned(),
        Neuron::Discrete { .. } => "discrete".to_owned(),
        Neuron::Graded { .. } => "graded, without spikes".to_owned(),
    }
}
