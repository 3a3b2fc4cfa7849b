//! The newest transform of each edge of the tf tree. A failed look-up says why; it is never identity.

use super::convert;
use super::runtime::{Demand, Node, Ports, qos};
use crate::space::{Freshness, Pose, Time};
use anyhow::{Result, bail, ensure};
use nalgebra::Isometry3;
use r2r::geometry_msgs::msg::{self, TransformStamped};
use r2r::tf2_msgs::msg::TFMessage;
use std::collections::HashMap;

/// Deeper than any robot: reaching it means that the tree has a loop.
const MAX_DEPTH: usize = 100;

struct Edge {
    parent: String,
    child_in_parent: Isometry3<f64>,
    /// `None` for a static transform, which never grows old.
    arrival: Option<Freshness>,
}

/// The tf tree, by child frame.
pub(super) struct Transforms {
    edges: HashMap<String, Edge>,
    timeout_s: f64,
    moving_edges: Demand,
}

impl Transforms {
    /// Subscribes to `tf_static`, and to the far busier `tf` from the first look-up that fails without
    /// it. `tree` finds the returned value inside the node.
    pub fn listen<N: Node>(
        ports: &mut Ports<N>,
        timeout_s: f64,
        tree: fn(&mut N) -> &mut Self,
    ) -> Result<Self> {
        let moving_edges = ports.input_on_demand("tf", qos::TF.best_effort(), move |node, now, batch| {
            tree(node).add_all(&batch, Some(now))
        });
        ports.input("tf_static", qos::TF_STATIC, move |node, _, batch| tree(node).add_all(&batch, None))?;
        Ok(Self { edges: HashMap::new(), timeout_s, moving_edges })
    }

    /// One bad transform does not spoil the rest of its batch.
    fn add_all(&mut self, batch: &TFMessage, arrival: Option<Time>) -> Result<()> {
        let mut outcome = Ok(());
        for transform in &batch.transforms {
            outcome = outcome.and(self.add(transform, arrival));
        }
        outcome
    }

    fn add(&mut self, message: &TransformStamped, arrival: Option<Time>) -> Result<()> {
        let (parent, child) = (plain(&message.header.frame_id), plain(&message.child_frame_id));
        ensure!(!parent.is_empty() && !child.is_empty() && parent != child, "a transform needs two frames");
        let child_in_parent = convert::transform(&message.transform)?;
        let arrival = arrival.map(|now| {
            let mut freshness = Freshness::default();
            freshness.mark(now);
            freshness
        });
        self.edges.insert(child.to_owned(), Edge { parent: parent.to_owned(), child_in_parent, arrival });
        Ok(())
    }

    /// The pose of the frame `source` in the frame `target`.
    pub fn lookup(&self, now: Time, target: &str, source: &str) -> Result<Isometry3<f64>> {
        let (target, source) = (plain(target), plain(source));
        ensure!(!source.is_empty(), "it names no frame");
        let (above_target, above_source) = (self.lineage(target)?, self.lineage(source)?);
        let Some(shared) = above_source.iter().find(|frame| above_target.contains(frame)) else {
            self.moving_edges.raise();
            bail!("tf does not connect {source} to {target}");
        };
        let in_shared = |lineage: &[&str]| {
            lineage.iter().take_while(|frame| *frame != shared).try_fold(
                Isometry3::identity(),
                |below, frame| {
                    let edge = &self.edges[*frame];
                    let is_fresh = edge.arrival.is_none_or(|arrival| arrival.is_fresh(now, self.timeout_s));
                    ensure!(is_fresh, "tf from {} to {frame} has gone silent", edge.parent);
                    Ok(edge.child_in_parent * below)
                },
            )
        };
        Ok(in_shared(&above_target)?.inverse() * in_shared(&above_source)?)
    }

    /// A pose given in the frame `source`, on the ground plane of the frame `target`.
    pub fn pose_in(&self, now: Time, target: &str, source: &str, pose: &msg::Pose) -> Result<Pose> {
        Ok(convert::flatten(&(self.lookup(now, target, source)? * convert::isometry(pose)?)))
    }

    pub fn connects(&self, now: Time, target: &str, source: &str) -> bool {
        self.lookup(now, target, source).is_ok()
    }

    /// Whether `frame` hangs from something other than `parent`.
    pub fn has_other_parent(&self, frame: &str, parent: &str) -> bool {
        self.moving_edges.raise();
        self.parent_of(frame).is_some_and(|found| found != plain(parent))
    }

    fn parent_of(&self, frame: &str) -> Option<&str> {
        self.edges.get(plain(frame)).map(|edge| edge.parent.as_str())
    }

    /// `frame`, its parent, and so on to the root.
    fn lineage<'a>(&'a self, frame: &'a str) -> Result<Vec<&'a str>> {
        let parent_of = |frame: &&str| self.parent_of(frame);
        let lineage: Vec<&str> = std::iter::successors(Some(frame), parent_of).take(MAX_DEPTH).collect();
        ensure!(lineage.len() < MAX_DEPTH, "tf has a loop above {frame}");
        Ok(lineage)
    }
}

/// Older drivers still put a slash before a frame's name.
fn plain(frame: &str) -> &str {
    frame.trim_start_matches('/')
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::{Map, Point};
    use std::f64::consts::FRAC_PI_2;

    fn edge(parent: &str, child: &str, x: f64, y: f64, yaw_rad: f64) -> TransformStamped {
        convert::transform_message(Time::ZERO, parent, child, Pose::<Map>::new(x, y, yaw_rad))
    }

    fn robot() -> Transforms {
        let mut tree = Transforms { edges: HashMap::new(), timeout_s: 1.0, moving_edges: Demand::default() };
        tree.add(&edge("map", "base", 10.0, 0.0, FRAC_PI_2), Some(Time::ZERO)).unwrap();
        tree.add(&edge("base", "/laser", 1.0, 0.0, 0.0), None).unwrap();
        tree.add(&edge("map", "dock", 0.0, 5.0, 0.0), None).unwrap();
        tree
    }

    #[test]
    fn a_lookup_goes_up_one_branch_and_down_another() {
        let laser: Pose = convert::flatten(&robot().lookup(Time::ZERO, "dock", "laser").unwrap());
        assert!(laser.position.distance_m(Point::new(10.0, -4.0)) < 1e-12);
        assert!((laser.yaw_rad - FRAC_PI_2).abs() < 1e-12);
    }

    #[test]
    fn a_silent_edge_fails_only_the_lookups_that_cross_it() {
        let later = Time::from_seconds(2.0);
        let error = robot().lookup(later, "map", "laser").unwrap_err();
        assert_eq!(error.to_string(), "tf from map to base has gone silent");
        assert!(robot().lookup(later, "base", "laser").is_ok());
    }

    #[test]
    fn strangers_loops_and_bad_edges_are_refused() {
        let mut tree = robot();
        let transforms = vec![edge("map", "moon", f64::NAN, 0.0, 0.0), edge("map", "gate", 1.0, 0.0, 0.0)];
        assert!(tree.add_all(&TFMessage { transforms }, None).is_err());
        assert!(tree.lookup(Time::ZERO, "map", "gate").is_ok());
        assert!(tree.lookup(Time::ZERO, "map", "moon").is_err());
        assert!(tree.lookup(Time::ZERO, "map", "").is_err());
        tree.add(&edge("laser", "map", 0.0, 0.0, 0.0), None).unwrap();
        assert!(tree.lookup(Time::ZERO, "map", "base").unwrap_err().to_string().contains("loop"));
    }
}
