//! A scenario's `props`.

use super::fields::{Fields, numbers};
use crate::formats::Error;
use crate::formats::yaml::Node;
use crate::sim::props::{Area, PropRoute, PropTrack, Props};
use crate::space::{Outline, Point};
use std::ops::RangeInclusive;
use std::sync::Arc;

const KEYS: [&str; 16] = [
    "count",
    "size_m",
    "diameter_m",
    "door_m",
    "yaw_deg",
    "height_m",
    "shade",
    "within",
    "apart_m",
    "moves_to",
    "speed_mps",
    "lead_s",
    "roams",
    "blinks_hz",
    "track",
    "loop_s",
];
const SIZES_M: RangeInclusive<f64> = 0.001..=1000.0;

impl Fields<'_> {
    pub(super) fn props(&self, name: &str, node: &Node) -> Result<Props, Error> {
        self.check_keys(node, &KEYS)?;
        let pair = |key, allowed| node.get(key).map(|value| self.pair(value, allowed)).transpose();
        let number = |key, allowed| pair(key, allowed).map(|pair| pair.map(|[number, _]| number));
        let outline = match (pair("size_m", SIZES_M)?, number("diameter_m", SIZES_M)?) {
            (Some([length_m, width_m]), None) => Outline::Rectangle { length_m, width_m },
            (None, Some(diameter_m)) => Outline::Circle { radius_m: diameter_m / 2.0 },
            _ => return Err(self.refusal(node, "a prop has either `size_m` or `diameter_m`")),
        };
        let door_m = number("door_m", SIZES_M)?;
        let has_room = |door_m| matches!(outline, Outline::Rectangle { width_m, .. } if width_m > door_m);
        if door_m.is_some_and(|door_m| {
            !has_room(door_m) || node.get("moves_to").or(node.get("blinks_hz")).is_some()
        }) {
            return Err(self
                .refusal(node, "`door_m` needs a wider `size_m`, and a prop that neither moves nor blinks"));
        }
        let route = |to: &Node| {
            Ok(PropRoute {
                to: self.area(to)?,
                speed_mps: self.pair(self.required(node, "speed_mps")?, 0.001..=100.0)?,
                lead_s: number("lead_s", 0.0..=1e6)?.unwrap_or(f64::INFINITY),
                roams: self.flag(node, "roams")?,
            })
        };
        let loop_s = number("loop_s", 0.01..=1e6)?;
        let track = node.get("track").map(|track| self.track(track, loop_s)).transpose()?;
        let rival =
            ["within", "moves_to", "door_m", "apart_m"].into_iter().find(|key| node.get(key).is_some());
        let within = match (&track, rival) {
            (Some(_), Some(key)) => {
                return Err(
                    self.refusal(node, format!("a `track` says where it is, so it cannot have `{key}`"))
                );
            }
            (Some(track), None) => [track.place_at(0.0); 2],
            (None, _) if loop_s.is_some() => return Err(self.refusal(node, "`loop_s` needs a `track`")),
            (None, _) => self.area(self.required(node, "within")?)?,
        };
        Ok(Props {
            name: name.to_owned(),
            count: pair("count", 0.0..=1000.0)?.unwrap_or([1.0; 2]),
            outline,
            door_m,
            yaw_rad: pair("yaw_deg", -360.0..=360.0)?.unwrap_or([-180.0, 180.0]).map(f64::to_radians),
            height_m: self.pair(self.required(node, "height_m")?, SIZES_M)?[0],
            shade: pair("shade", 0.0..=1.0)?.unwrap_or([0.25, 0.65]),
            within,
            track: track.map(Arc::new),
            apart_m: number("apart_m", 0.0..=1000.0)?.unwrap_or(0.0),
            route: node.get("moves_to").map(route).transpose()?,
            blinks_hz: number("blinks_hz", 0.5..=2000.0)?,
        })
    }

    fn track(&self, node: &Node, loop_s: Option<f64>) -> Result<PropTrack, Error> {
        let mut places: Vec<(f64, Point)> = Vec::new();
        for place in self.list(node)? {
            match numbers(place).as_deref() {
                Some(&[time_s, x, y]) if places.last().is_none_or(|(last_s, _)| time_s >= *last_s) => {
                    places.push((time_s, Point::new(x, y)))
                }
                Some([_, _, _]) => return Err(self.refusal(place, "a track's times must not fall")),
                _ => return Err(self.refusal(place, "expected [time, x, y]")),
            }
        }
        match places.is_empty() {
            true => Err(self.refusal(node, "a track needs at least one [time, x, y]")),
            false => Ok(PropTrack { places, loop_s }),
        }
    }

    /// One number stands for two alike.
    pub(super) fn pair(&self, node: &Node, allowed: RangeInclusive<f64>) -> Result<[f64; 2], Error> {
        match numbers(node).filter(|all| all.iter().all(|number| allowed.contains(number))).as_deref() {
            Some(&[both]) => Ok([both; 2]),
            Some(&[first, second]) => Ok([first, second]),
            _ => Err(self.refusal(
                node,
                format!("expected one or two numbers from {} to {}", allowed.start(), allowed.end()),
            )),
        }
    }

    fn area(&self, node: &Node) -> Result<Area, Error> {
        match numbers(node).as_deref() {
            Some(&[x0, y0, x1, y1]) => Ok([Point::new(x0, y0), Point::new(x1, y1)]),
            _ => Err(self.refusal(node, "expected two corners, as [x, y, x, y]")),
        }
    }
}
