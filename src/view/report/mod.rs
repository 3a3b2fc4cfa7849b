//! The report of one run or many: one HTML file that needs no other.

mod events;
mod figures;
mod learning;
mod maps;
mod missions;
mod timeline;

#[cfg(test)]
mod tests;

use super::markup::{escaped, put};
use crate::record::Record;

/// The page from top to bottom. A section with nothing to show returns `None`.
const SECTIONS: &[fn(&Runs) -> Option<Section>] = &[
    maps::all_tracks,
    figures::table,
    missions::outcomes,
    learning::outcome,
    learning::networks,
    maps::route,
    events::avoider,
    learning::learned_map,
    timeline::motion,
    timeline::control,
    missions::warnings,
];

struct Section {
    title: String,
    /// Plain text that says how to read the section.
    note: String,
    html: String,
}

struct Runs<'a> {
    all: &'a [Record],
    /// The run that is shown in detail: the first that went wrong, or else the first.
    featured: &'a Record,
}

impl<'a> Runs<'a> {
    fn are_several(&self) -> bool {
        self.all.len() > 1
    }

    /// A title for a section about the featured run.
    fn title(&self, subject: &str) -> String {
        if self.are_several() {
            format!("{subject}, seed {}", self.featured.figures.seed)
        } else {
            subject.to_owned()
        }
    }

    /// Up to `limit` runs; those that went wrong come first, so that they are not left out.
    fn worst_first(&self, limit: usize) -> Vec<&'a Record> {
        let (bad, good): (Vec<_>, Vec<_>) = self.all.iter().partition(|record| went_wrong(record));
        bad.into_iter().chain(good).take(limit).collect()
    }
}

fn went_wrong(record: &Record) -> bool {
    !record.figures.reached || record.figures.collisions > 0
}

/// At most about `limit` of `items`, evenly spread, with the first and the last.
fn thinned<T>(items: &[T], limit: usize) -> impl Iterator<Item = &T> {
    let step = items.len().div_ceil(limit).max(1);
    items[..items.len().saturating_sub(1)].iter().step_by(step).chain(items.last())
}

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
