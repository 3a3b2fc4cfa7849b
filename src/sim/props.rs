//! Obstacles and targets that a scenario places at random, and that may move.

use super::noise::{Noise, NoiseStream};
use super::view::FLAT_M;
use crate::space::{Body, Outline, Point, Pose};
use std::sync::Arc;

const MOST_TRIES: u32 = 1000;

/// From one corner to the other.
pub(super) type Area = [Point; 2];

/// A scenario's description of a group of similar props.
#[derive(Clone, Debug)]
pub(super) struct Props {
    pub name: String,
    /// The least and the most.
    pub count: [f64; 2],
    pub outline: Outline,
    /// The width of an opening in the middle of a rectangle, through which its x axis runs.
    pub door_m: Option<f64>,
    pub yaw_rad: [f64; 2],
    pub height_m: f64,
    /// From 0 (black) to 1.
    pub shade: [f64; 2],
    pub within: Area,
    /// The least distance from the robot's start and from any earlier prop.
    pub apart_m: f64,
    pub route: Option<PropRoute>,
    pub track: Option<Arc<PropTrack>>,
    /// It carries a lamp just above its top.
    pub blinks_hz: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct PropRoute {
    pub to: Area,
    /// The least and the most; each prop keeps one.
    pub speed_mps: [f64; 2],
    /// It sets off when the robot could reach it in this time.
    pub lead_s: f64,
    /// It goes on from one place in `to` to the next.
    pub roams: bool,
}

/// Where a prop is at given times. It goes straight from one place to the next, and waits at both ends.
#[derive(Debug)]
pub(super) struct PropTrack {
    /// At least one, by rising time.
    pub places: Vec<(f64, Point)>,
    /// After this long it jumps back to its start.
    pub loop_s: Option<f64>,
}

impl PropTrack {
    pub fn place_at(&self, time_s: f64) -> Point {
        let time_s = self.loop_s.map_or(time_s, |loop_s| time_s % loop_s);
        let next = self.places.partition_point(|(at_s, _)| *at_s <= time_s);
        let (from_s, from) = self.places[next.saturating_sub(1)];
        let to = self.places.get(next).filter(|_| next > 0);
        to.map_or(from, |(to_s, to)| from.toward(*to, (time_s - from_s) / (to_s - from_s)))
    }
}

pub(super) struct Prop {
    pub body: Body,
    pub blinks_hz: Option<f64>,
    route: Option<PropRoute>,
    track: Option<Arc<PropTrack>>,
    /// While it is on its way.
    heading_for: Option<Point>,
    pub has_set_off: bool,
}

impl Prop {
    pub fn may_move(&self) -> bool {
        self.route.is_some() || self.track.is_some()
    }
}

pub(super) struct Stage {
    pub props: Vec<Prop>,
    noise: Noise,
    time_s: f64,
}

impl Stage {
    pub fn new(kinds: &[Props], start: Point, seed: u64) -> Self {
        let mut stage = Self { props: Vec::new(), noise: Noise::new(seed, NoiseStream::Props), time_s: 0.0 };
        for kind in kinds {
            for _ in 0..stage.noise.between([kind.count[0], kind.count[1] + 1.0]) as usize {
                stage.place(kind, start);
            }
        }
        stage
    }

    /// Adds one that stands still.
    pub fn add(&mut self, body: Body) {
        self.props.push(Prop {
            body,
            blinks_hz: None,
            route: None,
            track: None,
            heading_for: None,
            has_set_off: false,
        });
    }

    fn place(&mut self, kind: &Props, start: Point) {
        let taken = || self.props.iter().map(|prop| prop.body.pose.position).chain([start]);
        let mut tries = (0..MOST_TRIES).map(|_| point_in(kind.within, &mut self.noise));
        let Some(position) =
            tries.find(|point| taken().all(|other| other.distance_m(*point) >= kind.apart_m))
        else {
            return tracing::warn!("there is no room for another {}", kind.name);
        };
        let body = Body {
            name: kind.name.clone(),
            pose: Pose { position, yaw_rad: self.noise.between(kind.yaw_rad) },
            outline: kind.outline.clone(),
            bottom_m: 0.0,
            top_m: kind.height_m,
            solid: kind.height_m > FLAT_M,
            colour: Some([self.noise.between(kind.shade) as f32; 3]),
        };
        if let (Some(door_m), &Outline::Rectangle { length_m, width_m }) = (kind.door_m, &kind.outline) {
            for side in [-1.0, 1.0] {
                let pose = body.pose.compose(Pose::new(0.0, side * (width_m + door_m) / 4.0, 0.0));
                let outline = Outline::Rectangle { length_m, width_m: (width_m - door_m) / 2.0 };
                self.add(Body { pose, outline, ..body.clone() });
            }
            return;
        }
        let route = kind.route.map(|route| match route.speed_mps {
            [least, most] if least == most => route,
            range => PropRoute { speed_mps: [self.noise.between(range); 2], ..route },
        });
        self.props.push(Prop {
            body,
            blinks_hz: kind.blinks_hz,
            route,
            track: kind.track.clone(),
            heading_for: None,
            has_set_off: kind.track.is_some(),
        });
    }

    /// Props heed neither the robot nor each other. Returns whether any has moved.
    pub fn advance(&mut self, elapsed_s: f64, robot: Point, robot_speed_mps: f64) -> bool {
        let mut has_moved = false;
        self.time_s += elapsed_s;
        for prop in &mut self.props {
            let position = &mut prop.body.pose.position;
            if let Some(track) = &prop.track {
                (*position, has_moved) = (track.place_at(self.time_s), true);
            }
            let is_due = |route: &PropRoute| {
                prop.heading_for.is_some() || position.distance_m(robot) <= route.lead_s * robot_speed_mps
            };
            let Some(route) = prop.route.filter(is_due) else { continue };
            let goal = *prop.heading_for.get_or_insert_with(|| point_in(route.to, &mut self.noise));
            let share = route.speed_mps[0] * elapsed_s / position.distance_m(goal);
            *position = position.toward(goal, share.min(1.0));
            (has_moved, prop.has_set_off) = (true, true);
            if share >= 1.0 {
                prop.heading_for = route.roams.then(|| point_in(route.to, &mut self.noise));
                prop.route = prop.route.filter(|route| route.roams);
            }
        }
        has_moved
    }

    pub fn bodies(&self) -> impl Iterator<Item = &Body> {
        self.props.iter().map(|prop| &prop.body)
    }

    /// The first that blinks.
    pub fn target(&self) -> Option<&Prop> {
        self.props.iter().find(|prop| prop.blinks_hz.is_some())
    }
}

fn point_in([a, b]: Area, noise: &mut Noise) -> Point {
    Point::new(noise.between([a.x, b.x]), noise.between([a.y, b.y]))
}
