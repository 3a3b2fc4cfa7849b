//! What the operator can ask for.

use crate::msg::{CostContext, Mission, Order, Paint, Stroke, Target, Zone, ZoneKind};
use crate::space::{Area, Point};
use serde::{Deserialize, Serialize};

pub(super) const MOST_POINTS: usize = 5000;
const FARTHEST_M: f64 = 2.1e7;
const WIDEST_BRUSH_M: f64 = 10.0;

#[derive(Debug, PartialEq)]
pub(super) enum Request {
    /// Presses Stop, or releases it. The mission stays paused, so that letting go moves nothing.
    Stop(bool),
    /// One after the other.
    Orders(Vec<Order>),
    /// By hand: ahead and to the left, each from −1 to 1.
    Drive([f64; 2]),
}

/// A zone in the map frame, as the page has it.
#[derive(Serialize, Deserialize)]
pub(super) struct Shape {
    #[serde(default)]
    source: String,
    kind: String,
    #[serde(default)]
    speed_mps: f64,
    rings: Vec<Vec<[f64; 2]>>,
}

impl Shape {
    pub fn of(Zone { source, kind, speed_mps, area, .. }: &Zone) -> Self {
        let rings = area.rings().iter().map(|ring| ring.iter().map(|corner| [corner.x, corner.y]).collect());
        Self {
            source: source.clone(),
            kind: kind.name().to_owned(),
            speed_mps: *speed_mps,
            rings: rings.collect(),
        }
    }

    /// Two points are a circle's centre, and a point of its rim.
    fn zone(&self) -> Result<Zone, String> {
        let kind = ZoneKind::named(&self.kind).map_err(no_choice)?;
        let rings: Vec<Vec<Point>> = self.rings.iter().map(|ring| checked(ring)).collect::<Result<_, _>>()?;
        let area = match rings.concat()[..] {
            [centre, rim] if centre != rim => {
                Area::circle(centre, centre.distance_m(rim), kind != ZoneKind::KeepIn)
            }
            _ => Area::new(rings),
        };
        let zone = Zone { speed_mps: self.speed_mps, ..Zone::of(kind, None, area) };
        zone.check().map(|()| zone).map_err(|cause| format!("Not a fence: {cause}."))
    }
}

/// A route that has been tapped or loaded.
#[derive(Deserialize)]
pub(super) struct Draft {
    points: Vec<[f64; 2]>,
    #[serde(default)]
    fences: Vec<Shape>,
}

impl Draft {
    pub fn parts(&self) -> Result<(Vec<Point>, Vec<Zone>), String> {
        Ok((checked(&self.points)?, self.fences.iter().map(Shape::zone).collect::<Result<_, _>>()?))
    }
}

#[derive(Deserialize)]
#[serde(tag = "order", rename_all = "lowercase", deny_unknown_fields)]
enum Sent {
    Stop,
    Release,
    Auto(Draft),
    Pause,
    Cancel,
    Context { name: String },
    Paint { kind: String, points: Vec<[f64; 2]>, radius_m: f64 },
    Fence(Shape),
    Remove { source: String },
    Speed { speed_mps: Option<f64> },
    Drive { ahead: f64, left: f64 },
}

impl Request {
    pub fn parse(json: &[u8]) -> Result<Self, String> {
        let order = match serde_json::from_slice(json).map_err(|error| format!("Not an order: {error}"))? {
            Sent::Stop => return Ok(Self::Stop(true)),
            Sent::Release => return Ok(Self::Stop(false)),
            Sent::Drive { ahead, left } => {
                return Ok(Self::Drive([ahead, left].map(|share| share.clamp(-1.0, 1.0))));
            }
            Sent::Auto(draft) => {
                let (points, zones) = draft.parts()?;
                let targets: Vec<_> =
                    points.into_iter().map(|point| Target::Map { point, yaw_rad: None }).collect();
                let start = (!targets.is_empty())
                    .then(|| Order::Start(Mission { zones, ..Mission::through(targets) }));
                return Ok(Self::Orders(start.into_iter().chain([Order::Resume]).collect()));
            }
            Sent::Pause => Order::Pause,
            Sent::Cancel => Order::Cancel,
            Sent::Context { name } => Order::SetContext(CostContext::named(&name).map_err(no_choice)?),
            Sent::Paint { radius_m, .. } if !(0.0..=WIDEST_BRUSH_M).contains(&radius_m) => {
                return Err("Zoom in to paint.".to_owned());
            }
            Sent::Paint { kind, points, radius_m } => Order::Paint(Stroke {
                paint: Paint::named(&kind).map_err(no_choice)?,
                points: checked(&points)?,
                radius_m,
            }),
            // At random, so that two pages never replace each other's.
            Sent::Fence(shape) => {
                Order::SetZones(format!("drawn {:06x}", rand::random::<u32>() >> 8), vec![shape.zone()?])
            }
            Sent::Remove { source } => Order::SetZones(source, Vec::new()),
            Sent::Speed { speed_mps: Some(..0.01 | 1e3..) } => return Err("That is no speed.".to_owned()),
            Sent::Speed { speed_mps } => Order::SetSpeed(speed_mps),
        };
        Ok(Self::Orders(vec![order]))
    }

    /// Such a request must not be carried out late.
    pub fn sets_going(&self) -> bool {
        match self {
            Self::Stop(is_held) => !is_held,
            Self::Orders(orders) => orders.iter().any(sets_going),
            Self::Drive(shares) => *shares != [0.0; 2],
        }
    }
}

pub(super) fn sets_going(order: &Order) -> bool {
    matches!(order, Order::Start(_) | Order::Resume)
}

fn no_choice(cause: String) -> String {
    format!("That choice {cause}")
}

fn checked(points: &[[f64; 2]]) -> Result<Vec<Point>, String> {
    if points.len() > MOST_POINTS || points.as_flattened().iter().any(|at_m| at_m.abs() > FARTHEST_M) {
        return Err(format!("There may be {MOST_POINTS} points at most, all on the earth."));
    }
    Ok(points.iter().map(|&[x, y]| Point::new(x, y)).collect())
}
