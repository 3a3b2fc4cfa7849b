//! Pictures and reports: pure functions from data to text that needs no other file.

mod chart;
mod dashboard;
mod extent;
mod graph;
mod legend;
mod map_drawing;
mod markup;
mod picture;
mod plan;
mod report;
mod style;

pub(crate) use dashboard::dashboard_row;
pub(crate) use graph::graph_svg;
pub(crate) use plan::plan_svg;
pub(crate) use report::report_html;
