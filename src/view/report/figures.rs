//! The verdict and the numbers.

use super::runs::{Runs, Section, went_wrong};
use crate::record::Figures;
use crate::view::markup::{escaped, put};

const MAX_TABLE_ROWS: usize = 200;

/// A number that each run has: a tile in the header and a column in the table.
struct Measure {
    name: &'static str,
    of: fn(&Figures) -> Option<f64>,
    /// Counts are summed over runs; everything else is averaged.
    unit: Unit,
}

#[derive(PartialEq)]
enum Unit {
    Count,
    Degrees,
    Metres,
    Percent,
    Seconds,
}

const MEASURES: &[Measure] = &[
    Measure { name: "Time", of: |run| Some(run.time_s), unit: Unit::Seconds },
    Measure { name: "Distance", of: |run| Some(run.distance_m), unit: Unit::Metres },
    Measure { name: "Off plan (Fréchet)", of: |run| run.frechet_m, unit: Unit::Metres },
    Measure {
        name: "Off goal",
        of: |run| Some(run.goal_error_m).filter(|error_m| *error_m > 0.0),
        unit: Unit::Metres,
    },
    Measure { name: "Covered", of: |run| run.covered_share, unit: Unit::Percent },
    Measure { name: "Off its rows", of: |run| run.off_line_m, unit: Unit::Metres },
    Measure { name: "Along the trail", of: |run| Some(run.trail.as_ref()?.along_m), unit: Unit::Metres },
    Measure {
        name: "Off its middle",
        of: |run| Some(run.trail.as_ref()?.greatest_offset_m),
        unit: Unit::Metres,
    },
    Measure { name: "Right responses", of: |run| run.experiment.as_ref()?.right_share, unit: Unit::Percent },
    Measure {
        name: "After reversal",
        of: |run| run.experiment.as_ref()?.right_share_reversed,
        unit: Unit::Percent,
    },
    Measure { name: "Steepest slope", of: |run| Some(run.ground.as_ref()?.slope_deg), unit: Unit::Degrees },
    Measure { name: "Side slope", of: |run| Some(run.ground.as_ref()?.side_slope_deg), unit: Unit::Degrees },
    Measure { name: "Tasks done", of: |run| run.tasks.map(f64::from), unit: Unit::Count },
    Measure { name: "Collisions", of: |run| Some(run.collisions.into()), unit: Unit::Count },
    Measure { name: "Replans", of: |run| Some(run.replans.into()), unit: Unit::Count },
];

impl Measure {
    fn over(&self, runs: &Runs) -> Option<f64> {
        let values: Vec<f64> = runs.all.iter().filter_map(|record| (self.of)(&record.figures)).collect();
        let divisor = if self.unit == Unit::Count { 1 } else { values.len() };
        (!values.is_empty()).then(|| values.iter().sum::<f64>() / divisor as f64)
    }

    fn text(&self, value: Option<f64>) -> String {
        let Some(value) = value else { return "–".to_owned() };
        match self.unit {
            Unit::Count => format!("{value}"),
            Unit::Degrees => format!("{value:.1}°"),
            Unit::Percent => format!("{:.1}%", 100.0 * value),
            Unit::Metres if value < 10.0 => format!("{value:.2} m"),
            Unit::Metres if value < 1e4 => format!("{value:.1} m"),
            Unit::Metres => format!("{:.1} km", value / 1e3),
            Unit::Seconds if value < 1e4 => format!("{value:.1} s"),
            Unit::Seconds => format!("{:.1} h", value / 3600.0),
        }
    }
}

pub(super) fn header(runs: &Runs) -> String {
    let (featured, count) = (&runs.featured.figures, runs.all.len());
    let reached = runs.all.iter().filter(|record| record.figures.reached).count();
    let collided = runs.all.iter().any(|record| record.figures.collisions > 0);
    let verdict = match (count, reached) {
        _ if runs.featured.is_replay => {
            match runs.featured.missions.iter().filter(|mission| mission.outcome == "failed").count() {
                0 => "Replay".to_owned(),
                1 => "Replay: a mission failed".to_owned(),
                failed => format!("Replay: {failed} missions failed"),
            }
        }
        (1, 1) => "Reached".to_owned(),
        (1, _) => "Not reached".to_owned(),
        _ => format!("{reached} of {count} reached"),
    };
    let class = match went_wrong(runs.featured) {
        true => " bad",
        false if runs.featured.is_replay => " neutral",
        false => "",
    };
    let mut html = format!(
        "<header><div class='headline'><h1>{}</h1><span class='verdict{class}'>{verdict}{}</span></div>",
        escaped(&featured.scenario),
        if collided { ", with collisions" } else { "" }
    );
    let note = if runs.featured.is_replay {
        let whose = if runs.featured.lacks_truth { "the localizer's" } else { "the simulator's true one" };
        format!("A recording. The track is {whose}.")
    } else if runs.are_several() {
        format!("{count} runs. Counts are totals, and the other figures means.")
    } else {
        if let Some(error) = &featured.error {
            put!(html, "<p class='cause'>{}</p>", escaped(error));
        }
        format!("Seed {}. All figures are measured on the simulator's true pose.", featured.seed)
    };
    put!(html, "<p class='note'>{note}</p><dl>");
    for measure in MEASURES.iter().filter(|measure| {
        measure.over(runs).is_some() && !(runs.featured.is_replay && measure.name == "Collisions")
    }) {
        put!(html, "<div><dt>{}</dt><dd>{}</dd></div>", measure.name, measure.text(measure.over(runs)));
    }
    html + "</dl></header>\n"
}

pub(super) fn table(runs: &Runs) -> Option<Section> {
    let shown = runs.are_several().then(|| runs.worst_first(MAX_TABLE_ROWS))?;
    let mut html = String::from("<div class='scrolls'><table class='runs'><tr><th>Seed</th><th>Result</th>");
    let measures: Vec<_> = MEASURES.iter().filter(|measure| measure.over(runs).is_some()).collect();
    for measure in &measures {
        put!(html, "<th>{}</th>", measure.name);
    }
    for record in &shown {
        let (run, class) = (&record.figures, if went_wrong(record) { " class='bad'" } else { "" });
        let result = escaped(run.error.as_deref().unwrap_or("reached"));
        put!(html, "</tr><tr{class}><td data-name='Seed'>{}</td><td>{result}</td>", run.seed);
        for measure in &measures {
            put!(html, "<td data-name='{}'>{}</td>", measure.name, measure.text((measure.of)(run)));
        }
    }
    Some(Section {
        title: "Runs".to_owned(),
        note: format!("{} of {} runs, any that went wrong first.", shown.len(), runs.all.len()),
        html: html + "</tr></table></div>",
    })
}
