//! Tracks moving obstacles in the odometry frame, where a poor GPS does not make everything seem to move.
//!
//! A track begins with a small cluster of echoes in space that the lidar has just seen free, or beside space that the
//! cluster has just left. It is a circle, fitted to its echoes in each scan, whose centre a Kalman filter follows.

use super::circle::Circle;
use super::sweep::{Beams, Ranges, Scan};
use super::track::{Mover, SPEEDS_MPS, Track};
use crate::msg::{GroundKind, Obstacles, Terrain};
use crate::space::{Axes, Odom, Point, Pose, Time, wrap_angle};
use nalgebra::{Isometry3, Matrix2, Vector2};
use std::borrow::Cow;
use std::collections::VecDeque;
use std::f64::consts::{PI, TAU};

/// New movers are looked for this often, in comparison with the scans so many such periods before.
const PERIOD_S: f64 = 0.095;
const LOOKS_BACK: [usize; 3] = [2, 4, 8];
const OLDEST_S: f64 = 2.0;
const RANGE_M: f64 = 9.0;
/// Echoes this near to each other form one cluster.
const LINK_M: f64 = 0.25;
const LARGEST_M: f64 = 1.2;
const FEWEST_ECHOES: usize = 4;
const BULGE_M: f64 = 0.04;
const BULGE_SHARE: f64 = 0.15;
/// Space counts as seen free only if rays went this far past it, and more by the shares of the robot's way and turn that
/// its dead reckoning may be off.
const BEYOND_M: f64 = 0.07;
const DRIFT_SHARES: [f64; 2] = [0.04, 0.12];
/// The heading and the scan may be this far apart in time, so while the robot turns, and a little after, bearings are unsure.
const SKEW_S: f64 = 0.03;
const TURN_MEMORY_S: f64 = 0.3;
/// An echo belongs to a track this near its circle. A cluster that stands alone may be off by a change of velocity too.
const GATE_M: f64 = 0.1;
const GREATEST_CHANGE_MPS: f64 = 3.0;
/// A track ends after so long out of sight, or standing.
const UNSEEN_S: f64 = 4.0;
const STILL_S: f64 = 0.6;
/// What has walked, and is no wider than a person, will probably go on. It is waited for this long.
const PAUSE_S: f64 = 20.0;
const PERSON_RADIUS_M: f64 = 0.45;
const MOST_TRACKS: usize = 64;
/// A terrain is looked at as by a lidar with so many beams and this range.
const TERRAIN_BEAMS: usize = 360;
const TERRAIN_RANGE_M: f32 = 5.8;

/// A small cluster that belongs to no track.
struct Cluster {
    circle: Circle,
    /// Some of its echoes.
    echoes: Vec<Point<Odom>>,
}

struct PastScan {
    time: Time,
    pose: Pose<Odom>,
    seen: Obstacles,
    clusters: Vec<Cluster>,
}

/// Tracks the moving obstacles that one lidar sees.
#[derive(Default)]
pub(crate) struct Movers {
    /// The newest first.
    past: VecDeque<PastScan>,
    tracks: Vec<Track>,
    /// The robot's heading at the last scan, and how fast it has lately turned.
    turning: Option<(Time, f64, f64)>,
    /// A ledge seems to shift as more of it is seen, so a track on the terrain is kept quiet until it has walked.
    needs_proof: bool,
}

