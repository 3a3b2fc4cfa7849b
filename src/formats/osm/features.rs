//! From tagged nodes, ways and relations to shapes with a cost, in the order in which they cover each other.

use super::costs::OsmCosts;
use super::extract::{Extract, Tags, Way, tag};
use crate::space::{Area, Datum, Point};
use std::collections::{HashMap, HashSet};

/// From the bottom up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Land,
    Way,
    Water,
    Bridge,
    Barrier,
    /// Where a way passes through a barrier.
    Opening,
    Solid,
}

pub(super) enum Shape {
    Area(Area),
    /// With its width. A single point is a disc.
    Line(Vec<Point>, f64),
}

pub(super) struct Feature<'a> {
    pub level: Level,
    pub key: &'a str,
    pub cost: f32,
    pub shape: Shape,
}

/// A closed way with one of these keys is a line all the same, unless it says `area=yes`.
const LINEAR: [&str; 4] = ["highway", "barrier", "railway", "waterway"];

struct Reading<'a> {
    extract: &'a Extract,
    costs: &'a OsmCosts,
    datum: Datum,
    features: Vec<Feature<'a>>,
}

pub(super) fn features<'a>(extract: &'a Extract, costs: &'a OsmCosts, datum: Datum) -> Vec<Feature<'a>> {
    let mut reading = Reading { extract, costs, datum, features: Vec::new() };
    extract.ways.iter().for_each(|way| reading.add_way(way));
    let ways: HashMap<i64, &[i64]> = extract.ways.iter().map(|way| (way.id, &way.nodes[..])).collect();
    for (members, tags) in
        extract.relations.iter().filter(|(_, tags)| tag(tags, "type") == Some("multipolygon"))
    {
        let parts: Vec<&[i64]> = members.iter().filter_map(|id| ways.get(id).copied()).collect();
        reading.add_rings(&joined(&parts), parts.len() == members.len(), tags);
    }
    reading.add_nodes();
    // Small areas lie on large ones, and a cheap way on a costly one.
    let rank = |feature: &Feature| match &feature.shape {
        Shape::Area(area) => -1e6 - (area.high.x - area.low.x) * (area.high.y - area.low.y),
        Shape::Line(..) => -f64::from(feature.cost.min(1e6)),
    };
    reading.features.sort_by(|a, b| a.level.cmp(&b.level).then(rank(a).total_cmp(&rank(b))));
    reading.features
}

/// Ways that share an end, end to end.
fn joined(parts: &[&[i64]]) -> Vec<Vec<i64>> {
    let (mut left, mut rings): (Vec<_>, Vec<Vec<i64>>) =
        (parts.iter().filter(|part| part.len() > 1).collect(), Vec::new());
    while let Some(first) = left.pop() {
        let mut ring = first.to_vec();
        while ring.first() != ring.last()
            && let Some(next) =
                left.iter().position(|part| [part.first(), part.last()].contains(&ring.last()))
        {
            let mut part = left.swap_remove(next).to_vec();
            (part.first() != ring.last()).then(|| part.reverse());
            ring.extend(&part[1..]);
        }
        rings.push(ring);
    }
    rings
}

impl<'a> Reading<'a> {
    fn point(&self, id: &i64) -> Option<Point> {
        self.extract.places.get(id).map(|place| self.datum.to_map(*place))
    }

    /// `None` for what does not lie on the robot's ground, or is not in the table.
    fn classify(&self, tags: &'a Tags) -> Option<(Level, &'a str, f32, f64)> {
        let (key, rule) = self.costs.rule(tags)?;
        let is = |key| tag(tags, key).is_some_and(|value| value != "no");
        let is_water =
            key == "waterway" || is("water") || matches!(tag(tags, "natural"), Some("water" | "wetland"));
        let level = match rule.cost.is_finite() {
            _ if (is("tunnel") || is("indoor") || tag(tags, "location") == Some("underground"))
                && tag(tags, "highway") != Some("steps") =>
            {
                return None;
            }
            true if is("bridge") || is("ford") => Level::Bridge,
            true if key == "highway" => Level::Way,
            true => Level::Land,
            false
                if is("bridge")
                    && ["highway", "railway"].contains(&key)
                    && tag(tags, "highway") != Some("steps") =>
            {
                return None;
            }
            false if is_water => Level::Water,
            false if key == "barrier" => Level::Barrier,
            false => Level::Solid,
        };
        Some((level, key, rule.cost, rule.width_m.unwrap_or(1.0)))
    }

