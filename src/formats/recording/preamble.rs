//! What the robot knew as a recording began.

use crate::formats::error::Error;
use crate::formats::json;
use crate::formats::memory::{Memory, parse_memory};
use crate::interfaces::Zones;
use crate::msg::{Mission, Target};
use crate::settings::Value;
use crate::space::{CostMap, Datum, GeoPoint, Grid, Placement, Point, Pose};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

const FORMAT: &str = "spikenav-recording";
const VERSION: u32 = 2;
const MOST_MAP_CELLS: usize = 1 << 28;

pub(crate) struct Preamble {
    pub name: String,
    /// Of a simulated run, which can be repeated to the letter.
    pub seed: Option<u64>,
    /// The time came from `/clock`.
    pub has_simulated_clock: bool,
    pub settings: BTreeMap<String, Value>,
    pub map: Option<Arc<CostMap>>,
    pub memory: Memory,
    /// Those of the settings, and those that were kept.
    pub zones: Option<Zones>,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    format: String,
    version: u32,
    name: String,
    seed: Option<u64>,
    #[serde(default)]
    has_simulated_clock: bool,
    settings: BTreeMap<String, Value>,
    map: Option<StoredMap>,
    /// The text of a memory file.
    memory: String,
    #[serde(default)]
    zones: Option<Zones>,
}

#[derive(Serialize, Deserialize)]
struct StoredMap {
    width: usize,
    height: usize,
    origin: [f64; 3],
    cell_size_m: f64,
    /// Latitude, longitude and yaw, of a map that knows its place.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    datum: Option<[f64; 3]>,
    /// Little-endian 32-bit floats from the bottom row up, through zstd and base64.
    costs: String,
}

impl Preamble {
    pub fn to_json(&self) -> String {
        let stored = Stored {
            format: FORMAT.to_owned(),
            version: VERSION,
            name: self.name.clone(),
            seed: self.seed,
            has_simulated_clock: self.has_simulated_clock,
            settings: self.settings.clone(),
            map: self.map.as_deref().map(StoredMap::of),
            memory: self.memory.to_json(),
            zones: self.zones.clone(),
        };
        serde_json::to_string(&stored).expect("its keys are text")
    }

    pub fn parse(text: &str, bag: &Path) -> Result<Self, Error> {
        let Stored { name, seed, has_simulated_clock, settings, map, memory, zones, .. } =
            json::parse_own(text, bag, FORMAT, VERSION)?;
        let map = map.map(|map| map.unpack().ok_or_else(|| Error::new(bag, "the recorded map is damaged")));
        let (map, memory) = (map.transpose()?.map(Arc::new), parse_memory(&memory, bag)?);
        Ok(Self { name, seed, has_simulated_clock, settings, map, memory, zones })
    }
}

impl StoredMap {
    fn of(map: &CostMap) -> Self {
        let Placement { origin, cell_size_m } = map.placement;
        let origin = [origin.position.x, origin.position.y, origin.yaw_rad];
        let datum =
            map.datum.map(|datum| [datum.origin.latitude_deg, datum.origin.longitude_deg, datum.yaw_rad]);
        let bytes: Vec<u8> = map.costs.values().iter().flat_map(|cost| cost.to_le_bytes()).collect();
        let costs = BASE64_STANDARD.encode(zstd::bulk::compress(&bytes, 0).unwrap_or_default());
        Self { width: map.width(), height: map.height(), origin, cell_size_m, datum, costs }
    }

    fn unpack(self) -> Option<CostMap> {
        let Self { width, height, origin: [x, y, yaw_rad], cell_size_m, datum, costs } = self;
        let datum = datum.map(|[north, east, yaw_rad]| Datum { origin: GeoPoint::new(north, east), yaw_rad });
        let cells =
            width.checked_mul(height).filter(|cells| *cells <= MOST_MAP_CELLS && cell_size_m >= 1e-4)?;
        let bytes = zstd::bulk::decompress(&BASE64_STANDARD.decode(costs).ok()?, 4 * cells).ok()?;
        let costs: Vec<f32> = bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect();
        let is_cost = |cost: &f32| {
            cost.is_nan() || *cost == CostMap::IMPASSABLE || (1.0..=CostMap::MAX_COST).contains(cost)
        };
        let costs = Grid::from_values(width, height, Some(costs).filter(|costs| costs.iter().all(is_cost))?)?;
        let placement = Placement { origin: Pose::new(x, y, yaw_rad), cell_size_m };
        Some(CostMap { costs, placement, has_scale: true, datum })
    }
}

#[derive(Deserialize)]
#[serde(untagged)]
enum StoredTarget {
    Map { x: f64, y: f64, yaw_rad: Option<f64> },
    Earth { lat: f64, lon: f64, yaw_rad: Option<f64> },
}

/// Version 1 holds the simulator's missions as JSON; later ones hold every order as a message.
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
