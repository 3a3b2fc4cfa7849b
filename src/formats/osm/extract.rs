//! What an OpenStreetMap file holds, whichever its format.

use crate::space::GeoPoint;
use std::collections::{BTreeMap, HashMap};

pub(super) type Tags = Vec<(String, String)>;

pub(super) fn tag<'a>(tags: &'a Tags, key: &str) -> Option<&'a str> {
    tags.iter().find(|(known, _)| known == key).map(|(_, value)| value.as_str())
}

pub(super) struct Way {
    pub id: i64,
    pub nodes: Vec<i64>,
    pub tags: Tags,
}

#[derive(Default)]
pub(crate) struct Extract {
    /// The south-west and north-east corners of each area that was downloaded.
    pub(super) bounds: Vec<[GeoPoint; 2]>,
    pub(super) places: HashMap<i64, GeoPoint>,
    pub(super) tagged_nodes: Vec<(i64, Tags)>,
    pub(super) ways: Vec<Way>,
    /// Each with the ways among its members.
    pub(super) relations: Vec<(Vec<i64>, Tags)>,
}

impl Extract {
    pub(super) fn add_node(&mut self, id: i64, place: GeoPoint, tags: Tags) -> Result<(), String> {
        if !(place.latitude_deg.abs() <= 90.0 && place.longitude_deg.abs() <= 180.0) {
            return Err(format!("node {id} is not on the earth"));
        }
        self.places.insert(id, place);
        self.tagged_nodes.extend((!tags.is_empty()).then_some((id, tags)));
        Ok(())
    }

    /// Of nodes, ways and relations.
    pub fn counts(&self) -> [usize; 3] {
        [self.places.len(), self.ways.len(), self.relations.len()]
    }

    pub fn ways_by_highway(&self) -> BTreeMap<String, usize> {
        let mut counts = BTreeMap::new();
        for highway in self.ways.iter().filter_map(|way| tag(&way.tags, "highway")) {
            *counts.entry(highway.to_owned()).or_default() += 1;
        }
        counts
    }

    pub fn ways_with_missing_nodes(&self) -> usize {
        self.ways.iter().filter(|way| way.nodes.iter().any(|id| !self.places.contains_key(id))).count()
    }

    /// Where the data is whole: the largest of its bounds, with those that touch it. Ways reach far beyond them.
    pub(super) fn corners(&self) -> [GeoPoint; 2] {
        let union = |[a, b]: [GeoPoint; 2], [c, d]: [GeoPoint; 2]| {
            let low = GeoPoint::new(a.latitude_deg.min(c.latitude_deg), a.longitude_deg.min(c.longitude_deg));
            [low, GeoPoint::new(b.latitude_deg.max(d.latitude_deg), b.longitude_deg.max(d.longitude_deg))]
        };
        let is_below =
            |a: GeoPoint, b: GeoPoint| a.latitude_deg <= b.latitude_deg && a.longitude_deg <= b.longitude_deg;
        let touch = |[a, b]: [GeoPoint; 2], [c, d]: [GeoPoint; 2]| is_below(a, d) && is_below(c, b);
        let size =
            |[a, b]: &[GeoPoint; 2]| (b.latitude_deg - a.latitude_deg) * (b.longitude_deg - a.longitude_deg);
        let data = self.places.values().map(|place| [*place; 2]).reduce(union).expect("an extract has nodes");
        let sound = self.bounds.iter().copied().filter(|bounds| size(bounds) > 0.0 && touch(*bounds, data));
        match sound.clone().max_by(|a, b| size(a).total_cmp(&size(b))) {
            // Some tools write the whole earth's.
            Some(largest) if size(&largest) < 1.0 => {
                sound.fold(largest, |all, next| if touch(all, next) { union(all, next) } else { all })
            }
            _ => data,
        }
    }
}
