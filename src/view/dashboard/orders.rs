//! What the operator can ask for.

use crate::msg::{CostContext, Mission, Order, Paint, Stroke, Target};
use crate::space::Point;
use serde::Deserialize;

pub(super) const MOST_POINTS: usize = 5000;
const FARTHEST_M: f64 = 1e7;
const WIDEST_BRUSH_M: f64 = 10.0;

#[derive(Debug, PartialEq)]
pub(super) enum Request {
    /// Presses Stop, or releases it. The mission stays paused, so that letting go moves nothing.
    Stop(bool),
    /// One after the other.
    Orders(Vec<Order>),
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

impl Request {
    pub fn parse(json: &[u8]) -> Result<Self, String> {
        let no_choice = |cause| format!("That choice {cause}");
        Ok(match serde_json::from_slice(json).map_err(|error| format!("Not an order: {error}"))? {
            Sent::Stop => Self::Stop(true),
            Sent::Release => Self::Stop(false),
            Sent::Pause => Self::Orders(vec![Order::Pause]),
            Sent::Cancel => Self::Orders(vec![Order::Cancel]),
            Sent::Context { name } => {
                Self::Orders(vec![Order::SetContext(CostContext::named(&name).map_err(no_choice)?)])
            }
            Sent::Auto { points } => {
                let targets: Vec<_> =
                    checked(&points)?.into_iter().map(|point| Target::Map { point, yaw_rad: None }).collect();
                let start = (!targets.is_empty()).then(|| Order::Start(Mission::through(targets)));
                Self::Orders(start.into_iter().chain([Order::Resume]).collect())
            }
            Sent::Paint { radius_m, .. } if !(0.0..=WIDEST_BRUSH_M).contains(&radius_m) => {
                return Err("Zoom in to paint.".to_owned());
            }
            Sent::Paint { kind, points, radius_m } => Self::Paint(Stroke {
                paint: Paint::named(&kind).map_err(no_choice)?,
                points: checked(&points)?,
                radius_m,
            }),
        })
    }
}

fn checked(points: &[[f64; 2]]) -> Result<Vec<Point>, String> {
    if points.len() > MOST_POINTS || points.as_flattened().iter().any(|at_m| at_m.abs() > FARTHEST_M) {
        return Err(format!("There may be {MOST_POINTS} points at most, all on the earth."));
    }
    Ok(points.iter().map(|&[x, y]| Point::new(x, y)).collect())
}
