//! What the robot makes of the camera's pictures.

use crate::settings::choice;
use crate::space::Point;

choice! {
    /// The uses of the camera.
    #[non_exhaustive]
    pub enum SightSource {
        /// The ground watcher.
        Ground = "ground",
        /// The categories of objects.
        Objects = "objects",
        /// The trail follower.
        Trail = "trail",
    }
}

/// What one use makes of the newest picture, for viewers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sight {
    /// Which use.
    pub source: SightSource,
    /// Of a grid over the whole picture; 0 without one.
    pub columns: usize,
    /// Likewise.
    pub rows: usize,
    /// That grid, row by row from the top.
    pub cells: Vec<SightCell>,
    /// The things that were found.
    pub marks: Vec<SightMark>,
    /// Where to steer, from -1 to 1; left is positive.
    pub turn: Option<f32>,
    /// From 0 to 1.
    pub confidence: Option<f32>,
    /// In plain words.
    pub note: String,
    /// How many this picture took.
    pub spikes: u64,
    /// Likewise.
    pub synaptic_operations: u64,
}

impl Sight {
    /// One that shows nothing yet.
    pub fn new(source: SightSource) -> Self {
        Self {
            source,
            columns: 0,
            rows: 0,
            cells: Vec::new(),
            marks: Vec::new(),
            turn: None,
            confidence: None,
            note: String::new(),
            spikes: 0,
            synaptic_operations: 0,
        }
    }
}

/// The ground in one part of a picture.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SightCell {
    /// From 0 to 1.
    pub cost: f32,
    /// From 0, where nothing is known, to 1.
    pub confidence: f32,
}

/// A labelled box. Its edges are shares of the picture, from the top left corner.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SightMark {
    /// What is in it.
    pub label: String,
    /// Its left edge.
    pub left: f32,
    /// Its upper edge.
    pub top: f32,
    /// Its right edge.
    pub right: f32,
    /// Its lower edge.
    pub bottom: f32,
    /// From -1, aversive, to 1, attractive.
    pub value: f32,
}

/// What a small patch of ground is expected to be like, by its looks.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SeenCost {
    /// Its middle.
    pub position: Point,
    /// Roughness, slip and fear, each in the unit of its [`CostKind`](super::CostKind).
    pub expected: [f32; 3],
    /// From 0 to 1: how familiar its looks are.
    pub confidence: f32,
    /// From 0 to 1: how sure a taught model is that it cannot be driven on.
    pub undrivable: f32,
}

impl SeenCost {
    /// The patches are squares of the map frame, with this side.
    pub const SIDE_M: f64 = 0.5;
}
