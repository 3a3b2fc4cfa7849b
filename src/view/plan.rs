//! The pictures that `spikenav plan --svg` writes, of a map and of a graph of places.

use super::extent::Extent;
use super::map_drawing::{MapDrawing, Mark, Unit, svg_file};
use super::style::{self, Pen};
use crate::plan::Edge;
use crate::space::{Path, Placement, Point, Raster};

/// Beyond this many paths, their ends are not marked and their lines are thin.
const MAX_MARKED_PATHS: usize = 20;

/// The paths on the planner's costs, and beside them the wave that found the last.
pub(crate) fn plan_svg(costs: &Raster, wave: Option<&Raster>, paths: &[Path]) -> String {
    let route = Extent::around(paths.iter().flat_map(Path::points).copied());
    let extent = Extent::framing(route, Extent::of_raster(costs));
    let mut drawings = vec![MapDrawing::new("Costs", extent)];
    drawings[0].add_costs(costs);
    add_paths(&mut drawings[0], paths);
    if let Some(wave) = wave {
        let mut drawing =
            MapDrawing::new(if paths.len() > 1 { "Last spike wave" } else { "Spike wave" }, extent);
        drawing.add_wave(costs, wave);
        add_paths(&mut drawing, &paths[paths.len().saturating_sub(1)..]);
        drawings.push(drawing);
    }
    svg_file(&drawings, if costs.placement == Placement::UNIT { Unit::Cell } else { Unit::Metre })
}

/// `spikes` are the places that fired, with their times.
pub(crate) fn graph_svg(places: &[Point], edges: &[Edge], spikes: &[(u32, f64)], path: &[Point]) -> String {
    let mut drawing =
        MapDrawing::new("Spike wave", Extent::framing(Extent::around(places.iter().copied()), None));
    for edge in edges {
        let ends = [edge.from, edge.to].map(|place| places[place as usize]);
        drawing.add_line("edge", ends, Pen::solid(style::RULE, 1.0));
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

fn add_paths(drawing: &mut MapDrawing, paths: &[Path]) {
    let are_few = paths.len() <= MAX_MARKED_PATHS;
    for path in paths {
        let pen = if are_few { style::PATH } else { Pen { width_px: 0.75, ..style::PATH } };
        drawing.add_line("path", path.points().iter().copied(), pen);
        if are_few {
            drawing.add_mark("start", path.points()[0], Mark::Start);
            drawing.add_mark("goal", path.end(), Mark::Goal(None));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::Grid;

    #[test]
    fn the_picture_is_svg_with_a_legend_of_what_it_shows() {
        let raster =
            |values| Raster { values: Grid::from_values(4, 1, values).unwrap(), placement: Placement::UNIT };
        let (costs, wave) = (raster(vec![0, 40, 0, 100]), raster(vec![0, 50, 100, -1]));
        let path = Path::new(vec![Point::new(0.5, 0.5), Point::new(2.5, 0.5)]).unwrap();
        let texts = |svg: String| -> Vec<String> {
            let document = roxmltree::Document::parse(&svg).unwrap();
            let texts = document.descendants().filter(|node| node.is_text());
            texts.map(|node| node.text().unwrap().to_owned()).collect()
        };
        assert_eq!(texts(plan_svg(&costs, None, &[])), ["Costs", "1 cell", "cost 1 to 5", "obstacle"]);
        assert_eq!(
            texts(plan_svg(&costs, Some(&wave), &[path]))[6..],
            ["path", "start", "goal", "first spike to last", "did not fire"]
        );
    }
}
