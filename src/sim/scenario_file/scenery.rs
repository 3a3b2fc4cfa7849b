//! A scenario's `scenery`, `trail` and `blocks`.

use super::fields::{Fields, numbers, one_or_many};
use crate::formats::Error;
use crate::formats::yaml::Node;
use crate::sim::blocks::{BlockKind, BlocksPlan};
use crate::sim::draft::Draft;
use crate::sim::scenery::{PaintPlan, SceneryPlan, Source};
use crate::sim::trail::{Driver, TrailPlan};
use std::ops::RangeInclusive;

const LONGEST_TRAIL_M: f64 = 1000.0;
const BLOCK_COLOUR: [f32; 3] = [0.1; 3];

impl Fields<'_> {
    pub(super) fn scenery(&self, node: &Node, draft: &mut Draft) -> Result<SceneryPlan, Error> {
        self.check_keys(node, &["ground", "textures", "hard_shadows", "dappled_shadows"])?;
        let mut plan = SceneryPlan {
            hard_shadows: self.pair_or(node, "hard_shadows", 0.0..=1.0, [0.0; 2])?,
            dappled_shadows: self.pair_or(node, "dappled_shadows", 0.0..=1.0, [0.0; 2])?,
            ..SceneryPlan::default()
        };
        if let Some(ground) = node.get("ground") {
            if !(1..=2).contains(&one_or_many(ground).len()) {
                return Err(self.refusal(ground, "`ground` takes one texture, or a list of two"));
            }
            plan.ground = one_or_many(ground).iter().map(|one| self.paint(one)).collect::<Result<_, _>>()?;
        }
        for (name, paint) in
            node.get("textures").map_or(Ok(&[][..]), |all| self.entries(all, "name: texture"))?
        {
            plan.textures.insert(self.model(paint, name, draft), self.paint(paint)?);
        }
        Ok(plan)
    }

    /// A texture's name, alone or with how it is laid on.
    fn paint(&self, node: &Node) -> Result<PaintPlan, Error> {
        if node.as_map().is_none() {
            return Ok(PaintPlan { source: self.texture(node)?, size_m: None, turn_deg: [0.0; 2] });
        }
        self.check_keys(node, &["texture", "size_m", "turn_deg"])?;
        Ok(PaintPlan {
            source: self.texture(self.required(node, "texture")?)?,
            size_m: node.get("size_m").map(|size| Ok(self.pair(size, 0.01..=1000.0)?[0])).transpose()?,
            turn_deg: self.pair_or(node, "turn_deg", -360.0..=360.0, [0.0; 2])?,
        })
    }

    fn texture(&self, node: &Node) -> Result<Source, Error> {
        let file = self.path(node, "worlds")?;
        Source::open(node.as_text().unwrap_or_default(), &file).map_err(|cause| self.refusal(node, cause))
    }

    pub(super) fn trail(&self, node: &Node) -> Result<TrailPlan, Error> {
        self.check_keys(node, &["length_m", "width_m", "trees", "by_hand_mps", "goals_m", "gps_gap_m"])?;
        let length_m = self.pair(self.required(node, "length_m")?, 1.0..=LONGEST_TRAIL_M)?[0];
        let driver = match (node.get("by_hand_mps"), node.get("goals_m")) {
            (None, None) => Driver::Follower,
            (Some(speed), None) => Driver::Person { speed_mps: self.pair(speed, 0.05..=5.0)?[0] },
            (None, Some(list)) => {
                let is_sound = |all: &Vec<f64>| {
                    !all.is_empty() && all.iter().all(|at_m| (0.0..=length_m).contains(at_m))
                };
                let refusal = || {
                    self.refusal(list, format!("expected distances along the trail, from 0 to {length_m}"))
                };
                Driver::Mission { waypoints_m: numbers(list).filter(is_sound).ok_or_else(refusal)? }
            }
            _ => return Err(self.refusal(node, "a trail has `by_hand_mps` or `goals_m`, not both")),
        };
        Ok(TrailPlan {
            length_m,
            width_m: self.pair_or(node, "width_m", 0.3..=10.0, [1.2, 2.0])?,
            trees: self.pair_or(node, "trees", 0.0..=1000.0, [0.0; 2])?[0] as usize,
            driver,
            gps_gap_m: node.get("gps_gap_m").map(|gap| self.pair(gap, 0.0..=length_m)).transpose()?,
        })
    }

    pub(super) fn blocks(&self, node: &Node) -> Result<BlocksPlan, Error> {
        const KEYS: [&str; 8] = [
            "kinds",
            "encounters",
            "reverse_after",
            "learn_within",
            "distance_m",
            "bearing_deg",
            "size_m",
            "time_out_s",
        ];
        self.check_keys(node, &KEYS)?;
        let kind = |(name, node): &(String, Node)| {
            self.check_keys(node, &["value", "colour", "tone_hz"])?;
            let colour = node.get("colour").map(|colour| match numbers(colour).as_deref() {
                Some(&[r, g, b]) if [r, g, b].iter().all(|level| (0.0..=1.0).contains(level)) => {
                    Ok([r, g, b].map(|level| level as f32))
                }
                _ => Err(self.refusal(colour, "expected [red, green, blue], each from 0 to 1")),
            });
            Ok(BlockKind {
                name: name.clone(),
                value: self.pair(self.required(node, "value")?, -1.0..=1.0)?[0],
                colour: colour.transpose()?.unwrap_or(BLOCK_COLOUR),
                tone_hz: node
                    .get("tone_hz")
                    .map(|tone| Ok(self.pair(tone, 20.0..=7900.0)?[0]))
                    .transpose()?,
            })
        };
        let kinds = self.entries(self.required(node, "kinds")?, "name: {value: ...}")?;
        if kinds.is_empty() {
            return Err(self.refusal(node, "`kinds` is empty"));
        }
        let count = |key| node.get(key).map(|count| self.count(count)).transpose();
        Ok(BlocksPlan {
            kinds: kinds.iter().map(kind).collect::<Result<_, Error>>()?,
            encounters: self.count(self.required(node, "encounters")?)?,
            reverse_after: count("reverse_after")?,
            learn_within: count("learn_within")?.unwrap_or(10),
            distance_m: self.pair_or(node, "distance_m", 0.1..=100.0, [0.9, 1.6])?,
            bearing_deg: self.pair_or(node, "bearing_deg", -180.0..=180.0, [-15.0, 15.0])?,
            size_m: self.pair_or(node, "size_m", 0.05..=10.0, [0.3, 0.5])?,
            time_out_s: self.pair_or(node, "time_out_s", 0.1..=1000.0, [8.0; 2])?[0],
        })
    }

    fn pair_or(
        &self,
        node: &Node,
        key: &str,
        allowed: RangeInclusive<f64>,
        usual: [f64; 2],
    ) -> Result<[f64; 2], Error> {
        node.get(key).map_or(Ok(usual), |value| self.pair(value, allowed))
    }
}
