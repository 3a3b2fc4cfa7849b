//! What the robot felt, saw and learned.

use super::maps::{add_track, extent_of};
use super::runs::{Runs, Section};
use crate::msg::Zone;
use crate::record::Record;
use crate::space::CostMap;
use crate::view::chart::TimeChart;
use crate::view::map_drawing::MapDrawing;
use crate::view::markup::{escaped, put, trimmed};
use crate::view::style::{self, Colour, Pen};

/// A weight that stays below this share of its bound is not worth a line.
const NOTABLE_WEIGHT: f32 = 0.02;
const MAX_BODIES: usize = 200;
const LIGHT: Colour = Colour::hex(0xf2b705);

pub(super) fn outcome(runs: &Runs) -> Option<Section> {
    let figures = &runs.featured.figures;
    let yes_or_no = |is_so| if is_so { "yes" } else { "no" }.to_owned();
    let count = |count: Option<usize>| count.map_or("never".to_owned(), |count| count.to_string());
    let mut rows: Vec<(&str, Vec<String>)> = Vec::new();
    if let Some(judged) = &figures.conditioning {
        rows.extend([
            ("Retreats from the light at first", vec![yes_or_no(judged.responded_before)]),
            ("Retreats from an unpaired light", vec![yes_or_no(judged.responded_to_unpaired)]),
            ("Retreats from the light after pairing", vec![yes_or_no(judged.responded_after)]),
            ("Pairings to learn", vec![count(judged.pairings_to_learn)]),
            ("Showings to extinguish", vec![count(judged.trials_to_extinguish)]),
        ]);
    } else if !figures.shaken_by.is_empty() {
        rows.push(("Shaken by", vec![figures.shaken_by.join(", ")]));
    } else if !figures.surface_m.is_empty() {
        rows.push(("Surface", figures.surface_m.keys().cloned().collect()));
        rows.push((
            "Driven on it, m",
            figures.surface_m.values().map(|driven_m| format!("{driven_m:.1}")).collect(),
        ));
    }
    if !figures.vibration_per_trip.is_empty() {
        let cells = |values: &[f64]| values.iter().map(|value| format!("{value:.1}")).collect();
        rows.push(("Trip", (1..=figures.vibration_per_trip.len()).map(|trip| trip.to_string()).collect()));
        rows.push(("Vibration, m/s", cells(&figures.vibration_per_trip)));
        rows.push(("Distance, m", cells(&figures.distance_per_trip_m)));
    }
    let mut html = String::new();
    for (name, cells) in &rows {
        put!(html, "<tr><td>{name}</td>");
        cells.iter().for_each(|cell| put!(html, "<td class='figure'>{}</td>", escaped(cell)));
        html += "</tr>";
    }
    (!rows.is_empty()).then(|| Section {
        title: runs.title("Learning"),
        note: "Judged from what the robot did, not from its weights.".to_owned(),
        html: format!("<div class='scrolls'><table>{html}</table></div>"),
    })
}

pub(super) fn learned_map(runs: &Runs) -> Option<Section> {
    let record = runs.featured;
    // The planner's picture has the paint too, which was not learned.
    let mut learned = record.learned.clone()?;
    for zone in record.zones.iter().filter(|zone| zone.source == Zone::PAINT) {
        for cell in
            zone.area.cells_within(learned.placement, [learned.values.width(), learned.values.height()])
        {
            learned.values[cell] = 0;
        }
    }
    let highest = learned.values.values().iter().copied().filter(|value| (1..100).contains(value)).max()?;
    let mut drawing = MapDrawing::new("Learned costs at the end", extent_of(record, &[record]));
    drawing.add_grid();
    let more = if highest >= 99 { " or more" } else { "" };
    let label = format!("adds up to {}{more}", trimmed(f64::from(CostMap::cost_of(highest)) - 1.0, 1));
    drawing.add_shading(&label, &learned, highest, style::LEARNED_RAMP);
    record.zones.iter().for_each(|zone| drawing.add_zone(zone));
    let notable = record.bodies.iter().filter(|body| record.notable_ground.contains(&body.name));
    let pen = Pen::solid(style::INK, 1.0);
    for body in notable.take(MAX_BODIES) {
        drawing.add_outline("ground that is truly rough, slippery or shaking", body, pen);
    }
    add_track(&mut drawing, record, "true track", Pen { width_px: 1.5, ..style::PATH });
    Some(Section {
        title: runs.title("Learned map"),
        note: "What each metre costs beyond the prior map: felt where the robot drove, guessed beside its tracks, \
               and feared where it was shaken or saw a warning."
            .to_owned(),
        html: drawing.html(),
    })
}

pub(super) fn networks(runs: &Runs) -> Option<Section> {
    let record = runs.featured;
    record.activity.rasters().next()?;
    let mut spikes = chart("Spikes of each neuron that fired", record);
    for (name, times_s) in record.activity.rasters() {
        spikes.add_raster(&name.replace('_', " "), times_s, pen_of(&name).colour);
    }
    let mut html = spikes.html();
    let mut weights = chart("Weight of each cue, as a share of its bound", record);
    let is_notable = |curve: &[(f64, f32)]| curve.iter().any(|point| point.1 > NOTABLE_WEIGHT);
    let curves = || record.activity.weight_curves().filter(|(_, curve)| is_notable(curve));
    for (name, curve) in curves() {
        let points = curve.iter().map(|(time_s, weight)| [*time_s, f64::from(*weight)]);
        weights.add_line(&name.replace('_', " "), points, pen_of(name));
    }
    if curves().next().is_some() {
        html += &weights.html();
    }
    Some(Section {
        title: runs.title("Spikes and weights"),
        note: "A shock fires the response neuron, which makes the robot retreat. A cue does so through the fear \
               neuron, once its weight has grown."
            .to_owned(),
        html: format!("<div class='stacked'>{html}</div>"),
    })
}

/// With the scenario's stimuli in its strip.
fn chart(title: &str, record: &Record) -> TimeChart {
    let end_s = record.figures.time_s;
    let mut chart = TimeChart::new(title).until(end_s);
    for stimulus in record.stimuli.iter().filter(|stimulus| stimulus.span_s.start < end_s) {
        let (label, colour) = if stimulus.is_shaking { ("shaking", style::INK) } else { ("light", LIGHT) };
        chart.add_state(label, stimulus.span_s.start..stimulus.span_s.end.min(end_s), colour);
    }
    chart
}

/// A cue's own colour, with a dash for the part of the picture.
fn pen_of(name: &str) -> Pen {
    let (colour, part) = name.split_once('_').unwrap_or((name, ""));
    let colour = match colour {
        "red" => style::ALARM,
        "yellow" | "white" | "light" => Colour::hex(0xc79100),
        "green" => Colour::hex(0x2e8b3d),
        "cyan" => Colour::hex(0x1c9c9c),
        "blue" => style::PATH.colour,
        "magenta" | "fear" | "response" => style::ESTIMATE.colour,
        _ => style::INK,
    };
    let (width_px, dashes) = match part {
        "" => (2.0, "none"),
        "left" => (1.2, "2 3"),
        "ahead" => (1.2, "7 3"),
        _ => (1.2, "7 3 2 3"),
    };
    Pen { colour, width_px, dashes }
}
