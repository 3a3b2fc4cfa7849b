//! What the event camera saw, and what the avoider's neurons made of it.

use super::runs::{Runs, Section};
use crate::view::chart::TimeChart;
use crate::view::markup::put;
use crate::view::picture::png_address;
use crate::view::style::{self, Colour};

/// The shade of a band where its neurons fired most.
const FULL_SHADE: u32 = 100;

pub(super) fn avoider(runs: &Runs) -> Option<Section> {
    let record = runs.featured;
    record.activity.crowds().next()?;
    let mut html = String::from("<div class='glimpses'>");
    for (time_s, picture) in &record.glimpses.pictures {
        let colour_of = |polarity| {
            (polarity != 0).then_some(if polarity > 0 { style::TRACK.colour } else { style::PATH.colour })
        };
        let address = png_address(picture, colour_of);
        put!(
            html,
            "<figure><svg viewBox='0 0 1 1' role='img' aria-label='events'><image width='1' height='1' href='{address}'/></svg>"
        );
        put!(html, "<figcaption>{time_s:.1} s</figcaption></figure>");
    }
    let mut chart = TimeChart::new("Spikes, with a row for each neuron").until(record.figures.time_s);
    for (name, crowd) in record.activity.crowds() {
        let most = crowd.counts.values().iter().copied().fold(1, u32::max);
        let shades = crowd.counts.map(|count| (count * FULL_SHADE).div_ceil(most) as i8);
        let ramp = [Colour::hex(0xa9bfdc), style::INK];
        let address = png_address(&shades, |shade| {
            (shade > 0).then(|| Colour::along(&ramp, f64::from(shade) / f64::from(FULL_SHADE)))
        });
        chart.add_band(&name.replace('_', " "), address, crowd.column_s * crowd.counts.width() as f64);
    }
    Some(Section {
        title: runs.title("Events and spikes"),
        note: "Each picture is a tenth of a second of events: orange grew brighter, blue darker. An obstacle on one \
               side fires the drive toward the other."
            .to_owned(),
        html: format!("{html}</div><div class='stacked'>{}</div>", chart.html()),
    })
}
