//! What the camera saw and what the robot made of it; and how it learned what blocks are worth.

use super::runs::{Runs, Section};
use crate::msg::{Image, Sight, SightSource};
use crate::record::Encounter;
use crate::space::Grid;
use crate::view::chart::TimeChart;
use crate::view::markup::{escaped, put, table};
use crate::view::picture::{photograph_address, rgba_address};
use crate::view::sight::{caption, cell_colours, title, value_colour};
use crate::view::style::{self, Colour, Pen};

const WIDTH: f32 = Image::WIDTH as f32;
const HEIGHT: f32 = Image::HEIGHT as f32;
/// One run's learning curve is the mean over this many encounters.
const SMOOTHING: usize = 4;
const KIND_COLOURS: [Colour; 3] = [style::PATH.colour, style::TRACK.colour, style::ESTIMATE.colour];

pub(super) fn sights(runs: &Runs) -> Option<Section> {
    let mut html = String::new();
    for log in runs.featured.sights.uses.iter().filter(|log| !log.kept.is_empty()) {
        let (source, [spikes, operations]) =
            (log.newest.1.source, [log.spikes, log.synaptic_operations].map(|sum| sum / log.pictures));
        let key = match source {
            SightSource::Ground => {
                "Blue ground looks cheap and red costly; the stronger the colour, the surer."
            }
            SightSource::Objects => "Each box has its category and its value, from −1, aversive, to +1.",
            SightSource::Trail => "The pointer shows the turn; the longer it is, the surer.",
        };
        put!(html, "<figcaption>{}</figcaption><p class='note'>{key} ", title(source));
        put!(
            html,
            "A picture took {spikes} spikes and {operations} synaptic operations.</p><div class='glimpses wide'>"
        );
        for (time_s, image, sight) in &log.kept {
            let words = escaped(&caption(sight));
            put!(
                html,
                "<figure>{}<figcaption>{time_s:.1} s: {words}</figcaption></figure>",
                drawn(image, sight)
            );
        }
        html += "</div>";
    }
    (!html.is_empty()).then(|| Section {
        title: runs.title("Camera"),
        note: "The robot's own pictures, and what it made of them.".to_owned(),
        html,
    })
}

fn drawn(image: &Image, sight: &Sight) -> String {
    let pixels = Grid::from_fn(Image::WIDTH, Image::HEIGHT, |cell| image.pixel(cell.column, cell.row));
    let whole = format!("width='{WIDTH}' height='{HEIGHT}' preserveAspectRatio='none'");
    let mut svg = format!("<svg viewBox='0 0 {WIDTH} {HEIGHT}' role='img' aria-label='camera'>");
    put!(svg, "<image {whole} href='{}'/>", photograph_address(&pixels));
    let cells = cell_colours(sight);
    if !cells.is_empty() {
        let address = rgba_address(cells.as_flattened(), [sight.columns, sight.rows]);
        put!(svg, "<image {whole} style='image-rendering:pixelated' href='{address}'/>");
    }
    for mark in &sight.marks {
        let (colour, x, y) = (value_colour(mark.value), WIDTH * mark.left, HEIGHT * mark.top);
        let (width, height) = (WIDTH * mark.right - x, HEIGHT * mark.bottom - y);
        put!(
            svg,
            "<rect x='{x:.1}' y='{y:.1}' width='{width:.1}' height='{height:.1}' fill='none' stroke='{colour}'/>"
        );
        put!(
            svg,
            "<text x='{:.1}' y='{:.1}' font-size='8' fill='{colour}' stroke='{}' stroke-width='2' paint-order='stroke'>{} {:+.2}</text>",
            x.clamp(1.0, WIDTH / 2.0),
            (y - 2.0).max(8.0),
            style::INK,
            escaped(&mark.label),
            mark.value
        );
    }
    if let Some(turn) = sight.turn {
        let reach = HEIGHT * (0.15 + 0.35 * sight.confidence.unwrap_or(1.0));
        let pointer =
            format!("M{} {HEIGHT}l{:.1} {:.1}", WIDTH / 2.0, -reach * turn.sin(), -reach * turn.cos());
        svg +=
            &(Pen::solid(style::INK, 6.0).stroke(&pointer) + &Pen::solid(style::WHITE, 3.0).stroke(&pointer));
    }
    svg + "</svg>"
}

pub(super) fn experiment(runs: &Runs) -> Option<Section> {
    let experiment = runs.featured.figures.experiment.as_ref()?;
    let encounters = &experiment.encounters;
    let chart = |title: &str| {
        let (mut chart, count) = (TimeChart::new(title).counted(), encounters.len() as f64);
        let reversal = experiment.reversed_after.map(|after| after as f64 + 0.5).filter(|at| *at < count);
        reversal.into_iter().for_each(|at| chart.add_state("values reversed", at..count, style::MARGIN));
        chart.until(count)
    };
    let (span, how) = match runs.all.len() {
        1 => (SMOOTHING, format!("over the last {SMOOTHING}")),
        count => (1, format!("over {count} runs")),
    };
    let mut curve = chart(&format!("Right responses by encounter, in percent {how}"));
    let percent = |index: usize| {
        let all = runs.all.iter().filter_map(|record| record.figures.experiment.as_ref());
        let met = all.flat_map(|one| one.encounters.get((index + 1).saturating_sub(span)..=index)).flatten();
        [
            index as f64 + 1.0,
            100.0 * met.clone().filter(|encounter| encounter.right).count() as f64 / met.count() as f64,
        ]
    };
    curve.add_line("right responses", (0..encounters.len()).map(percent), style::PATH);

    let mut values = chart("The strongest value that the robot gave each block before any touch");
    let mut kinds: Vec<&str> = encounters.iter().map(|encounter| &*encounter.kind).collect();
    kinds.sort_unstable();
    kinds.dedup();
    for (kind, colour) in kinds.into_iter().zip(KIND_COLOURS.into_iter().cycle()) {
        let own = (1..).zip(encounters).filter(|(_, encounter)| encounter.kind == kind);
        let points = own
            .filter_map(|(number, encounter)| Some([f64::from(number), encounter.strongest_value?.into()]));
        values.add_line(kind, points, Pen::solid(colour, 2.0));
    }

    let row = |(number, encounter): (usize, &Encounter)| {
        let Encounter { kind, value, touched_after_s, valued_after_s, label, seen_value, right, .. } =
            encounter;
        let after = |span_s: &Option<f64>| span_s.map_or("–".to_owned(), |span_s| format!("{span_s:.1} s"));
        let seen = label
            .as_ref()
            .zip(*seen_value)
            .map_or("–".to_owned(), |(label, value)| format!("{label} {value:+.2}"));
        (
            !right,
            [
                number.to_string(),
                kind.clone(),
                format!("{value:+}"),
                after(touched_after_s),
                after(valued_after_s),
                seen,
            ],
        )
    };
    let rows = table(
        ["", "Block", "Worth", "Touched after", "Valued after", "Last taken for"],
        (1..).zip(encounters).map(row),
    );
    Some(Section {
        title: runs.title("Learning curve"),
        note: "A response is right if the robot touches a good block, or leaves a bad one alone.".to_owned(),
        html: format!("<div class='stacked'>{}{}{rows}</div>", curve.html(), values.html()),
    })
}
