//! Corrects wheel odometry by laying each lidar scan over an earlier one: point-to-line ICP.
//!
//! For the correction x = (east, north, yaw) it minimises Σ w·(n·(p(x) − q))² / σ² + xᵀ·P·x, where q and n
//! are the nearest surface of the earlier scan. The prior P leaves to the wheels what the scans cannot
//! tell, such as progress along a smooth corridor.

use crate::msg::Obstacles;
use crate::sense::Movers;
use crate::space::{Base, Odom, Point, Pose, wrap_angle};
use nalgebra::{Matrix3, Vector2, Vector3};
use std::borrow::Cow;

/// Echoes are averaged over stretches of this length, which takes out most of their noise.
const STRETCH_M: f64 = 0.06;
/// Two stretches that are this near belong to one surface.
const LINK_M: f64 = 0.3;
const RANGE_M: f64 = 25.0;
/// A surface is straight where it stays this near the line between its points that lie so far to either side.
const STRAIGHT_M: f64 = 0.03;
const STRAIGHT_REACH_M: f64 = 0.3;
/// Many things move if there are so many for each that stands within this range.
const MOVING_SHARE: f64 = 0.5;
const THINGS_RANGE_M: f64 = 6.0;
const FEWEST_WITNESSES: usize = 3;
const SEARCH_M: f64 = 0.25;
/// The nearest surface is looked for among so many to either side of an echo's bearing.
const NEIGHBOURS: usize = 4;
const ECHO_SIGMA_M: f64 = 0.02;
const PRIOR_SIGMAS: [f64; 3] = [0.01, 0.01, 0.02];
const ROUNDS: usize = 4;
const FEWEST_MATCHES: usize = 12;
/// The keyframe is replaced after this much motion, or when less than half of a scan matches it.
const RENEW_M: f64 = 0.7;
const RENEW_RAD: f64 = 0.7;

struct SurfacePoint {
    bearing_rad: f64,
    middle: Point<Base>,
    normal: Vector2<f64>,
}

struct Keyframe {
    pose: Pose<Odom>,
    /// Sorted by bearing.
    surfaces: Vec<SurfacePoint>,
}

#[derive(Default)]
pub(super) struct ScanMatcher {
    /// The corrected pose at the last scan, and what the wheels said then.
    anchor: (Pose<Odom>, Pose<Odom>),
    keyframe: Option<Keyframe>,
    movers: Movers,
    /// The pose from which they are tracked. It takes only the corrections that several surfaces bear out: to a pose that
    /// followed one mover, that would seem to stand.
    watching_from: Pose<Odom>,
}

impl ScanMatcher {
    pub fn corrected(&self, wheels: Pose<Odom>) -> Pose<Odom> {
        let (corrected, then) = self.anchor;
        corrected.compose(then.relative(wheels))
    }

    pub fn observe(&mut self, wheels: Pose<Odom>, seen: &Obstacles) {
        self.watching_from = self.watching_from.compose(self.anchor.1.relative(wheels));
        let seen = self.movers.observe(self.watching_from, Cow::Borrowed(seen));
        let (mut pose, mut points) =
            (self.corrected(wheels), stretches(&Vec::from_iter(seen.points_if(false))));
        // Where many things move, others may that are not tracked yet, so only walls count. Among things that stand, a
        // slipping wheel makes a few seem to move.
        let surfaces = || points.chunk_by(|a, b| a.distance_m(*b) < LINK_M);
        let is_thing = |surface: &&[Point<Base>]| {
            surface[0].norm_m() < THINGS_RANGE_M && straight_parts(surface).next().is_none()
        };
        let moving = self.movers.current(seen.measured).filter(|mover| mover.unseen_s == 0.0).count();
        if moving > 0 && moving as f64 >= MOVING_SHARE * surfaces().filter(is_thing).count() as f64 {
            points = surfaces().flat_map(straight_parts).collect();
        }
        let mut fits = false;
        if let Some(keyframe) = &self.keyframe {
            let (offset, matches) = keyframe.align(keyframe.pose.relative(pose), &points);
            if matches >= FEWEST_MATCHES {
                pose = keyframe.pose.compose(offset);
            }
            let is_near = offset.position.norm_m() < RENEW_M && offset.yaw_rad.abs() < RENEW_RAD;
            fits = is_near && 2 * matches >= points.len().max(1);
        }
        if points.chunk_by(|a, b| a.distance_m(*b) < LINK_M).count() >= FEWEST_WITNESSES {
            self.watching_from = self.watching_from.compose(self.corrected(wheels).relative(pose));
        }
        self.anchor = (pose, wheels);
        if !fits {
            self.keyframe = Some(Keyframe::of(pose, &points));
        }
    }
}

fn stretches(echoes: &[Point<Base>]) -> Vec<Point<Base>> {
    let (mut means, mut rest) = (Vec::new(), echoes);
    while let Some(first) = rest.first() {
        let count = rest.iter().take_while(|echo| echo.distance_m(*first) < STRETCH_M).count().max(1);
        let (x, y) = rest[..count].iter().fold((0.0, 0.0), |(x, y), echo| (x + echo.x, y + echo.y));
        means.push(Point::new(x / count as f64, y / count as f64));
        rest = &rest[count..];
    }
    means.retain(|mean| mean.norm_m() < RANGE_M);
    means
}

fn straight_parts(surface: &[Point<Base>]) -> impl Iterator<Item = Point<Base>> {
    surface.iter().enumerate().filter_map(|(index, point)| {
        let is_far = |other: &&Point<Base>| other.distance_m(*point) >= STRAIGHT_REACH_M;
        let (a, b) = (surface[..index].iter().rfind(is_far)?, surface[index..].iter().find(is_far)?);
        let aside_m =
            ((b.x - a.x) * (point.y - a.y) - (b.y - a.y) * (point.x - a.x)).abs() / a.distance_m(*b);
        (aside_m < STRAIGHT_M).then_some(*point)
    })
}

