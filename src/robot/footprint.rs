//! The robot's outline as a polygon about its base frame.

use crate::settings::{Setting, Value};
use crate::space::{Base, Point};

const MOST_CORNERS: usize = 64;
const FARTHEST_M: f64 = 10.0;

/// Empty where the robot is a centred rectangle.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Footprint {
    corners: Vec<Point<Base>>,
    /// The rear right and the front left corner of the rectangle round it.
    pub bounds: [Point<Base>; 2],
    /// It fills that rectangle.
    pub is_rectangle: bool,
    pub reach_m: f64,
}

impl Footprint {
    /// The error completes the sentence "`name` ...".
    pub fn new(mut corners: Vec<Point<Base>>) -> Result<Self, String> {
        corners.dedup();
        // GeoJSON's habit of closing a ring does no harm.
        if corners.len() > 1 && corners.first() == corners.last() {
            corners.pop();
        }
        if !(3..=MOST_CORNERS).contains(&corners.len()) {
            return Err(format!("needs 3 to {MOST_CORNERS} corners, not {}", corners.len()));
        }
        let reach_m = corners.iter().map(|corner| corner.norm_m()).fold(0.0, f64::max);
        if reach_m > FARTHEST_M {
            return Err(format!("is in metres, and reaches at most {FARTHEST_M} from the base frame"));
        }
        let ring = geo::LineString::from_iter(corners.iter().map(|corner| (corner.x, corner.y)));
        let polygon = geo::Polygon::new(ring, Vec::new());
        let area_m2 = geo::Area::unsigned_area(&polygon);
        if !geo::Validation::is_valid(&polygon) || area_m2 < 1e-4 {
            return Err("must go round the robot in order, and not cross itself".to_owned());
        }
        let extreme = |pick: fn(f64, f64) -> f64| {
            corners
                .iter()
                .fold(corners[0], |most, corner| Point::new(pick(most.x, corner.x), pick(most.y, corner.y)))
        };
        let bounds @ [low, high] = [extreme(f64::min), extreme(f64::max)];
        let is_rectangle = (high.x - low.x) * (high.y - low.y) - area_m2 < 1e-9;
        let footprint = Self { corners, bounds, is_rectangle, reach_m };
        match footprint.gap_m(Point::default()) > 1e-9 {
            true => Err("must hold the base frame, 0, 0".to_owned()),
            false => Ok(footprint),
        }
    }

    pub fn corners(&self) -> &[Point<Base>] {
        &self.corners
    }

    /// The distance from its edge; negative inside.
    pub fn gap_m(&self, point: Point<Base>) -> f64 {
        let (mut least_m2, mut is_inside) = (f64::INFINITY, false);
        for (a, b) in self.corners.iter().zip(self.corners.iter().cycle().skip(1)) {
            let ([edge_x, edge_y], [x, y]) = ([b.x - a.x, b.y - a.y], [point.x - a.x, point.y - a.y]);
            let share = ((x * edge_x + y * edge_y) / (edge_x * edge_x + edge_y * edge_y)).clamp(0.0, 1.0);
            least_m2 = least_m2.min((x - share * edge_x).powi(2) + (y - share * edge_y).powi(2));
            is_inside ^= (a.y > point.y) != (b.y > point.y) && (x * edge_y < y * edge_x) == (edge_y > 0.0);
        }
        if is_inside { -least_m2.sqrt() } else { least_m2.sqrt() }
    }
}

impl Setting for Footprint {
    /// Flat, since a ROS parameter cannot be a list of lists.
    fn value(&self) -> Value {
        Value::List(self.corners.iter().flat_map(|corner| [corner.x, corner.y]).map(Value::Number).collect())
    }

    /// A flat list, a list of pairs, or either as text, which is how Nav2 has it.
    fn assign(&mut self, value: &Value) -> Result<(), String> {
        let text = if *value == Value::Unset { String::new() } else { value.to_string() };
        let words = text.split(['[', ']', ',', '"']).map(str::trim).filter(|word| !word.is_empty());
        let numbers: Option<Vec<f64>> =
            words.map(|word| word.parse().ok().filter(|number: &f64| number.is_finite())).collect();
        let is_pair = |inner: &str| inner.split(',').count() == 2;
        let mut corners = text.split('[').skip(2).filter_map(|rest| rest.split(']').next());
        let numbers = numbers.filter(|_| corners.all(is_pair));
        *self = match numbers.as_ref().map(|numbers| numbers.as_chunks()) {
            Some(([], [])) => Self::default(),
            Some((pairs, [])) => Self::new(pairs.iter().map(|&[x, y]| Point::new(x, y)).collect())?,
            _ => return Err(format!("must give x and y for each corner, not {value}")),
        };
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use geo::{Contains, Distance, Euclidean};
    use proptest::prelude::*;

    fn read(text: &str) -> Result<Footprint, String> {
        let mut footprint = Footprint::default();
        footprint.assign(&Value::Text(text.to_owned())).map(|()| footprint)
    }

    #[test]
    fn nav2s_text_is_read_and_bad_outlines_are_refused() {
        let mower = read("[ [0.8, 0.3], [0.8, -0.3], [-0.2, -0.3], [-0.2, 0.3] ]").unwrap();
        assert!(mower.is_rectangle && mower.bounds == [Point::new(-0.2, -0.3), Point::new(0.8, 0.3)]);
        assert_eq!(read(&mower.value().to_string()), Ok(mower));
        for (text, cause) in [
            ("[1, 1, -1, -1, 1, -1, -1, 1]", "cross itself"),
            ("[1, 1, 2, 1, 2, 2]", "base frame"),
            ("[1, 1, -1, 0, 1]", "x and y"),
            ("[[0.7, 0.3, -0.2], [0.3], [-0.2, -0.3], [0.7, -0.3]]", "x and y"),
            ("[800, 300, 800, -300, -200, 0]", "metres"),
        ] {
            assert!(read(text).unwrap_err().contains(cause), "{text}");
        }
    }

    proptest! {
        #[test]
        fn the_gap_to_a_star_is_what_geo_says(radii_m in prop::collection::vec(0.2..1.0, 5..9), x in -2.0..2.0, y in -2.0..2.0) {
            let angle_rad = |index: usize| std::f64::consts::TAU * index as f64 / radii_m.len() as f64;
            let corners: Vec<(f64, f64)> =
                radii_m.iter().enumerate().map(|(index, r)| (r * angle_rad(index).cos(), r * angle_rad(index).sin())).collect();
            let star = Footprint::new(corners.iter().map(|&(x, y)| Point::new(x, y)).collect()).unwrap();
            let (polygon, point) = (geo::Polygon::new(corners.into(), Vec::new()), geo::Point::new(x, y));
            let expected_m = Euclidean.distance(&point, polygon.exterior()) * if polygon.contains(&point) { -1.0 } else { 1.0 };
            prop_assert!((star.gap_m(Point::new(x, y)) - expected_m).abs() < 1e-9);
        }
    }
}
