//! What the operator can ask for.

use crate::drive::{Mission, Target};
use crate::plan::{Context, Paint, Stroke};
use crate::settings::{Setting, Value};
use crate::space::Point;
use serde::Deserialize;

pub(super) const MOST_POINTS: usize = 5000;
const FARTHEST_M: f64 = 1e7;
const WIDEST_BRUSH_M: f64 = 10.0;

#[derive(Debug, PartialEq)]
pub(crate) enum Order {
    Stop,
    /// The mission stays paused, so that letting go of Stop moves nothing.
    Release,
    /// Lifts the pause, after starting this mission if there is one.
    Auto(Option<Mission>),
    Pause,
    Cancel,
    Context(Context),
    Paint(Stroke),
}

#[derive(Deserialize)]
#[serde(tag = "order", rename_all = "lowercase", deny_unknown_fields)]
enum Sent {
    Stop,
    Release,
    Auto { points: Vec<[f64; 2]> },
    Pause,
    Cancel,
    Context { name: String },
    Paint { kind: String, points: Vec<[f64; 2]>, radius_m: f64 },
}

impl Order {
    pub(super) fn parse(json: &[u8]) -> Result<Self, String> {
        Ok(match serde_json::from_slice(json).map_err(|error| format!("Not an order: {error}"))? {
            Sent::Stop => Self::Stop,
            Sent::Release => Self::Release,
            Sent::Pause => Self::Pause,
            Sent::Cancel => Self::Cancel,
            Sent::Context { name } => Self::Context(chosen(name, Context::Balanced)?),
            Sent::Auto { points } => {
                let targets: Vec<_> =
                    checked(&points)?.into_iter().map(|point| Target::Map { point, yaw_rad: None }).collect();
                Self::Auto((!targets.is_empty()).then(|| Mission::through(targets)))
            }
            Sent::Paint { radius_m, .. } if !(0.0..=WIDEST_BRUSH_M).contains(&radius_m) => {
                return Err("Zoom in to paint.".to_owned());
            }
            Sent::Paint { kind, points, radius_m } => Self::Paint(Stroke {
                paint: chosen(kind, Paint::Clear)?,
                points: checked(&points)?,
                radius_m,
            }),
        })
    }
}

fn chosen<T: Setting>(word: String, mut slot: T) -> Result<T, String> {
    slot.assign(&Value::Text(word)).map(|()| slot).map_err(|cause| format!("That choice {cause}"))
}

fn checked(points: &[[f64; 2]]) -> Result<Vec<Point>, String> {
    if points.len() > MOST_POINTS || points.as_flattened().iter().any(|at_m| at_m.abs() > FARTHEST_M) {
        return Err(format!("There may be {MOST_POINTS} points at most, all on the earth."));
    }
    Ok(points.iter().map(|&[x, y]| Point::new(x, y)).collect())
}
