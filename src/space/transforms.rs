//! The tf tree, with its recent history. A failed look-up says why; it is never identity.

use super::frame::Pose;
use super::time::{Freshness, Time};
use nalgebra::{Isometry3, UnitQuaternion, Vector3};
use std::cell::Cell;
use std::collections::{HashMap, VecDeque};

/// Deeper than any robot: reaching it means that the tree has a loop.
const MOST_DEPTH: usize = 100;
/// As long as tf2 remembers.
const HISTORY_S: f64 = 10.0;
const MOST_SAMPLES: usize = 5000;
/// A stamp this far before the newest means that the sender's clock was set back.
const CLOCK_SET_S: f64 = 1.0;
/// A node subscribes to `tf` only once it needs to, so the history may begin this long after a stamp.
const DISCOVERY_S: f64 = 1.5;

#[derive(Default)]
struct FrameLink {
    parent: String,
    /// The child's pose in the parent, in order of time.
    samples: VecDeque<(Time, Isometry3<f64>)>,
    /// It never arrives for a static transform, which never grows old.
    arrival: Freshness,
}

/// The tree, by child frame.
pub(crate) struct Transforms {
    edges: HashMap<String, FrameLink>,
    timeout_s: f64,
    needs_moving: Cell<bool>,
}

impl Transforms {
    /// The newest sample of a moving edge counts for `timeout_s` after it arrives.
    pub fn new(timeout_s: f64) -> Self {
        Self { edges: HashMap::new(), timeout_s, needs_moving: Cell::new(false) }
    }

    /// `arrival` is `None` for a static transform.
    pub fn add(
        &mut self,
        parent: &str,
        child: &str,
        stamp: Time,
        pose: Isometry3<f64>,
        arrival: Option<Time>,
    ) {
        let edge = self.edges.entry(plain(child).to_owned()).or_default();
        let is_set_back = edge.samples.back().is_some_and(|last| last.0.seconds_since(stamp) > CLOCK_SET_S);
        if arrival.is_none() || is_set_back || edge.parent != plain(parent) {
            *edge = FrameLink { parent: plain(parent).to_owned(), ..FrameLink::default() };
        }
        arrival.into_iter().for_each(|now| edge.arrival.mark(now));
        match edge.samples.binary_search_by_key(&stamp, |sample| sample.0) {
            Ok(index) => edge.samples[index].1 = pose,
            Err(index) => edge.samples.insert(index, (stamp, pose)),
        }
        while edge.samples.len() > MOST_SAMPLES || stamp.seconds_since(edge.samples[0].0) > HISTORY_S {
            edge.samples.pop_front();
        }
    }

    /// The pose of the frame `source` in the frame `target` at `stamp`, interpolated between samples. A stamp
    /// of 0, or one that the history does not reach, takes the newest sample, if that is still fresh at `now`.
    pub fn lookup(
        &self,
        now: Time,
        target: &str,
        source: &str,
        stamp: Time,
    ) -> Result<Isometry3<f64>, String> {
        let (target, source) = (plain(target), plain(source));
        match source {
            "" => return Err("it names no frame".to_owned()),
            _ if source == target => return Ok(Isometry3::identity()),
            _ => {}
        }
        let (above_target, above_source) = (self.lineage(target)?, self.lineage(source)?);
        let Some(shared) = above_source.iter().find(|frame| above_target.contains(frame)) else {
            self.needs_moving.set(true);
            return Err(format!("tf does not connect {source} to {target}"));
        };
        let in_shared = |lineage: &[&str]| {
            let mut below = lineage.iter().take_while(|frame| *frame != shared);
            below.try_fold(Isometry3::identity(), |below, frame| {
                let edge = &self.edges[*frame];
                let pose = edge.at(stamp).or_else(|| edge.newest(now, self.timeout_s));
                pose.map(|pose| pose * below)
                    .ok_or_else(|| format!("tf from {} to {frame} has gone silent", edge.parent))
            })
        };
        Ok(in_shared(&above_target)?.inverse() * in_shared(&above_source)?)
    }

    /// Whether `frame` hangs from something other than `parent`.
    pub fn has_other_parent(&self, frame: &str, parent: &str) -> bool {
        self.needs_moving.set(true);
        self.parent_of(frame).is_some_and(|found| found != plain(parent))
    }

    /// Whether the static transforms have left any question open. The moving ones are far busier.
    pub fn needs_moving(&self) -> bool {
        self.needs_moving.get()
    }

