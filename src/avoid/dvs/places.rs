//! The default network's obstacle memory, between the events and the obstacle neurons.
//!
//! Plain ground gives no events, so one below the horizon comes from something that stands no farther
//! off than where its line of sight meets the ground. An *edge* neuron sums the events of one such
//! patch of ground, and silences those behind it. Its spike is addressed to the *place* neuron for that
//! spot, which goes on firing for some seconds, also when the spot has left the narrow view.

use super::zones::Zones;
use crate::msg::{Event, SensorSize};
use crate::neuro::{Network, Population, PopulationId, Weights};
use crate::robot::CameraSettings;
use crate::space::{Base, Odom, Point, Pose};

const COLUMNS: usize = 32;
/// Range bands, spaced geometrically from near to far.
const BANDS: usize = 16;
/// Place neurons tile the ground, and the tiling repeats after so many.
const PLACES_ACROSS: usize = 24;
/// The paper's sensor: 128 pixels over 60°. An event counts by the solid angle of its pixel.
const USUAL_FOCAL_PX: f64 = 110.85;
const EDGE_TAU_S: f32 = 0.05;
/// How fast a place neuron fires while its spot is remembered.
pub(super) const PLACE_HZ: f32 = 85.0;
const PLACE_TAU_S: f32 = 0.02;

/// Obstacles are remembered from this many times the steering range, since near ones soon leave the view.
const FORESIGHT: f64 = 1.4;
const HIDING_WEIGHT: f32 = 0.5;
/// A place fires for this long times the logarithm of its sightings.
const MEMORY_S: f32 = 1.5;
/// Below 1, so that a single sighting is not remembered.
const SIGHTING_DRIVE: f32 = 0.8;

pub(super) struct Places {
    pub edges: PopulationId,
    pub places: PopulationId,
    column_of: Vec<u8>,
    /// For each row, its band's first neuron and an event's charge there, which is 0 beyond the reach.
    band_of: Vec<(u16, f32)>,
    /// The near side of each edge neuron's patch.
    patches: Vec<Point<Base>>,
    cell_m: f64,
    /// Where each place neuron was last told of an obstacle.
    spots: Vec<Point<Odom>>,
    /// The place neurons whose spot an edge neuron has just named.
    sources: PopulationId,
    named: Vec<usize>,
}

impl Places {
    pub fn add_to(network: &mut Network, camera: &CameraSettings, size: SensorSize, zones: &Zones) -> Self {
        let (width, height) = (f64::from(size.width), f64::from(size.height));
        let ground = |across: f64, down: f64| {
            let sight = camera.line_of_sight(across, down, width / height);
            let scale = if sight.z < 0.0 { camera.height_m / -sight.z } else { f64::INFINITY };
            Point::<Base>::new(sight.x * scale, sight.y * scale)
        };
        let (nearest_m, farthest_m) = (ground(0.5, 1.0).x.max(0.01), FORESIGHT * zones.reach_m - camera.x_m);
        let band_of_row = |row: u16| {
            let ahead_m = ground(0.5, (f64::from(row) + 0.5) / height).x.max(nearest_m);
            (ahead_m < farthest_m)
                .then(|| (BANDS as f64 * (ahead_m / nearest_m).ln() / (farthest_m / nearest_m).ln()) as usize)
        };
        let bands: Vec<Option<usize>> = (0..size.height).map(band_of_row).collect();
        let focal_px = width / 2.0 / (camera.field_of_view_deg.to_radians() / 2.0).tan();
        let pixel_share = (USUAL_FOCAL_PX / focal_px).powi(2);
        let charge = |band: usize| {
            // It takes 2 events to fire a small, far patch, and more for a large one, which has more noise.
            let rows = bands.iter().filter(|other| **other == Some(band)).count();
            let area = pixel_share * rows as f64 * width / COLUMNS as f64;
            EDGE_TAU_S * (pixel_share / (0.45 * area.powf(0.6)).max(2.0)) as f32
        };
        let patch = |neuron: usize| {
            let lowest_row =
                bands.iter().rposition(|band| *band == Some(neuron % BANDS)).unwrap_or(bands.len() - 1);
            let foot =
                ground(((neuron / BANDS) as f64 + 0.5) / COLUMNS as f64, (lowest_row + 1) as f64 / height);
            Point::new(camera.x_m + foot.x, foot.y)
        };

        let edges = network.add(Population::leaky_with("edge", COLUMNS * BANDS, EDGE_TAU_S, 0.01));
        let behind =
            (0..BANDS * BANDS).map(|pair| if pair % BANDS > pair / BANDS { -HIDING_WEIGHT } else { 0.0 });
        network.project(edges, edges, Weights::Tiled(COLUMNS, behind.collect()), 0.05);
        let count = PLACES_ACROSS * PLACES_ACROSS;
        let sources = network.add(Population::source("sighting", count));
        let places = network.add(Population::leaky_with("place", count, PLACE_TAU_S, 0.01));
        network.project(sources, places, Weights::OneToOne(SIGHTING_DRIVE * MEMORY_S), MEMORY_S);
        network.offer("dvs", &[edges, sources, places], &[edges, places]);
        Self {
            edges,
            places,
            sources,
            column_of: (0..usize::from(size.width))
                .map(|x| (x * COLUMNS / usize::from(size.width)) as u8)
                .collect(),
            band_of: bands
                .iter()
                .map(|band| band.map_or((0, 0.0), |band| (band as u16, charge(band))))
                .collect(),
            patches: (0..COLUMNS * BANDS).map(patch).collect(),
            cell_m: (zones.radius_m / 2.0).max(1.2 * FORESIGHT * zones.reach_m / PLACES_ACROSS as f64),
            spots: vec![Point::default(); count],
            named: Vec::new(),
        }
    }

    /// The edge neuron that an event reaches, and with what charge.
    #[inline]
    pub fn synapse(&self, event: Event) -> (usize, f32) {
        let (band, charge) = self.band_of[usize::from(event.y)];
        (usize::from(self.column_of[usize::from(event.x)]) * BANDS + usize::from(band), charge)
    }

    /// Where the edge neurons that have just fired look.
    pub fn sightings(&self, network: &Network) -> impl Iterator<Item = Point<Base>> {
        network.spikes(self.edges).map(|edge| self.patches[edge])
    }

    /// Call after each step. Addresses the edge neurons' spikes, and gives the spot of each place neuron's.
    pub fn route(&mut self, network: &mut Network, pose: Pose<Odom>, spots: &mut Vec<Point<Base>>) {
        spots.clear();
        spots.extend(network.spikes(self.places).map(|neuron| pose.locate(self.spots[neuron])));
        for edge in network.spikes(self.edges) {
            let spot = pose.place(self.patches[edge]);
            let [column, row] = [spot.x, spot.y]
                .map(|at_m| ((at_m / self.cell_m).floor() as i64).rem_euclid(PLACES_ACROSS as i64) as usize);
            self.spots[row * PLACES_ACROSS + column] = spot;
            self.named.push(row * PLACES_ACROSS + column);
        }
        for neuron in self.named.drain(..) {
            network.fire(self.sources, neuron);
            // The slow synapse alone would take some 10 ms to fire the place neuron.
            network.charge(self.places, neuron, 2.0 * PLACE_TAU_S);
        }
    }
}
