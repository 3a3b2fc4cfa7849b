//! Checks that sensor messages are fresh, turns ranges into obstacles, and remembers those obstacles.

mod circle;
mod clutter;
mod coverage;
mod ground_ahead;
mod ground_echoes;
mod imu;
mod latest;
mod lidar;
mod movers;
mod obstacle_memory;
mod own_body;
mod segmentation;
mod sensor_news;
mod surroundings;
mod sweep;
mod terrain;
mod timeliness;
mod track;
mod trackers;
mod watch;

#[cfg(test)]
pub(crate) mod tests;

pub(crate) use ground_ahead::GroundHazard;
pub(crate) use ground_echoes::Footing;
pub(crate) use imu::{ImuCorrector, RawImu};
pub(crate) use latest::Latest;
pub(crate) use lidar::LidarCleaner;
pub(crate) use movers::Movers;
pub(crate) use obstacle_memory::ObstacleMemory;
pub(crate) use own_body::BodyBox;
pub(crate) use segmentation::GroundSegmenter;
pub(crate) use sensor_news::SensorNews;
pub(crate) use surroundings::Surroundings;
pub(crate) use sweep::{Beams, Ranges, Scan};
pub(crate) use terrain::{FeltShapes, TerrainMapper, TerrainSettings};
pub(crate) use timeliness::{Lateness, Receipt, Repetition, Timeliness};
pub(crate) use track::Mover;
pub(crate) use trackers::Trackers;
pub(crate) use watch::Watch;
