//! The picture that `spikenav plan --svg` writes of a graph of places.

use super::extent::Extent;
use super::map_drawing::{MapDrawing, Mark, Unit, svg_file};
use super::style::{self, Pen};
use crate::plan::Edge;
use crate::space::Point;

/// `spikes` are the places that fired, with their times.
pub(crate) fn graph_svg(places: &[Point], edges: &[Edge], spikes: &[(u32, f64)], path: &[Point]) -> String {
    let mut drawing =
        MapDrawing::new("Spike wave", Extent::framing(Extent::around(places.iter().copied()), None));
    for edge in edges {
        drawing.add_line(
            "edge",
            [edge.from, edge.to].map(|place| places[place as usize]),
            Pen::solid(style::RULE, 1.0),
        );
    }
    drawing.add_line("path", path.iter().copied(), style::PATH);
    let last = spikes.iter().map(|(_, time)| *time).fold(f64::MIN_POSITIVE, f64::max);
    drawing.add_spikes(spikes.iter().map(|(place, time)| (places[*place as usize], time / last)));
    if let Some((start, goal)) = path.first().zip(path.last()) {
        drawing.add_mark("start", *start, Mark::Start);
        drawing.add_mark("goal", *goal, Mark::Goal(None));
    }
    svg_file(&[drawing], Unit::Metre)
}
