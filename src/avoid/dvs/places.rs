//! The default network's obstacle memory, between the motion detectors and the obstacle neurons.
//!
//! A detector's spike is addressed to the *place* neuron for its spot, which goes on firing for some seconds, also when the
//! spot has left the narrow view.

use super::zones::Zones;
use crate::neuro::{Network, Population, PopulationId, Weights};
use crate::space::{Base, Odom, Point, Pose};

/// Place neurons tile the ground, and the tiling repeats after so many.
const PLACES_ACROSS: usize = 24;
/// How fast a place neuron fires while its spot is remembered.
pub(super) const PLACE_HZ: f32 = 85.0;
const PLACE_TAU_S: f32 = 0.02;
/// A place fires for this long times the logarithm of its sightings.
const MEMORY_S: f32 = 4.0;
/// Below 1, so that a single sighting is not remembered.
const SIGHTING_DRIVE: f32 = 0.8;

pub(super) struct Places {
    places: PopulationId,
    /// The place neurons whose spot a detector has just named.
    sources: PopulationId,
    cell_m: f64,
    /// Where each place neuron was last told of an obstacle.
    spots: Vec<Point<Odom>>,
}

impl Places {
    pub fn add_to(network: &mut Network, zones: &Zones) -> Self {
        let count = PLACES_ACROSS * PLACES_ACROSS;
        let sources = network.add(Population::source("sighting", count));
        let places = network.add(Population::leaky_with("place", count, PLACE_TAU_S, 0.01));
        network.project(sources, places, Weights::OneToOne(SIGHTING_DRIVE * MEMORY_S), MEMORY_S);
        network.offer("dvs", &[sources, places], &[places]);
        let cell_m = (zones.radius_m / 2.0).max(1.2 * zones.sight_m / PLACES_ACROSS as f64);
        Self { places, sources, cell_m, spots: vec![Point::default(); count] }
    }

    /// The spot of each place neuron that has just fired.
    pub fn recalled(&self, network: &Network, pose: Pose<Odom>) -> impl Iterator<Item = Point<Base>> {
        network.spikes(self.places).map(move |neuron| pose.locate(self.spots[neuron]))
    }

    pub fn remember(&mut self, network: &mut Network, spot: Point<Odom>) {
        let [column, row] = [spot.x, spot.y]
            .map(|at_m| ((at_m / self.cell_m).floor() as i64).rem_euclid(PLACES_ACROSS as i64) as usize);
        let neuron = row * PLACES_ACROSS + column;
        self.spots[neuron] = spot;
        network.fire(self.sources, neuron);
        // The slow synapse alone would take some 10 ms to fire the place neuron.
        network.charge(self.places, neuron, 2.0 * PLACE_TAU_S);
    }
}
