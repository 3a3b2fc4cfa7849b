//! A run over time.

use super::runs::{Runs, Section};
use crate::msg::Controller;
use crate::record::Sample;
use crate::view::chart::TimeChart;
use crate::view::markup::table;
use crate::view::style::{self, Colour, Pen};

/// The strip of controllers has at most this many pieces.
const MAX_STRIP_PIECES: usize = 1000;
const MAX_TURN_ROWS: usize = 300;

pub(super) fn motion(runs: &Runs) -> Option<Section> {
    let samples = Some(&runs.featured.samples).filter(|samples| samples.len() > 1)?;
    let series = |value: fn(&Sample) -> Option<f64>| {
        samples.iter().filter_map(move |sample| Some([sample.time_s, value(sample)?]))
    };
    let mut speed = TimeChart::new("Speed, m/s");
    let lacks_truth = runs.featured.lacks_truth;
    let label = if lacks_truth { "measured" } else { "true" };
    speed.add_line(label, series(|sample| Some(sample.speed_mps)), Pen { width_px: 2.0, ..style::TRACK });
    let commanded_mps = series(|sample| Some(sample.commanded_mps));
    speed.add_line("commanded", commanded_mps, Pen::solid(style::PLAN.colour, 1.0));
    let turns = turns_in_control(samples);
    let ends_s = turns.iter().skip(1).map(|turn| turn.0).chain(samples.last().map(|last| last.time_s));
    for (&(start_s, controller), end_s) in turns.iter().zip(ends_s) {
        speed.add_state(&controller.name().replace('_', " "), start_s..end_s, colour_of(controller));
    }
    let mut error = TimeChart::new("Distance from the believed position to the true one, m");
    let errors_m = series(|sample| Some(sample.believed?.distance_m(sample.truth.position)));
    error.add_line("", errors_m, Pen { width_px: 1.5, ..style::ESTIMATE });
    let error = if lacks_truth { String::new() } else { error.html() };
    Some(Section {
        title: runs.title("Motion"),
        note: "The strip under the speed shows who was in control.".to_owned(),
        html: format!("<div class='stacked'>{}{error}</div>", speed.html()),
    })
}

/// Every stop, and as many of the other turns as there is room for.
pub(super) fn control(runs: &Runs) -> Option<Section> {
    let (turns, end_s) = (&runs.featured.turns, runs.featured.figures.time_s);
    let ends_s = turns.iter().skip(1).map(|turn| turn.time_s).chain([end_s]);
    let has_room = turns.len() <= MAX_TURN_ROWS;
    let spans = turns.iter().zip(ends_s);
    let shown = spans.filter(|(turn, end_s)| has_room || turn.is_stop || end_s - turn.time_s >= 1.0);
    let rows = shown.take(MAX_TURN_ROWS).map(|(turn, end_s)| {
        let (from, lasting) = (format!("{:.1} s", turn.time_s), format!("{:.1} s", end_s - turn.time_s));
        (turn.is_stop, [from, lasting, turn.controller.replace('_', " "), turn.reason.clone()])
    });
    let note = format!("Stops are in red.{}", if has_room { "" } else { " Brief turns are left out." });
    (!turns.is_empty()).then(|| Section {
        title: runs.title("Who was in control"),
        note,
        html: table(["From", "For", "In control", "Why"], rows),
    })
}

/// When each controller took over. Where samples share a piece of the strip the highest
/// priority stands for them, so that a brief stop is not lost in a long run.
fn turns_in_control(samples: &[Sample]) -> Vec<(f64, Controller)> {
    let pieces = samples.chunks(samples.len().div_ceil(MAX_STRIP_PIECES));
    let mut turns: Vec<(f64, Controller)> = pieces
        .filter_map(|piece| Some((piece[0].time_s, piece.iter().map(|sample| sample.controller).min()?)))
        .collect();
    turns.dedup_by_key(|turn| turn.1);
    turns
}

fn colour_of(controller: Controller) -> Colour {
    match controller {
        Controller::EmergencyStop => Colour::hex(0x6b0f0f),
        Controller::Fault => style::ALARM,
        Controller::Manual => Colour::hex(0x1560d4),
        Controller::Paused => Colour::hex(0x7b8794),
        Controller::Retreat => Colour::hex(0x8b2f8f),
        Controller::DvsReflex => Colour::hex(0xf2b705),
        Controller::Openspace => Colour::hex(0x1c9c86),
        Controller::CustomReflex => Colour::hex(0xd9739f),
        Controller::Approach => Colour::hex(0xe07b26),
        Controller::Trail => Colour::hex(0x5f9e3a),
        Controller::Follower => Colour::hex(0x9cc0ee),
        Controller::Idle => style::RULE,
    }
}