impl Movers {
    /// Takes in a scan from `pose`, and returns it without the echoes of what moves.
    pub fn observe<'a>(&mut self, pose: Pose<Odom>, seen: Cow<'a, Obstacles>) -> Cow<'a, Obstacles> {
        let now = seen.measured;
        let is_due =
            self.past.front().is_none_or(|last| !(0.0..PERIOD_S).contains(&now.seconds_since(last.time)));
        if seen.cone_rad.is_some() || (self.tracks.is_empty() && !is_due) {
            return seen;
        }
        let turn_radps = self.turning.map_or(0.0, |(then, yaw_rad, last_radps)| {
            let span_s = now.seconds_since(then).max(1e-3);
            (wrap_angle(pose.yaw_rad - yaw_rad).abs() / span_s)
                .max(last_radps * (-span_s / TURN_MEMORY_S).exp())
        });
        self.turning = Some((now, pose.yaw_rad, turn_radps));
        let axes = pose.axes();
        // A false echo would cut a cluster in two.
        let echoes: Vec<Point<Odom>> = seen.points_if(false).map(|echo| axes.place(echo)).collect();
        let is_moving = self.follow(&seen, axes, &echoes, SKEW_S * turn_radps);
        if is_due {
            let still = echoes.iter().zip(&is_moving).filter(|(_, is_moving)| !**is_moving);
            self.look_for_new(pose, &seen, &Vec::from_iter(still.map(|(echo, _)| *echo)));
        }
        if !is_moving.contains(&true) {
            return seen;
        }
        let mut still = seen.into_owned();
        let mut flags = is_moving.into_iter();
        let is_isolated = |index: usize| still.echoes.get(index).is_some_and(|echo| echo.is_isolated);
        let flags = Vec::from_iter(
            (0..still.points.len()).map(|index| !is_isolated(index) && flags.next() == Some(true)),
        );
        still.remove(&flags, 0.0);
        Cow::Owned(still)
    }

    /// Updates the tracks, and says for each echo whether it is a mover's.
    fn follow(
        &mut self,
        seen: &Obstacles,
        axes: Axes<Odom>,
        echoes: &[Point<Odom>],
        bearing_sigma_rad: f64,
    ) -> Vec<bool> {
        let (now, origin) = (seen.measured, axes.place(seen.origin));
        self.tracks.retain(|track| (-PERIOD_S..UNSEEN_S).contains(&now.seconds_since(track.seen)));
        let mut circles: Vec<Circle> = self.tracks.iter().map(|track| track.circle_at(now)).collect();
        // Each track is fitted to one cluster only, or it would take up the sparse echoes of a wall and run off along that.
        let (mut owned, mut owners) = (vec![Vec::new(); circles.len()], Vec::with_capacity(echoes.len()));
        for cluster in echoes.chunk_by(|a, b| a.distance_m(*b) < LINK_M) {
            let (first, last) = (cluster[0], cluster[cluster.len() - 1]);
            let gate_m = |index: usize| {
                let unseen_s = now.seconds_since(self.tracks[index].seen).min(0.15);
                let is_alone = first.distance_m(last) < 2.0 * (circles[index].radius_m + GATE_M);
                GATE_M + if is_alone { GREATEST_CHANGE_MPS * unseen_s } else { 0.0 }
            };
            let gates_m: Vec<f64> = (0..circles.len()).map(gate_m).collect();
            let mut shares = vec![Vec::new(); circles.len()];
            for echo in cluster {
                let misses_m = circles.iter().map(|circle| circle.miss_m(*echo).abs()).enumerate();
                let nearest = misses_m
                    .filter(|(index, miss_m)| *miss_m < gates_m[*index])
                    .min_by(|a, b| a.1.total_cmp(&b.1));
                nearest.into_iter().for_each(|(index, _)| shares[index].push(*echo));
                owners.push(nearest.map(|(index, _)| index));
            }
            for (own, share) in owned.iter_mut().zip(shares).filter(|(own, share)| share.len() > own.len()) {
                *own = share;
            }
        }
        for ((track, echoes), circle) in self.tracks.iter_mut().zip(&owned).zip(&mut circles) {
            if echoes.len() >= FEWEST_ECHOES - 1 {
                let (fitted, sigma_m) = Circle::fit(echoes, origin, Some(*circle));
                let across =
                    Vector2::new(origin.y - fitted.centre.y, fitted.centre.x - origin.x) * bearing_sigma_rad;
                let noise = Matrix2::identity() * sigma_m.powi(2) + across * across.transpose();
                track.update(now, fitted, noise);
                *circle = fitted;
            } else {
                track.misses += u8::from(seen.sees_past(axes.locate(circle.centre), circle.radius_m / 4.0));
            }
        }
        let is_on = |(echo, owner): (&Point<Odom>, Option<usize>)| {
            owner.is_some_and(|index| circles[index].miss_m(*echo) < 1.5 * GATE_M)
        };
        let is_moving = echoes.iter().zip(owners).map(is_on).collect();
        // Of two tracks on one thing, the one that gets no echoes ends.
        let seen_now: Vec<Circle> =
            self.tracks.iter().filter(|track| track.seen == now).map(|track| track.circle_at(now)).collect();
        self.tracks.retain(|track| {
            let is_twin = |other: &Circle| other.miss_m(track.circle_at(now).centre) < 0.0;
            (track.misses < 2
                && track.still_s
                    < if track.has_walked && track.mover.radius_m < PERSON_RADIUS_M {
                        PAUSE_S
                    } else {
                        STILL_S
                    }
                && track.mover.speed_mps() < SPEEDS_MPS.end)
                && (now.seconds_since(track.seen) < 3.0 * PERIOD_S || !seen_now.iter().any(is_twin))
        });
        is_moving
    }

    fn look_for_new(&mut self, pose: Pose<Odom>, seen: &Obstacles, echoes: &[Point<Odom>]) {
        let (now, origin) = (seen.measured, pose.place(seen.origin));
        let is_small = |echoes: &&[Point<Odom>]| {
            let (first, last) = (echoes[0], echoes[echoes.len() - 1]);
            echoes.len() >= FEWEST_ECHOES
                && first.distance_m(last) <= LARGEST_M
                && first.distance_m(origin) <= RANGE_M
                && (bulges(echoes, origin) || seen.stands_out([first, last].map(|end| pose.locate(end))))
        };
        let cluster = |echoes: &[Point<Odom>]| {
            let echoes: Vec<_> = echoes.iter().copied().step_by(echoes.len().div_ceil(12)).collect();
            Cluster { circle: Circle::fit(&echoes, origin, None).0, echoes }
        };
        let clusters =
            echoes.chunk_by(|a, b| a.distance_m(*b) < LINK_M).filter(is_small).map(cluster).collect();
        let scan = PastScan { time: now, pose, seen: seen.clone(), clusters };
        self.past.retain(|past| (0.0..OLDEST_S).contains(&now.seconds_since(past.time)));
        for cluster in &scan.clusters {
            let mut earlier = LOOKS_BACK.iter().filter_map(|periods| self.past.get(periods - 1));
            let Some(velocity_mps) = earlier.find_map(|past| scan.velocity_since(past, cluster)) else {
                continue;
            };
            let Circle { centre: position, radius_m } = cluster.circle;
            let mover = Mover { position, velocity_mps, radius_m, unseen_s: 0.0 };
            self.tracks.push(Track::new(mover, now));
        }
        self.tracks.truncate(MOST_TRACKS);
        self.past.push_front(scan);
        self.past.truncate(LOOKS_BACK[LOOKS_BACK.len() - 1]);
    }

    /// The same for what stands on a terrain.
    pub fn observe_terrain(&mut self, pose: Pose<Odom>, terrain: &Terrain) {
        self.needs_proof = true;
        let (step_rad, mut ranges_m) = (TAU / TERRAIN_BEAMS as f64, vec![f32::INFINITY; TERRAIN_BEAMS]);
        for (centre, _) in terrain.cells().filter(|(_, cell)| cell.kind == GroundKind::Obstacle) {
            let (middle, half) = (
                (centre.y.atan2(centre.x) + PI) / step_rad,
                0.7 * terrain.cell_size_m / centre.norm_m() / step_rad,
            );
            for beam in (middle - half.min(45.0)).ceil() as i64..=(middle + half.min(45.0)).floor() as i64 {
                let range_m = &mut ranges_m[beam.rem_euclid(TERRAIN_BEAMS as i64) as usize];
                *range_m = range_m.min(centre.norm_m() as f32);
            }
        }
        let scan = Scan { first_rad: -PI as f32, step_rad: step_rad as f32, ranges_m, ..Scan::default() };
        let ranges = Ranges { beams: Beams::Scan(scan), nearest_m: 0.0, farthest_m: TERRAIN_RANGE_M };
        for mut seen in ranges.seen_from(&Isometry3::identity()).into_iter() {
            seen.measured = terrain.measured;
            self.observe(pose, Cow::Owned(seen));
        }
    }

    /// Where they are now.
    pub fn current(&self, now: Time) -> impl Iterator<Item = Mover<Odom>> {
        let proven = self.tracks.iter().filter(|track| track.has_walked || !self.needs_proof);
        let carried_on = proven.map(move |track| {
            let unseen_s = now.seconds_since(track.seen);
            Mover { position: track.mover.position_after(unseen_s), unseen_s, ..track.mover }
        });
        carried_on.filter(|mover| mover.unseen_s.abs() < UNSEEN_S)
    }
}