impl Keyframe {
    fn of(pose: Pose<Odom>, points: &[Point<Base>]) -> Self {
        let surface = |pair: &[Point<Base>]| {
            let along = Vector2::new(pair[1].x - pair[0].x, pair[1].y - pair[0].y);
            let middle = pair[0].toward(pair[1], 0.5);
            let normal =
                Vector2::new(-along.y, along.x).try_normalize(1e-6).filter(|_| along.norm() < LINK_M)?;
            Some(SurfacePoint { bearing_rad: middle.y.atan2(middle.x), middle, normal })
        };
        let mut surfaces: Vec<SurfacePoint> = points.windows(2).filter_map(surface).collect();
        surfaces.sort_by(|a, b| a.bearing_rad.total_cmp(&b.bearing_rad));
        Self { pose, surfaces }
    }

    fn nearest(&self, point: Point<Base>) -> Option<&SurfacePoint> {
        let bearing_rad = f64::from((point.y as f32).atan2(point.x as f32));
        let at = self.surfaces.partition_point(|surface| surface.bearing_rad < bearing_rad);
        let around =
            &self.surfaces[at.saturating_sub(NEIGHBOURS)..(at + NEIGHBOURS).min(self.surfaces.len())];
        let square_m2 = |surface: &SurfacePoint| {
            (surface.middle.x - point.x).powi(2) + (surface.middle.y - point.y).powi(2)
        };
        let (least_m2, surface) =
            around.iter().map(|surface| (square_m2(surface), surface)).min_by(|a, b| a.0.total_cmp(&b.0))?;
        (least_m2 < SEARCH_M * SEARCH_M).then_some(surface)
    }

    /// The scan's pose as the keyframe sees it, and how many of its points fit.
    fn align(&self, guess: Pose<Base>, points: &[Point<Base>]) -> (Pose<Base>, usize) {
        let prior = Matrix3::from_diagonal(&Vector3::from(PRIOR_SIGMAS.map(|sigma| sigma.powi(-2))));
        let (mut pose, mut correction, mut matches) = (guess, Vector3::zeros(), 0);
        for _ in 0..ROUNDS {
            let (mut curvature, mut slope, axes) = (prior, prior * correction, pose.axes());
            matches = 0;
            for point in points.iter().map(|point| axes.place(*point)) {
                let Some(SurfacePoint { middle, normal, .. }) = self.nearest(point) else { continue };
                let miss_m = normal.dot(&Vector2::new(point.x - middle.x, point.y - middle.y));
                let lever = Vector2::new(pose.position.y - point.y, point.x - pose.position.x);
                let gradient = Vector3::new(normal.x, normal.y, normal.dot(&lever));
                // Cauchy's weight, so that a walker does not drag the robot along.
                let weight = 1.0 / (ECHO_SIGMA_M * ECHO_SIGMA_M + miss_m * miss_m);
                curvature += weight * gradient * gradient.transpose();
                slope += weight * miss_m * gradient;
                matches += usize::from(miss_m.abs() < 3.0 * ECHO_SIGMA_M);
            }
            correction -= curvature.try_inverse().unwrap_or_default() * slope;
            let (x, y) = (guess.position.x + correction.x, guess.position.y + correction.y);
            pose = Pose::new(x, y, wrap_angle(guess.yaw_rad + correction.z));
        }
        (pose, matches)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sense::tests::{lidar_among, wall};
    use crate::space::Twist;

    /// The errors in position and yaw of the wheels and of the matcher, after a curve with slip.
    fn errors(posts: &[[f64; 3]]) -> [(f64, f64); 2] {
        let (mut truth, mut wheels, mut matcher) = (Pose::default(), Pose::default(), ScanMatcher::default());
        for _ in 0..100 {
            matcher.observe(wheels, &lidar_among(truth, posts));
            (truth, wheels) =
                (truth.advanced(Twist::new(0.95, 0.4), 0.04), wheels.advanced(Twist::new(1.0, 0.5), 0.04));
        }
        let error = |Pose { position, yaw_rad }: Pose<Odom>| {
            (truth.position.distance_m(Point::new(position.x, position.y)), (yaw_rad - truth.yaw_rad).abs())
        };
        [wheels, matcher.corrected(wheels)].map(error)
    }

    #[test]
    fn a_drum_that_rolls_past_in_an_open_field_does_not_drag_the_robot_along() {
        let mut matcher = ScanMatcher::default();
        for step in 0..200 {
            let time_s = 0.02 * f64::from(step);
            let mut seen = lidar_among(Pose::default(), &[[1.5, 0.6 * time_s - 1.2, 0.5]]);
            seen.measured = crate::space::Time::from_seconds(time_s);
            matcher.observe(Pose::default(), &seen);
        }
        let believed = matcher.corrected(Pose::default());
        assert!(believed.position.norm_m() < 0.2 && believed.yaw_rad.abs() < 0.15, "{believed:?}");
    }

    #[test]
    fn slip_is_corrected_where_there_is_something_to_see() {
        let [wheels, matched] = errors(
            &[wall([-2.0, -2.0], [5.0, -2.0]), wall([5.0, -2.0], [5.0, 6.0]), vec![[0.0, 3.0, 0.3]]].concat(),
        );
        assert!(wheels.0 > 0.5 && matched.0 < 0.05 && matched.1 < 0.02, "{wheels:?}, {matched:?}");
        let [wheels, matched] = errors(&[]);
        assert!((wheels.0 - matched.0).abs() < 1e-9);
    }
}
