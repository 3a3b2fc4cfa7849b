//! The report of a run: one HTML file that needs no other.

use crate::sim::Record;

pub(crate) fn report_html(records: &[Record]) -> String {
    let lines: Vec<String> =
        records.iter().map(|record| format!("<li>reached: {}</li>", record.figures.reached)).collect();
    format!("<!doctype html><title>spikenav</title><ul>{}</ul>", lines.concat())
}