    /// A node that the extract lacks parts the line.
    fn add_line(&mut self, nodes: &[i64], (level, key, cost, width_m): (Level, &'a str, f32, f64)) {
        for part in nodes.split(|id| !self.extract.places.contains_key(id)).filter(|part| !part.is_empty()) {
            let shape = Shape::Line(part.iter().filter_map(|id| self.point(id)).collect(), width_m);
            self.features.push(Feature { level, key, cost, shape });
        }
    }

    fn add_way(&mut self, Way { nodes, tags, .. }: &'a Way) {
        let Some(kind @ (_, key, ..)) = self.classify(tags) else { return };
        let is_area = tag(tags, "area") == Some("yes")
            || tag(tags, "waterway") == Some("riverbank")
            || !LINEAR.contains(&key);
        if is_area && nodes.len() > 3 && nodes.first() == nodes.last() {
            self.add_rings(std::slice::from_ref(nodes), true, tags);
        } else {
            self.add_line(nodes, kind);
        }
        if let Some(barrier) = tag(tags, "barrier").filter(|_| key != "barrier") {
            let rule =
                self.costs.rule(&vec![("barrier".to_owned(), barrier.to_owned())]).map(|(_, rule)| rule);
            let closed = rule.filter(|rule| rule.cost.is_infinite());
            closed.into_iter().for_each(|rule| {
                self.add_line(nodes, (Level::Barrier, "barrier", rule.cost, rule.width_m.unwrap_or(1.0)))
            });
        }
    }

    /// Of a closed area that the extract holds only in part, such as a river, the known banks are closed.
    fn add_rings(&mut self, rings: &[Vec<i64>], has_all_ways: bool, tags: &'a Tags) {
        let Some(kind @ (level, key, cost, _)) = self.classify(tags) else { return };
        let points = |ring: &Vec<i64>| {
            ring[1..]
                .iter()
                .map(|id| self.point(id))
                .collect::<Option<Vec<_>>>()
                .filter(|_| ring.first() == ring.last())
        };
        let whole: Option<Vec<_>> = rings.iter().map(points).collect();
        if let Some(whole) = whole.filter(|_| has_all_ways && key != "barrier") {
            self.features.push(Feature { level, key, cost, shape: Shape::Area(Area::new(whole)) });
        } else if cost.is_infinite() {
            rings.iter().for_each(|ring| self.add_line(ring, kind));
        }
    }

    /// Things such as trees and gates; and an opening wherever an open way shares a node with a barrier, unless that is a gate.
    fn add_nodes(&mut self) {
        let (extract, mut closed) = (self.extract, HashSet::new());
        for (id, tags) in &extract.tagged_nodes {
            if let Some((_, key, cost, width_m)) =
                self.classify(tags).filter(|(_, key, cost, _)| cost.is_infinite() && *key != "building")
            {
                self.add_line(&[*id], (Level::Solid, key, cost, width_m));
                closed.insert(*id);
            }
        }
        let barriers = extract.ways.iter().filter(|way| tag(&way.tags, "barrier").is_some());
        let on_barrier: HashSet<i64> = barriers.flat_map(|way| way.nodes.iter().copied()).collect();
        for Way { nodes, tags, .. } in &extract.ways {
            let Some((Level::Way | Level::Bridge, key, cost, width_m)) = self.classify(tags) else {
                continue;
            };
            let shared = nodes.iter().filter(|id| on_barrier.contains(id) && !closed.contains(id));
            shared.for_each(|id| self.add_line(&[*id], (Level::Opening, key, cost, width_m.max(3.0))));
        }
    }
}
