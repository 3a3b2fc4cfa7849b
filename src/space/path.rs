//! Polylines in the map frame, measured by distance along them.

use super::frame::{Point, Pose, wrap_angle};

/// A polyline of at least one point.
#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    points: Vec<Point>,
    /// The distance along the path to each point.
    stations_m: Vec<f64>,
}

/// The place on a path nearest to some point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct NearestPoint {
    pub station_m: f64,
    pub offset_m: f64,
}

impl Path {
    /// Drops repeated points. `None` if there are no points, or one is not finite.
    pub fn new(mut points: Vec<Point>) -> Option<Self> {
        if points.is_empty() || !points.iter().all(|point| point.is_finite()) {
            return None;
        }
        points.dedup_by(|next, kept| kept.distance_m(*next) < 1e-9);
        let mut stations_m = vec![0.0];
        for pair in points.windows(2) {
            stations_m.push(stations_m[stations_m.len() - 1] + pair[0].distance_m(pair[1]));
        }
        Some(Self { points, stations_m })
    }

    /// Its corners, in order.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// From end to end.
    pub fn length_m(&self) -> f64 {
        self.stations_m[self.stations_m.len() - 1]
    }

    /// Its last point.
    pub fn end(&self) -> Point {
        self.points[self.points.len() - 1]
    }

    /// The point `station_m` along the path, held to its ends.
    pub fn point_at(&self, station_m: f64) -> Point {
        let index = self.segment_at(station_m);
        let Some(&next) = self.points.get(index + 1) else { return self.end() };
        let span_m = self.stations_m[index + 1] - self.stations_m[index];
        self.points[index].toward(next, ((station_m - self.stations_m[index]) / span_m).max(0.0))
    }

    /// That point, facing along the path.
    pub(crate) fn pose_at(&self, station_m: f64) -> Pose {
        let last = (self.segment_at(station_m) + 1).min(self.points.len() - 1);
        let yaw_rad = self.points[last.saturating_sub(1)].direction_rad(self.points[last]);
        Pose { position: self.point_at(station_m), yaw_rad }
    }

    /// The station of the first corner beyond `station_m` that turns by more than `least_rad`, or else of the end.
    pub(crate) fn next_corner_m(&self, station_m: f64, least_rad: f64) -> f64 {
        let first = self.segment_at(station_m);
        let is_sharp = |three: &[Point]| {
            wrap_angle(three[1].direction_rad(three[2]) - three[0].direction_rad(three[1])).abs() > least_rad
        };
        self.points[first..]
            .windows(3)
            .position(is_sharp)
            .map_or(self.length_m(), |index| self.stations_m[first + index + 1])
    }

    /// The nearest place to `point` between two stations. The limits keep a follower from
    /// skipping to where the path comes back past it.
    pub(crate) fn project(&self, point: Point, from_m: f64, to_m: f64) -> NearestPoint {
        let from_m = from_m.clamp(0.0, self.length_m());
        let mut best = NearestPoint { station_m: from_m, offset_m: point.distance_m(self.point_at(from_m)) };
        for index in self.segment_at(from_m)..self.points.len() - 1 {
            let (start_m, end_m) = (self.stations_m[index], self.stations_m[index + 1]);
            if start_m > to_m {
                break;
            }
            let (a, b) = (self.points[index], self.points[index + 1]);
            let span_m = end_m - start_m;
            let along_m = ((point.x - a.x) * (b.x - a.x) + (point.y - a.y) * (b.y - a.y)) / span_m;
            let station_m = (start_m + along_m).min(end_m.min(to_m)).max(start_m.max(from_m));
            let offset_m = point.distance_m(a.toward(b, (station_m - start_m) / span_m));
            if offset_m < best.offset_m {
                best = NearestPoint { station_m, offset_m };
            }
        }
        best
    }

    /// Evenly spaced points from end to end: `spacing_m` apart, or as near as `max_points` allows.
    pub(crate) fn resampled(&self, spacing_m: f64, max_points: usize) -> Vec<Point> {
        let steps = ((self.length_m() / spacing_m).ceil() as usize).clamp(1, max_points - 1);
        (0..=steps).map(|step| self.point_at(self.length_m() * step as f64 / steps as f64)).collect()
    }

    /// The part of the path from `station_m` on.
    pub(crate) fn points_from(&self, station_m: f64) -> Vec<Point> {
        let later = &self.points[self.segment_at(station_m) + 1..];
        std::iter::once(self.point_at(station_m)).chain(later.iter().copied()).collect()
    }

