//! The memory file: what the robot has learned. `docs/learning.md` gives the format.

use crate::fear::CueWeights;
use crate::formats::error::Error;
use crate::formats::json;
use crate::formats::text::read_text;
use crate::msg::Paint;
use crate::plan::{Ground, Learned, MOST_LEARNED_CELLS};
use crate::see::{categories, looks};
use crate::sense::FeltShapes;
use crate::space::{Datum, GeoPoint};
use serde::{Deserialize, Serialize};
use std::path::Path;

pub(crate) const FORMAT: &str = "spikenav-memory";
/// Version 2 adds `shapes`, and version 3 `categories` and `looks`. A memory is written as the oldest version that
/// holds it, so that earlier releases read it if they can.
const NEWEST_VERSION: u32 = 3;
/// No sample comes near this, and costs stay finite below it.
const GREATEST_LEVEL: f32 = 1e4;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Memory {
    /// The fingerprint of the map file that it was learned on.
    pub map: Option<String>,
    pub ground: Option<Ground>,
    pub weights: CueWeights,
    pub shapes: FeltShapes,
    pub categories: categories::Stored,
    pub looks: looks::Stored,
}

/// What one behaviour remembers. Each saves its own part.
pub(crate) enum MemoryPart {
    Ground(Option<Ground>),
    Weights(CueWeights),
    Shapes(FeltShapes),
    Categories(categories::Stored),
    Looks(looks::Stored),
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    format: String,
    version: u32,
    /// Of the compact JSON without it, so that a change of layout or line ends does not matter.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    checksum: Option<String>,
    map: Option<String>,
    weights: CueWeights,
    ground: Option<StoredGround>,
    #[serde(default, skip_serializing_if = "FeltShapes::is_empty")]
    shapes: FeltShapes,
    #[serde(default, skip_serializing_if = "categories::Stored::is_empty")]
    categories: categories::Stored,
    #[serde(default, skip_serializing_if = "looks::Stored::is_empty")]
    looks: looks::Stored,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredGround {
    datum: Option<StoredDatum>,
    cell_size_m: f64,
    /// Column, row, and for each kind of cost its sampled part and its trust.
    cells: Vec<(i32, i32, [[f32; 2]; 3])>,
    /// The columns and rows that the operator has painted.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    costly: Vec<(i32, i32)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    forbidden: Vec<(i32, i32)>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredDatum {
    latitude_deg: f64,
    longitude_deg: f64,
    yaw_rad: f64,
}

impl Stored {
    fn compact(&self) -> String {
        serde_json::to_string(self).expect("its keys are text")
    }

    fn own_checksum(&self) -> String {
        format!("{:08x}", crc32fast::hash(self.compact().as_bytes()))
    }
}

pub(crate) fn read_memory(file: &Path) -> Result<Memory, Error> {
    parse_memory(&read_text(file)?, file)
}

pub(crate) fn parse_memory(text: &str, file: &Path) -> Result<Memory, Error> {
    let mut stored: Stored = json::parse_own(text, file, FORMAT, NEWEST_VERSION)?;
    let damaged = |cause: &str| Error::new(file, format!("the memory is damaged: {cause}"));
    if stored.checksum.take().is_some_and(|checksum| !checksum.eq_ignore_ascii_case(&stored.own_checksum())) {
        return Err(damaged("it does not fit its `checksum`; remove that if you edited it on purpose"));
    }
    if !stored.weights.values().all(|weight| (0.0..=f32::MAX).contains(weight)) {
        return Err(damaged("a weight is below 0 or infinite"));
    }
    if !stored.shapes.is_sound() {
        return Err(damaged("one of its `shapes` has a value out of range"));
    }
    if !stored.categories.is_sound() {
        return Err(damaged("its `categories` have a value out of range, or the wrong size"));
    }
    if !stored.looks.is_sound() {
        return Err(damaged("its `looks` have a value out of range, or the wrong size"));
    }
    let ground = stored.ground.map(ground_of).transpose().map_err(damaged)?;
    Ok(Memory {
        map: stored.map,
        ground,
        weights: stored.weights,
        shapes: stored.shapes,
        categories: stored.categories,
        looks: stored.looks,
    })
}

fn ground_of(stored: StoredGround) -> Result<Ground, &'static str> {
    let datum = stored.datum.map(|datum| Datum {
        origin: GeoPoint::new(datum.latitude_deg, datum.longitude_deg),
        yaw_rad: datum.yaw_rad,
    });
    let is_sound =
        |[sampled, trust]: &[f32; 2]| (0.0..=GREATEST_LEVEL).contains(sampled) && (0.0..=1.0).contains(trust);
    if datum.is_some_and(|datum| !datum.origin.is_plausible()) {
        Err("its datum is not on the earth")
    } else if !(0.01..=100.0).contains(&stored.cell_size_m) {
        Err("its cell size is not from 0.01 to 100 m")
    } else if stored.cells.len() > MOST_LEARNED_CELLS
        || !stored.cells.iter().flat_map(|cell| &cell.2).all(is_sound)
    {
        Err("it has too many cells, or one with a value out of range")
    } else {
        let cell = |(column, row, kinds): (i32, i32, [[f32; 2]; 3])| {
            ((column, row), kinds.map(|[sampled, trust]| Learned { sampled, trust }))
        };
        Ok(Ground {
            cell_size_m: stored.cell_size_m,
            datum,
            cells: stored.cells.into_iter().map(cell).collect(),
            painted: [(stored.costly, Paint::Costly), (stored.forbidden, Paint::Forbidden)]
                .into_iter()
                .flat_map(|(keys, paint)| keys.into_iter().map(move |key| (key, paint)))
                .collect(),
        })
    }
}

impl Memory {
    pub fn take_in(&mut self, part: &MemoryPart) {
        match part {
            MemoryPart::Ground(ground) => self.ground.clone_from(ground),
            MemoryPart::Weights(weights) => self.weights.clone_from(weights),
            MemoryPart::Shapes(shapes) => self.shapes.clone_from(shapes),
            MemoryPart::Categories(categories) => self.categories.clone_from(categories),
            MemoryPart::Looks(looks) => self.looks.clone_from(looks),
        }
    }

    pub fn version(&self) -> u32 {
        if !(self.categories.is_empty() && self.looks.is_empty()) {
            3
        } else if !self.shapes.is_empty() {
            2
        } else {
            1
        }
    }

    pub fn to_json(&self) -> String {
        let ground = self.ground.as_ref().map(|ground| StoredGround {
            datum: ground.datum.map(|Datum { origin, yaw_rad }| StoredDatum {
                latitude_deg: origin.latitude_deg,
                longitude_deg: origin.longitude_deg,
                yaw_rad,
            }),
            cell_size_m: ground.cell_size_m,
            costly: ground.painted_as(Paint::Costly).collect(),
            forbidden: ground.painted_as(Paint::Forbidden).collect(),
            cells: (ground.cells.iter())
                .map(|(&(column, row), kinds)| (column, row, kinds.map(|kind| [kind.sampled, kind.trust])))
                .collect(),
        });
        let mut stored = Stored {
            format: FORMAT.to_owned(),
            version: self.version(),
            checksum: None,
            map: self.map.clone(),
            weights: self.weights.clone(),
            ground,
            shapes: self.shapes.clone(),
            categories: self.categories.clone(),
            looks: self.looks.clone(),
        };
        stored.checksum = Some(stored.own_checksum());
        stored.compact() + "\n"
    }
}