    fn parent_of(&self, frame: &str) -> Option<&str> {
        self.edges.get(plain(frame)).map(|edge| edge.parent.as_str())
    }

    /// `frame`, its parent, and so on to the root.
    fn lineage<'a>(&'a self, frame: &'a str) -> Result<Vec<&'a str>, String> {
        let parent_of = |frame: &&str| self.parent_of(frame);
        let lineage: Vec<&str> = std::iter::successors(Some(frame), parent_of).take(MOST_DEPTH).collect();
        if lineage.len() < MOST_DEPTH { Ok(lineage) } else { Err(format!("tf has a loop above {frame}")) }
    }
}

impl FrameLink {
    fn at(&self, stamp: Time) -> Option<Isometry3<f64>> {
        let next = self.samples.partition_point(|sample| sample.0 <= stamp);
        let (to, after) = *self.samples.get(next).filter(|_| stamp != Time::ZERO)?;
        let Some(&(from, before)) = next.checked_sub(1).map(|index| &self.samples[index]) else {
            return (to.seconds_since(stamp) < DISCOVERY_S).then_some(after);
        };
        let share = stamp.seconds_since(from) / to.seconds_since(from);
        Some(before.try_lerp_slerp(&after, share, 1e-9).unwrap_or(before))
    }

    fn newest(&self, now: Time, timeout_s: f64) -> Option<Isometry3<f64>> {
        let is_fresh = !self.arrival.ever_arrived() || self.arrival.is_fresh(now, timeout_s);
        self.samples.back().filter(|_| is_fresh).map(|sample| sample.1)
    }
}

/// Where the rotated x axis points, seen from above.
pub(crate) fn yaw_rad(rotation: UnitQuaternion<f64>) -> f64 {
    let forward = rotation * Vector3::x();
    forward.y.atan2(forward.x)
}

/// The same pose, seen from above.
pub(crate) fn flatten<F: Copy>(isometry: &Isometry3<f64>) -> Pose<F> {
    Pose::new(isometry.translation.x, isometry.translation.y, yaw_rad(isometry.rotation))
}

/// Older drivers still put a slash before a frame's name.
fn plain(frame: &str) -> &str {
    frame.trim_start_matches('/')
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The base goes along the map's x axis at 1 m/s and turns at 0.1 rad/s, from 100 s to 120 s.
    fn robot() -> Transforms {
        let mut tree = Transforms::new(1.0);
        tree.add("base", "/laser", Time::ZERO, Isometry3::translation(1.0, 0.0, 0.0), None);
        tree.add("map", "dock", Time::ZERO, Isometry3::translation(0.0, 5.0, 0.0), None);
        for time_s in (0..=20).map(f64::from) {
            let pose = Isometry3::new(Vector3::x() * time_s, Vector3::z() * 0.1 * time_s);
            let stamp = at(time_s);
            tree.add("map", "base", stamp, pose, Some(stamp));
        }
        tree
    }

    fn at(time_s: f64) -> Time {
        Time::from_seconds(100.0 + time_s)
    }

    #[test]
    fn a_frame_is_placed_where_it_was_at_the_stamp_or_else_where_it_is() {
        let stamps =
            [(at(15.25), 15.25), (at(9.5), 10.0), (at(20.2), 20.0), (at(2.0), 20.0), (Time::ZERO, 20.0)];
        for (stamp, time_s) in stamps {
            let laser = robot().lookup(at(20.2), "dock", "laser", stamp).unwrap().translation.vector;
            let (sin, cos) = f64::sin_cos(0.1 * time_s);
            assert!((laser - Vector3::new(time_s + cos, sin - 5.0, 0.0)).norm() < 1e-9, "{stamp:?}");
        }
    }

    #[test]
    fn silence_strangers_and_loops_fail_only_the_lookups_that_meet_them() {
        let (mut tree, later) = (robot(), at(22.0));
        assert_eq!(
            tree.lookup(later, "map", "laser", later).unwrap_err(),
            "tf from map to base has gone silent"
        );
        assert!(tree.lookup(later, "base", "laser", later).is_ok() && !tree.needs_moving());
        assert!(tree.lookup(later, "map", "moon", later).is_err() && tree.needs_moving());
        tree.add("map", "base", at(0.0), Isometry3::identity(), Some(later));
        assert_eq!(tree.lookup(later, "map", "base", Time::ZERO), Ok(Isometry3::identity()), "set back");
        tree.add("laser", "map", Time::ZERO, Isometry3::identity(), None);
        assert!(tree.lookup(later, "map", "base", later).unwrap_err().contains("loop"));
    }
}
