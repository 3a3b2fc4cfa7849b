//! Lays an extract's features on a grid: as costs for the planner, and as colours for people.

use super::costs::OsmCosts;
use super::extract::Extract;
use super::features::{Feature, Level, Shape, features};
use crate::formats::map::check_map_size;
use crate::formats::raster::Backdrop;
use crate::space::{Cell, CostMap, Datum, GeoPoint, Grid, Placement, Point, Pose, distance_to_edge_m};
use std::f64::consts::FRAC_1_SQRT_2;

pub(crate) const OSM_CREDIT: &str = "© OpenStreetMap contributors";
const FINEST_DRAWING_M: f64 = 0.25;

impl Extract {
    /// The middle of its ground, to about a metre.
    pub fn datum(&self) -> Datum {
        let [low, high] = self.corners();
        let middle = |a: f64, b: f64| ((a + b) / 2.0 * 1e5).round() / 1e5;
        Datum::at(GeoPoint::new(
            middle(low.latitude_deg, high.latitude_deg),
            middle(low.longitude_deg, high.longitude_deg),
        ))
    }

    /// From west to east, and from south to north.
    pub fn size_m(&self) -> [f64; 2] {
        let [low, high] = self.corners().map(|corner| self.datum().to_map(corner));
        [high.x - low.x, high.y - low.y].map(f64::abs)
    }

    fn paint<T: Copy>(
        &self,
        costs: &OsmCosts,
        cell_size_m: f64,
        ground: T,
        value_of: impl Fn(&Feature) -> T,
    ) -> Result<(Grid<T>, Placement), String> {
        let [width, height] =
            self.size_m().map(|side_m| ((side_m / cell_size_m).ceil() as usize).saturating_add(2));
        check_map_size(width, height)
            .map_err(|cause| format!("{cause}: cut the site out, or raise `map.cell_size_m`"))?;
        let [x, y] = [width, height].map(|count| -((count / 2) as f64) * cell_size_m);
        let (mut grid, placement) =
            (Grid::filled(width, height, ground), Placement { origin: Pose::new(x, y, 0.0), cell_size_m });
        for feature in features(self, costs, self.datum()) {
            let value = value_of(&feature);
            // A thin line must leave no gap between two cells' corners.
            let least_m =
                if feature.cost.is_finite() || feature.level == Level::Barrier { FRAC_1_SQRT_2 } else { 0.5 }
                    * cell_size_m;
            match &feature.shape {
                Shape::Area(area) => {
                    area.cells_within(placement, [width, height]).for_each(|cell| grid[cell] = value);
                    // A shed may be narrower than a cell.
                    area.edges()
                        .filter(|_| feature.cost.is_infinite())
                        .for_each(|edge| stroke(&mut grid, placement, edge, least_m, value));
                }
                Shape::Line(points, width_m) => {
                    let edges = points.iter().zip(points.iter().skip(1).chain(points.last()));
                    let radius_m = (width_m / 2.0).max(if points.len() == 1 {
                        FRAC_1_SQRT_2 * cell_size_m
                    } else {
                        least_m
                    });
                    edges.for_each(|(a, b)| stroke(&mut grid, placement, [*a, *b], radius_m, value));
                }
            }
        }
        Ok((grid, placement))
    }

    pub fn to_map(&self, costs: &OsmCosts, cell_size_m: f64) -> Result<CostMap, String> {
        let (grid, placement) = self.paint(costs, cell_size_m, costs.ground(), |feature| feature.cost)?;
        Ok(CostMap { datum: Some(self.datum()), ..CostMap::placed(grid, placement) })
    }

    pub fn to_backdrop(&self, costs: &OsmCosts) -> Result<Backdrop, String> {
        let [width_m, height_m] = self.size_m();
        let cell_size_m = (width_m.max(height_m) / Backdrop::MOST_SIDE_PX as f64).max(FINEST_DRAWING_M);
        let (pixels, placement) = self.paint(costs, cell_size_m, [242, 239, 233], colour)?;
        Ok(Backdrop {
            pixels,
            placement,
            datum: self.datum(),
            credit: OSM_CREDIT.to_owned(),
            is_photograph: false,
        })
    }
}

fn colour(feature: &Feature) -> [u8; 3] {
    match (feature.level, feature.key) {
        (Level::Land, "amenity" | "building") => [226, 226, 226],
        (Level::Land, _) if feature.cost > 5.0 => [173, 209, 158],
        (Level::Land, _) => [205, 235, 190],
        (Level::Water, _) => [150, 200, 228],
        (Level::Way | Level::Bridge | Level::Opening, _) if feature.cost > 1.7 => [236, 224, 200],
        (Level::Way | Level::Bridge | Level::Opening, _) => [255, 255, 255],
        (_, "natural") => [96, 150, 96],
        (_, "highway" | "railway") => [232, 146, 132],
        (Level::Barrier, _) | (_, "barrier") => [80, 80, 80],
        (Level::Solid, _) => [176, 164, 154],
    }
}

/// Sets the cells whose centres lie within `radius_m` of an edge.
fn stroke<T: Copy>(grid: &mut Grid<T>, placement: Placement, edge: [Point; 2], radius_m: f64, value: T) {
    let (edge @ [a, b], radius) = (
        edge.map(|end| placement.coordinates(end)).map(|(x, y)| Point::new(x, y)),
        radius_m / placement.cell_size_m,
    );
    let span = |from: f64, to: f64, count: usize| {
        (from.min(to) - radius) as usize..((from.max(to) + radius + 1.0) as usize).min(count)
    };
    for row in span(a.y, b.y, grid.height()) {
        let x_at =
            |shift: f64| a.toward(b, ((row as f64 + 0.5 + shift - a.y) / (b.y - a.y)).clamp(0.0, 1.0)).x;
        let [from, to] = if a.y == b.y { [a.x, b.x] } else { [x_at(-radius), x_at(radius)] };
        for column in span(from, to, grid.width()) {
            if distance_to_edge_m(Point::new(column as f64 + 0.5, row as f64 + 0.5), edge) <= radius {
                grid[Cell::new(column, row)] = value;
            }
        }
    }
}