    /// The part of the path between two stations.
    pub(crate) fn points_between(&self, from_m: f64, to_m: f64) -> Vec<Point> {
        let inner = self.points.get(self.segment_at(from_m) + 1..=self.segment_at(to_m)).unwrap_or_default();
        [&[self.point_at(from_m)], inner, &[self.point_at(to_m)]].concat()
    }

    /// With as few of its corners as keep it within `tolerance_m` (Douglas and Peucker).
    pub(crate) fn simplified(&self, tolerance_m: f64) -> Vec<Point> {
        // In parts, because the method can take the square of the count.
        let parts = (0..self.points.len())
            .step_by(1000)
            .map(|from| &self.points[from..self.points.len().min(from + 1001)]);
        let lines =
            parts.map(|part| part.iter().map(|point| (point.x, point.y)).collect::<geo::LineString>());
        let kept = lines.flat_map(|line| geo::Simplify::simplify(&line, tolerance_m));
        let mut points: Vec<Point> = kept.map(|corner| Point::new(corner.x, corner.y)).collect();
        points.dedup();
        points
    }

    fn segment_at(&self, station_m: f64) -> usize {
        self.stations_m.partition_point(|start_m| *start_m <= station_m).saturating_sub(1)
    }
}

/// The discrete Fréchet distance: the shortest leash that joins two walkers who never go back.
/// Both paths are sampled every 5 cm, or at 2,000 points if longer than 100 m; the result
/// overstates the continuous distance by less than that spacing.
///
/// F(i, j) = max(d(i, j), min(F(i − 1, j), F(i − 1, j − 1), F(i, j − 1))), row by row, on squared distances. geo's
/// version minds NaN at every step, and so took a quarter of a simulated run's time.
pub(crate) fn frechet_distance_m(a: &Path, b: &Path) -> f64 {
    let [a, b] = [a, b].map(|path| path.resampled(0.05, 2000));
    let least = |x: f64, y: f64| if x < y { x } else { y };
    let (mut row_m2, mut corner_m2) = (vec![f64::INFINITY; b.len()], 0.0);
    for from in a {
        let (mut diagonal_m2, mut left_m2) =
            (std::mem::replace(&mut corner_m2, f64::INFINITY), f64::INFINITY);
        for (to, cell_m2) in b.iter().zip(&mut row_m2) {
            let here_m2 = (from.x - to.x).powi(2) + (from.y - to.y).powi(2);
            let before_m2 = least(least(diagonal_m2, *cell_m2), left_m2);
            left_m2 = if before_m2 > here_m2 { before_m2 } else { here_m2 };
            diagonal_m2 = std::mem::replace(cell_m2, left_m2);
        }
    }
    row_m2[b.len() - 1].sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn path(points: &[(f64, f64)]) -> Path {
        Path::new(points.iter().map(|&(x, y)| Point::new(x, y)).collect()).unwrap()
    }

    #[test]
    fn projection_keeps_to_its_stations_on_a_hairpin() {
        let hairpin = path(&[(0.0, 0.0), (10.0, 0.0), (10.0, 0.0), (10.0, 1.0), (0.0, 1.0)]);
        let point = Point::new(2.0, 0.75);
        assert_eq!(hairpin.project(point, 0.0, 5.0), NearestPoint { station_m: 2.0, offset_m: 0.75 });
        assert_eq!(hairpin.project(point, 0.0, 99.0), NearestPoint { station_m: 19.0, offset_m: 0.25 });
        assert_eq!(hairpin.point_at(-1.0), Point::new(0.0, 0.0));
        assert_eq!(hairpin.point_at(99.0), Point::new(0.0, 1.0));
        assert_eq!(hairpin.points_from(10.5).len(), 3);
    }

    #[test]
    fn frechet_distance_sees_offset_and_backtracking() {
        let straight = path(&[(0.0, 0.0), (10.0, 0.0)]);
        assert!((frechet_distance_m(&straight, &path(&[(0.0, 2.0), (10.0, 2.0)])) - 2.0).abs() < 1e-9);
        // Going back 4 m needs a 2 m leash, though the track never leaves the line.
        let back_and_forth = path(&[(0.0, 0.0), (7.0, 0.0), (3.0, 0.0), (10.0, 0.0)]);
        assert!((frechet_distance_m(&straight, &back_and_forth) - 2.0).abs() < 0.05);
    }
}
