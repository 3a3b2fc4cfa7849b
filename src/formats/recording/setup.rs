//! What the robot knew as a recording began, and the missions that it was given.

use crate::drive::{Mission, Target};
use crate::formats::memory::{Memory, parse_memory};
use crate::formats::{Error, json};
use crate::settings::Value;
use crate::space::{CostMap, GeoPoint, Grid, Placement, Point, Pose};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;

const FORMAT: &str = "spikenav-recording";
const VERSION: u32 = 1;
const MOST_MAP_CELLS: usize = 1 << 28;

pub(crate) struct Setup {
    pub name: String,
    /// Of a simulated run, which can be repeated to the letter.
    pub seed: Option<u64>,
    pub settings: BTreeMap<String, Value>,
    pub map: Option<CostMap>,
    pub memory: Memory,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    format: String,
    version: u32,
    name: String,
    seed: Option<u64>,
    settings: BTreeMap<String, Value>,
    map: Option<StoredMap>,
    /// The text of a memory file.
    memory: String,
}

#[derive(Serialize, Deserialize)]
struct StoredMap {
    width: usize,
    height: usize,
    origin: [f64; 3],
    cell_size_m: f64,
    /// Little-endian 32-bit floats from the bottom row up, through zstd and base64.
    costs: String,
}

impl Setup {
    pub fn to_json(&self) -> String {
        let map = self.map.as_ref().map(
            |CostMap { costs, placement: Placement { origin, cell_size_m }, .. }| {
                let bytes: Vec<u8> = costs.values().iter().flat_map(|cost| cost.to_le_bytes()).collect();
                StoredMap {
                    width: costs.width(),
                    height: costs.height(),
                    origin: [origin.position.x, origin.position.y, origin.yaw_rad],
                    cell_size_m: *cell_size_m,
                    costs: BASE64_STANDARD.encode(zstd::bulk::compress(&bytes, 0).unwrap_or_default()),
                }
            },
        );
        let (name, settings, memory) = (self.name.clone(), self.settings.clone(), self.memory.to_json());
        let stored = Stored {
            format: FORMAT.to_owned(),
            version: VERSION,
            name,
            seed: self.seed,
            settings,
            map,
            memory,
        };
        serde_json::to_string(&stored).expect("its keys are text")
    }

    pub fn parse(text: &str, bag: &Path) -> Result<Self, Error> {
        let Stored { name, seed, settings, map, memory, .. } = json::parse_own(text, bag, FORMAT, VERSION)?;
        let map = map
            .map(|map| map_of(&map).ok_or_else(|| Error::new(bag, "the recorded map is damaged")))
            .transpose()?;
        Ok(Self { name, seed, settings, map, memory: parse_memory(&memory, bag)? })
    }
}

fn map_of(
    &StoredMap { width, height, origin: [x, y, yaw_rad], cell_size_m, ref costs }: &StoredMap,
) -> Option<CostMap> {
    let cells = width.checked_mul(height).filter(|cells| *cells <= MOST_MAP_CELLS && cell_size_m >= 1e-4)?;
    let bytes = zstd::bulk::decompress(&BASE64_STANDARD.decode(costs).ok()?, 4 * cells).ok()?;
    let costs: Vec<f32> = bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect();
    let is_cost = |cost: &f32| {
        cost.is_nan() || *cost == CostMap::IMPASSABLE || (1.0..=CostMap::MAX_COST).contains(cost)
    };
    let costs = Grid::from_values(width, height, Some(costs).filter(|costs| costs.iter().all(is_cost))?)?;
    Some(CostMap {
        costs,
        placement: Placement { origin: Pose::new(x, y, yaw_rad), cell_size_m },
        has_scale: true,
    })
}

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum StoredTarget {
    Map { x: f64, y: f64, yaw_rad: Option<f64> },
    Earth { lat: f64, lon: f64, yaw_rad: Option<f64> },
}

pub(super) fn mission_json(mission: &Mission) -> String {
    let stored = mission.targets.iter().map(|target| match *target {
        Target::Map { point, yaw_rad } => StoredTarget::Map { x: point.x, y: point.y, yaw_rad },
        Target::Earth { place, yaw_rad } => {
            StoredTarget::Earth { lat: place.latitude_deg, lon: place.longitude_deg, yaw_rad }
        }
    });
    serde_json::to_string(&Vec::from_iter(stored)).expect("it has no keys of its own")
}

pub(crate) fn parse_mission(text: &str) -> Result<Mission, String> {
    let stored: Vec<StoredTarget> =
        serde_json::from_str(text).map_err(|error| format!("it is no mission: {error}"))?;
    let targets = stored.into_iter().map(|target| match target {
        StoredTarget::Map { x, y, yaw_rad } => Target::Map { point: Point::new(x, y), yaw_rad },
        StoredTarget::Earth { lat, lon, yaw_rad } => {
            Target::Earth { place: GeoPoint::new(lat, lon), yaw_rad }
        }
    });
    Ok(Mission::through(targets.collect()))
}
