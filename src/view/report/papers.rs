//! The source papers' results beside ours.

use super::runs::{Runs, Section};
use super::{events, learning, maps};
use crate::record::{Comparison, ComparisonTable, Curves, Drawn};
use crate::view::chart::TimeChart;
use crate::view::markup::{escaped, put, table};
use crate::view::style::{self, Colour, Pen};

pub(super) fn body(comparisons: &[Comparison], seeds: u64) -> String {
    let mut html = format!(
        "<header><h1>The source papers, redrawn</h1><p class='note'>Our figures come from the built-in simulator, with {seeds} \
         seeds for each case. The published ones come from real robots and chips, unless they say otherwise.</p></header>"
    );
    for Comparison { citation, doi, tables, curves, runs } in comparisons {
        put!(
            html,
            "<section class='paper'><h2>{}</h2><p class='note'><a href='https://doi.org/{doi}'>doi:{doi}</a></p>",
            escaped(citation)
        );
        for ComparisonTable { title, rows } in tables {
            put!(
                html,
                "<h3>{}</h3>{}",
                escaped(title),
                table(ComparisonTable::HEADINGS, rows.iter().map(|row| (false, row.clone())))
            );
        }
        for Curves { title, lines } in curves {
            let mut chart = TimeChart::new(title).counted();
            for (index, (label, points)) in lines.iter().enumerate() {
                let colour = Colour::along(style::TRIP_RAMP, (index + 1) as f64 / lines.len() as f64);
                chart.add_line(label, points.iter().copied(), Pen::solid(colour, 2.0));
            }
            html += &chart.html();
        }
        for (figure, drawn, record) in runs {
            let run = Runs { all: std::slice::from_ref(record), featured: record };
            let section = match drawn {
                Drawn::Route => maps::route(&run),
                Drawn::Conditioning => learning::networks(&run),
                Drawn::Avoider => events::avoider(&run),
            };
            if let Some(Section { note, html: drawing, .. }) = section {
                put!(
                    html,
                    "<h3>{figure}, with --config paper</h3><p class='note'>{}</p>{drawing}",
                    escaped(&note)
                );
            }
        }
        html += "</section>\n";
    }
    html
}
