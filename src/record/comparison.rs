//! A source paper's results beside ours.

use super::data::Record;

pub(crate) struct Comparison {
    pub citation: &'static str,
    pub doi: &'static str,
    pub tables: Vec<ComparisonTable>,
    pub curves: Vec<Curves>,
    /// Runs to draw, each with the paper's figure that it stands for.
    pub runs: Vec<(&'static str, Drawn, Record)>,
}

/// What is drawn of a run.
#[derive(Clone, Copy)]
pub(crate) enum Drawn {
    Route,
    Conditioning,
    Avoider,
}

pub(crate) struct ComparisonTable {
    pub title: String,
    pub rows: Vec<[String; 4]>,
}

impl ComparisonTable {
    pub const HEADINGS: [&str; 4] = ["Case", "Published", "With --config paper", "By default"];
}

/// Labelled lines over a count.
pub(crate) struct Curves {
    pub title: &'static str,
    pub lines: Vec<(String, Vec<[f64; 2]>)>,
}
