//! The part of the map frame that a drawing shows.

use crate::space::{Cell, Point, Raster};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Extent {
    pub low: Point,
    pub high: Point,
}

impl Extent {
    /// The box round the finite `points`, if there are any.
    pub fn around(points: impl IntoIterator<Item = Point>) -> Option<Self> {
        let finite = points.into_iter().filter(|point| point.is_finite());
        finite.map(|point| Self { low: point, high: point }).reduce(Self::union)
    }

    /// The box round the cells that have a value.
    pub fn of_raster(raster: &Raster) -> Option<Self> {
        let rows = raster.values.values().chunks(raster.values.width().max(1)).enumerate();
        let ends = rows.filter_map(|(row, values)| {
            let is_set = |value: &i8| *value >= 0;
            Some([
                Cell::new(values.iter().position(is_set)?, row),
                Cell::new(values.iter().rposition(is_set)? + 1, row),
            ])
        });
        Self::around(ends.flatten().flat_map(|cell| {
            [0.0, 1.0].map(|up| raster.placement.point(cell.column as f64, cell.row as f64 + up))
        }))
    }

    /// Frames `subject` in its `setting`: all of the setting, unless the subject would be lost in it.
    pub fn framing(subject: Option<Self>, setting: Option<Self>) -> Self {
        const MAX_SETTING_RATIO: f64 = 5.0;
        const MIN_SIZE_M: f64 = 4.0;
        let shown = match (subject, setting) {
            (Some(subject), Some(setting)) => {
                let reach_m = subject.size_m().max(MIN_SIZE_M);
                let is_lost = setting.size_m() > MAX_SETTING_RATIO * reach_m;
                let near = if is_lost {
                    subject.grown(reach_m * 0.6, reach_m * 0.6).intersection(setting)
                } else {
                    Some(setting)
                };
                let subject = subject.grown(reach_m * 0.04, reach_m * 0.04);
                near.map_or(subject, |near| near.union(subject))
            }
            (Some(subject), None) => subject.grown(subject.size_m() * 0.06, subject.size_m() * 0.06),
            (None, setting) => setting.unwrap_or(Self { low: Point::default(), high: Point::default() }),
        };
        // A sliver is widened, so that a straight route still has room for its marks and scale.
        let pad_m = |side_m: f64, least_m: f64| {
            (least_m.max(MIN_SIZE_M) - side_m).max(0.0) / 2.0 + shown.size_m() * 0.015
        };
        shown.grown(
            pad_m(shown.width_m(), shown.height_m() * 0.55),
            pad_m(shown.height_m(), shown.width_m() * 0.35),
        )
    }

    pub fn width_m(self) -> f64 {
        self.high.x - self.low.x
    }

    pub fn height_m(self) -> f64 {
        self.high.y - self.low.y
    }

    /// The longer side.
    pub fn size_m(self) -> f64 {
        self.width_m().max(self.height_m())
    }

    pub fn corners(self) -> [Point; 4] {
        [self.low, Point::new(self.high.x, self.low.y), self.high, Point::new(self.low.x, self.high.y)]
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            low: Point::new(self.low.x.min(other.low.x), self.low.y.min(other.low.y)),
            high: Point::new(self.high.x.max(other.high.x), self.high.y.max(other.high.y)),
        }
    }

    fn intersection(self, other: Self) -> Option<Self> {
        let low = Point::new(self.low.x.max(other.low.x), self.low.y.max(other.low.y));
        let high = Point::new(self.high.x.min(other.high.x), self.high.y.min(other.high.y));
        (low.x <= high.x && low.y <= high.y).then_some(Self { low, high })
    }

    pub fn grown(self, x_m: f64, y_m: f64) -> Self {
        Self {
            low: Point::new(self.low.x - x_m, self.low.y - y_m),
            high: Point::new(self.high.x + x_m, self.high.y + y_m),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::{Grid, Placement, Pose};

    fn extent(width_m: f64, height_m: f64) -> Option<Extent> {
        Extent::around([Point::default(), Point::new(width_m, height_m)])
    }

    #[test]
    fn a_turned_raster_is_boxed_by_its_known_cells() {
        let values = Grid::from_values(3, 2, vec![-1, 0, 100, -1, -1, -1]).unwrap();
        let placement =
            Placement { origin: Pose::new(0.0, 0.0, std::f64::consts::FRAC_PI_2), cell_size_m: 2.0 };
        let extent = Extent::of_raster(&Raster { values, placement }).unwrap();
        assert!(
            extent.low.distance_m(Point::new(-2.0, 2.0)) + extent.high.distance_m(Point::new(0.0, 6.0))
                < 1e-9
        );
    }

    #[test]
    fn the_whole_map_is_shown_unless_the_route_is_lost_in_it() {
        assert!(Extent::framing(extent(40.0, 40.0), extent(100.0, 100.0)).high.x > 100.0);
        assert!((10.0..20.0).contains(&Extent::framing(extent(10.0, 10.0), extent(1000.0, 1000.0)).high.x));
    }

    #[test]
    fn a_line_a_point_and_nothing_still_have_an_area() {
        assert!(Extent::framing(extent(500.0, 0.0), None).height_m() > 150.0);
        assert_eq!(Extent::framing(extent(0.0, 0.0), None), Extent::framing(None, None));
        assert_eq!(Extent::framing(None, None).size_m(), 4.0);
    }
}
