//! Pictures and reports: pure functions from data to text that needs no other file.

mod chart;
mod dashboard;
mod export;
mod extent;
mod legend;
mod map_drawing;
mod markup;
mod network;
mod picture;
mod plan;
mod report;
mod sight;
mod style;
mod terrain;

pub(crate) use dashboard::dashboard_row;
pub(crate) use export::{OWN_EXPORT, geojson, gpx};
pub(crate) use network::{network_svg, neurons_in_words};
pub(crate) use plan::{graph_svg, plan_svg};
pub(crate) use report::{papers_html, report_html};
#[cfg(feature = "ros")]
pub(crate) use terrain::terrain_colour;
