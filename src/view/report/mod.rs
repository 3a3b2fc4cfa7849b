//! The report of one run or many: one HTML file that needs no other.

mod camera;
mod events;
mod figures;
mod learning;
mod maps;
mod missions;
mod papers;
mod runs;
mod timeline;
mod true_ground;

#[cfg(test)]
mod tests;

use super::markup::{escaped, put};
use crate::record::{Comparison, Record};
use runs::{Runs, Section, went_wrong};

/// The page from top to bottom. A section with nothing to show returns `None`.
const SECTIONS: &[fn(&Runs) -> Option<Section>] = &[
    maps::all_tracks,
    figures::table,
    missions::outcomes,
    missions::sensors,
    learning::outcome,
    camera::experiment,
    camera::sights,
    learning::networks,
    maps::route,
    maps::terrain,
    events::avoider,
    learning::learned_map,
    timeline::motion,
    timeline::control,
    missions::warnings,
];

pub(crate) fn report_html(records: &[Record]) -> String {
    let Some(featured) = records.iter().find(|record| went_wrong(record)).or(records.first()) else {
        return page("No runs", "<h1>No runs</h1>");
    };
    let runs = Runs { all: records, featured };
    let mut body = figures::header(&runs);
    for Section { title, note, html } in SECTIONS.iter().filter_map(|section| section(&runs)) {
        let (title, note) = (escaped(&title), escaped(&note));
        put!(body, "<section><h2>{title}</h2><p class='note'>{note}</p>{html}</section>\n");
    }
    page(&featured.figures.scenario, &body)
}

pub(crate) fn papers_html(comparisons: &[Comparison], seeds: u64) -> String {
    page("The source papers", &papers::body(comparisons, seeds))
}

fn page(title: &str, body: &str) -> String {
    format!(
        "<!doctype html>\n<html lang='en'><head><meta charset='utf-8'>\
         <meta name='viewport' content='width=device-width,initial-scale=1'><title>{} · spikenav</title>\
         <style>{}</style></head>\n<body><main>{body}<footer>spikenav {}</footer></main></body></html>\n",
        escaped(title),
        include_str!("page.css"),
        env!("CARGO_PKG_VERSION")
    )
}