/// Whether a cluster's middle lies well before its ends, unlike that of a piece of wall or ground.
fn bulges(echoes: &[Point<Odom>], origin: Point<Odom>) -> bool {
    let [first, middle, last] = [0, echoes.len() / 2, echoes.len() - 1].map(|index| echoes[index]);
    let aside_m =
        |point: Point<Odom>| Pose { position: first, yaw_rad: first.direction_rad(last) }.locate(point).y;
    aside_m(middle) * aside_m(origin).signum() > BULGE_M.max(BULGE_SHARE * first.distance_m(last))
}

impl PastScan {
    /// `None` unless the cluster has taken up free space since then, or left some.
    fn velocity_since(&self, past: &Self, cluster: &Cluster) -> Option<[f64; 2]> {
        let (span_s, centre, driven) =
            (self.time.seconds_since(past.time), cluster.circle.centre, past.pose.relative(self.pose));
        let unlikeness_m = |other: &&Cluster| {
            other.circle.centre.distance_m(centre) + (other.circle.radius_m - cluster.circle.radius_m).abs()
        };
        let before = past.clusters.iter().min_by(|a, b| unlikeness_m(a).total_cmp(&unlikeness_m(b)))?;
        let beyond_m = BEYOND_M
            + DRIFT_SHARES[0] * driven.position.norm_m()
            + (0.004 + DRIFT_SHARES[1] * driven.yaw_rad.abs()) * centre.distance_m(self.pose.position);
        let is_free = |scan: &Self, cluster: &Cluster| {
            let axes = scan.pose.axes();
            let count = cluster
                .echoes
                .iter()
                .filter(|echo| scan.seen.sees_past(axes.locate(**echo), beyond_m))
                .count();
            count >= 3 && 4 * count >= cluster.echoes.len()
        };
        let from = before.circle.centre;
        (SPEEDS_MPS.contains(&(from.distance_m(centre) / span_s))
            && (is_free(past, cluster) || is_free(self, before)))
        .then(|| [(centre.x - from.x) / span_s, (centre.y - from.y) / span_s])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sense::tests::{lidar_among, wall};
    use crate::space::Twist;
    use proptest::prelude::*;

    /// A robot drives a curve past a wall and two posts, with wheels that are wrong by 3% and 10%.
    fn watch(walker: impl Fn(f64) -> Vec<[f64; 3]>) -> (Vec<Mover<crate::space::Map>>, usize) {
        let (mut truth, mut wheels, mut movers, mut left_out) =
            (Pose::default(), Pose::default(), Movers::default(), 0);
        for step in 0..=20 {
            let time_s = 0.1 * f64::from(step);
            let things =
                [wall([-2.0, -3.0], [8.0, -3.0]), vec![[3.0, 3.0, 0.2], [1.0, -1.5, 0.1]], walker(time_s)];
            let mut seen = lidar_among(truth, &things.concat());
            seen.measured = Time::from_seconds(time_s);
            left_out = seen.points.len() - movers.observe(wheels, Cow::Borrowed(&seen)).points.len();
            if step < 20 {
                (truth, wheels) =
                    (truth.advanced(Twist::new(0.97, 0.09), 0.1), wheels.advanced(Twist::new(1.0, 0.1), 0.1));
            }
        }
        let in_map = |mover: Mover<Odom>| mover.converted(|point| truth.place(wheels.locate(point)));
        (movers.current(Time::from_seconds(2.0)).map(in_map).collect(), left_out)
    }

    #[test]
    fn walls_and_posts_are_not_tracked() {
        let (movers, left_out) = watch(|_| Vec::new());
        assert!(movers.is_empty() && left_out == 0, "{movers:?}");
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(24))]
        #[test]
        fn a_walker_is_followed_whichever_way_it_goes(way_rad in -PI..PI, speed_mps in 0.4..1.2, radius_m in 0.2..0.5) {
            let velocity_mps = [speed_mps * way_rad.cos(), speed_mps * way_rad.sin()];
            let (movers, left_out) =
                watch(|time_s| vec![[5.0 + velocity_mps[0] * (time_s - 2.0), velocity_mps[1] * (time_s - 2.0), radius_m]]);
            prop_assert!(movers.len() == 1 && left_out > 10, "{movers:?}");
            prop_assert!(movers[0].position.distance_m(Point::new(5.0, 0.0)) < 0.05, "{movers:?}");
            prop_assert!(movers[0].position_after(1.0).distance_m(Point::new(5.0 + velocity_mps[0], velocity_mps[1])) < 0.15, "{movers:?}");
            prop_assert!((movers[0].radius_m - radius_m).abs() < 0.03, "{movers:?}");
        }
    }
}
