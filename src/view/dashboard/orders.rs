//! What the operator can ask for.

use crate::interfaces as ros;
use crate::msg::{CostContext, Mission, Order, Paint, Stroke, Target, Visit, Zone, ZoneKind};
use crate::space::{Area, Datum, Point};
use crate::wire;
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
    /// What the robot now sees or hears is good, 1, or bad, −1.
    Reward(f64),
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

/// A waypoint. The page passes on what follows its place as it is: the way to face, and the visit.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Pin {
    Plain(f64, f64),
    Detailed(f64, f64, Option<f64>, ros::Visit),
}

/// What a route has besides its waypoints and fences. The page passes it on too.
#[derive(Default, Serialize, Deserialize)]
struct Rules {
    extra_laps: u32,
    lap_start: usize,
    returns_home: bool,
    plot: Option<(Shape, f64)>,
}

/// A route that has been tapped or loaded.
#[derive(Serialize, Deserialize)]
pub(super) struct Draft {
    points: Vec<Pin>,
    #[serde(default)]
    fences: Vec<Shape>,
    #[serde(default)]
    rules: Option<Rules>,
}

impl Draft {
    /// Of a very long mission, only the beginning.
    pub fn of(mission: &Mission, datum: Option<Datum>) -> Self {
        let pin = |(index, target): (usize, &Target)| {
            let ((Point { x, y, .. }, yaw_rad), visit) = (target.placed(datum)?, mission.visit(index));
            let is_plain = yaw_rad.is_none() && *visit == Visit::default();
            Some(if is_plain {
                Pin::Plain(x, y)
            } else {
                Pin::Detailed(x, y, yaw_rad, wire::visit_message(visit.clone()))
            })
        };
        let shape = |zone: &Zone| Some(Shape::of(&zone.placed(datum)?));
        let Mission { extra_laps, lap_start, returns_home, .. } = *mission;
        let plot = mission.plot.as_ref().and_then(|(zone, swath_m)| Some((shape(zone)?, *swath_m)));
        Self {
            points: mission.targets.iter().take(MOST_POINTS).enumerate().filter_map(pin).collect(),
            fences: mission.zones.iter().filter_map(shape).collect(),
            rules: Some(Rules { extra_laps, lap_start, returns_home, plot }),
        }
    }

    pub fn parts(&self) -> Result<(Vec<Point>, Vec<Zone>), String> {
        let places: Vec<_> =
            self.points.iter().map(|&(Pin::Plain(x, y) | Pin::Detailed(x, y, ..))| [x, y]).collect();
        Ok((checked(&places)?, self.fences.iter().map(Shape::zone).collect::<Result<_, _>>()?))
    }

    fn mission(self) -> Result<Mission, String> {
        let (points, zones) = self.parts()?;
        let Rules { extra_laps, lap_start, returns_home, plot } = self.rules.unwrap_or_default();
        let plot = plot
            .map(|(shape, swath_m)| shape.zone().map(|zone| (zone, swath_m.clamp(0.01, 2e3))))
            .transpose()?;
        let is_plain = self.points.iter().all(|pin| matches!(pin, Pin::Plain(..)));
        let (targets, visits) = points
            .into_iter()
            .zip(self.points)
            .map(|(point, pin)| match pin {
                Pin::Plain(..) => (Target::Map { point, yaw_rad: None }, Visit::default()),
                Pin::Detailed(.., yaw_rad, visit) => (Target::Map { point, yaw_rad }, wire::visit(visit)),
            })
            .unzip();
        let visits = if is_plain { Vec::new() } else { visits };
        Ok(Mission { zones, visits, extra_laps, lap_start, returns_home, plot, ..Mission::through(targets) })
    }
}

#[derive(Deserialize)]
#[serde(tag = "order", rename_all = "lowercase", deny_unknown_fields)]
enum Sent {
    Stop,
    Release,
    Auto(Draft),
    #[serde(rename = "go_on")]
    GoOn,
    Pause,
    Cancel,
    Good,
    Bad,
    Context {
        name: String,
    },
    Paint {
        kind: String,
        points: Vec<[f64; 2]>,
        radius_m: f64,
    },
    Fence(Shape),
    Remove {
        source: String,
    },
    Speed {
        speed_mps: Option<f64>,
    },
    Drive {
        ahead: f64,
        left: f64,
    },
}

impl Request {
    pub fn parse(json: &[u8]) -> Result<Self, String> {
        let order = match serde_json::from_slice(json).map_err(|error| format!("Not an order: {error}"))? {
            Sent::Stop => return Ok(Self::Stop(true)),
            Sent::Release => return Ok(Self::Stop(false)),
            Sent::Good => return Ok(Self::Reward(1.0)),
            Sent::Bad => return Ok(Self::Reward(-1.0)),
            Sent::Drive { ahead, left } => {
                return Ok(Self::Drive([ahead, left].map(|share| share.clamp(-1.0, 1.0))));
            }
            Sent::Auto(draft) => {
                let start =
                    Some(draft.mission()?).filter(|mission| !mission.targets.is_empty()).map(Order::Start);
                return Ok(Self::Orders(start.into_iter().chain([Order::Resume]).collect()));
            }
            Sent::GoOn => return Ok(Self::Orders(vec![Order::GoOn, Order::Resume])),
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
            // It may start a retreat or an approach, and a late one would teach the wrong thing.
            Self::Reward(_) => true,
        }
    }
}

pub(super) fn sets_going(order: &Order) -> bool {
    matches!(order, Order::Start(_) | Order::GoOn | Order::Resume)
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
