//! Ground that the user has put rules on: fences, paint and speed zones.

use crate::settings::choice;
use crate::space::{Area, Datum, Point};

/// Of all zones together. The guard looks at each in every cycle.
pub(crate) const MOST_CORNERS: usize = 200_000;
const FARTHEST_M: f64 = 2.1e7;

choice! {
    /// What a zone asks of the robot.
    #[non_exhaustive]
    pub enum ZoneKind {
        /// It stays inside.
        KeepIn = "keep_in",
        /// It stays outside.
        KeepOut = "keep_out",
        /// It keeps to the zone's speed.
        Slow = "slow",
        /// It goes round, if that is not much farther.
        Costly = "costly",
    }
}

/// A piece of ground, with a rule.
#[derive(Clone, Debug, PartialEq)]
pub struct Zone {
    /// Where it came from. The zones of one source are replaced together.
    pub source: String,
    /// The rule.
    pub kind: ZoneKind,
    /// The limit in a slow zone.
    pub speed_mps: f64,
    /// The frame of its corners; `None` for the map frame, wherever that lies.
    pub(crate) datum: Option<Datum>,
    pub(crate) area: Area,
}

impl Zone {
    pub(crate) const PAINT: &str = "paint";
    pub(crate) const ROUTE: &str = "route";
    pub(crate) const PROBE_AREA: &str = "terrain.probe_area";
    /// These are settings, which no order changes.
    pub(crate) const SETTINGS: [&str; 2] = ["fence.file", "fence.speed_mask"];

    /// The ground within `corners`, in the map frame.
    pub fn polygon(kind: ZoneKind, corners: Vec<Point>) -> Self {
        Self::of(kind, None, Area::new(vec![corners]))
    }

    pub(crate) fn of(kind: ZoneKind, datum: Option<Datum>, area: Area) -> Self {
        Self { source: String::new(), kind, speed_mps: 0.0, datum, area }
    }

    pub(crate) fn from(self, source: &str) -> Self {
        Self { source: source.to_owned(), ..self }
    }

    pub(crate) fn check(&self) -> Result<(), &'static str> {
        let rings = self.area.rings();
        if rings.is_empty() || rings.iter().any(|ring| ring.len() < 3) {
            Err("a zone needs at least three corners")
        } else if !self.area.corners().all(|corner| corner.norm_m() < FARTHEST_M)
            || self.datum.is_some_and(|datum| !(datum.origin.is_plausible() && datum.yaw_rad.is_finite()))
        {
            Err("a zone is not on the earth")
        } else if self.kind == ZoneKind::Slow && !(self.speed_mps > 0.0 && self.speed_mps.is_finite()) {
            Err("a slow zone needs a speed above 0")
        } else {
            Ok(())
        }
    }

    pub(crate) fn is_setting(&self) -> bool {
        Self::SETTINGS.contains(&&*self.source)
    }

    pub(crate) fn is_fence(&self) -> bool {
        matches!(self.kind, ZoneKind::KeepIn | ZoneKind::KeepOut)
    }

    /// In the map frame of `datum`; `None` if it lies on the earth, and the map does not.
    pub(crate) fn placed(&self, datum: Option<Datum>) -> Option<Self> {
        let area = match (self.datum, datum) {
            (Some(_), None) => return None,
            (Some(own), Some(datum)) if own != datum => {
                self.area.moved(|corner| datum.to_map(own.to_earth(corner)))
            }
            _ => self.area.clone(),
        };
        Some(Self { source: self.source.clone(), datum, area, ..*self })
    }

    /// From `point` to the nearest ground that a fence forbids; negative on such ground. The zones share its frame.
    pub(crate) fn clearance_m(zones: &[Self], point: Point) -> f64 {
        zones.iter().fold(f64::INFINITY, |least_m, Self { kind, area, .. }| match kind {
            ZoneKind::KeepIn => least_m.min(-area.distance_m(point)),
            ZoneKind::KeepOut if area.least_distance_m(point) <= least_m.max(0.0) => {
                least_m.min(area.distance_m(point))
            }
            _ => least_m,
        })
    }
}
