//! Users' files: bytes in, checked values out. `docs/files.md` gives the rules and limits.

mod bag;
pub(crate) mod cloud;
mod dictionary;
mod error;
pub(crate) mod events;
mod examples;
mod fence;
mod gps_errors;
mod graph;
mod heightmap;
mod imu_log;
mod json;
mod kind;
mod map;
mod memory;
mod mesh;
mod mission;
mod model;
mod network;
mod npy;
mod optimal_times;
mod osm;
mod output;
mod parameters;
mod pictures;
pub(crate) mod protobuf;
mod queries;
mod raster;
mod raw_image;
pub(crate) mod recording;
mod route;
mod syntax;
mod table;
mod text;
mod world;
pub(crate) mod xml;
pub(crate) mod yaml;
mod zone_label;

pub(crate) use bag::{Bag, BagTopic, Tally};
pub(crate) use cloud::{
    DepthImage, PackedCloud, PointTable, Scalar, StoredCloud, is_cloud, is_echo, read_cloud, rounded_m,
};
pub(crate) use dictionary::{read_dictionary, write_dictionary};
pub use error::Error;
pub(crate) use examples::{Listed, list_pictures, read_examples, write_mask};
pub(crate) use fence::{read_area, read_fence, read_speed_mask, zones_of_route};
pub(crate) use gps_errors::read_gps_errors;
pub(crate) use graph::{PlaceGraph, is_graph, read_graph, read_place_pairs};
pub(crate) use heightmap::read_heightmap;
pub(crate) use imu_log::{ImuLog, read_imu_log};
pub(crate) use json::parse_own;
pub(crate) use kind::{Kind, kind_of_text};
pub use map::read_map;
pub(crate) use map::{check_map_size, parse_cost_grid};
pub(crate) use memory::{Memory, MemoryPart, Site, Store, read_memory};
pub(crate) use mesh::Triangle;
pub(crate) use mission::{Survey, TAUGHT, parse_mission_bytes, read_mission, write_taught_route};
pub(crate) use model::{read_model, write_model};
#[cfg(feature = "python")]
pub(crate) use network::parse_network;
pub(crate) use network::{NIR_STEP_S, is_hdf5, network_json, read_network, write_nir};
pub(crate) use npy::ProbeFile;
pub(crate) use optimal_times::{read_optimal_times, world_number};
pub(crate) use osm::{OSM_CREDIT, OsmCosts, is_osm, read_osm};
pub(crate) use output::{write_atomically, write_map};
pub(crate) use parameters::{Parameter, flatten_parameters, parse_parameters};
pub(crate) use pictures::{
    Photograph, image_of_message, is_named_as_picture, read_photograph, read_pictures,
};
pub(crate) use queries::{Queries, read_queries};
pub(crate) use raster::{Backdrop, OWN_TIFF, is_tiff, read_aerial, read_elevation, write_geotiff};
pub(crate) use raw_image::{Pixels, RawImage};
pub(crate) use route::{Route, parse_place, read_route};
pub(crate) use text::read_text;
#[cfg(feature = "ros")]
pub(crate) use world::resource_folders;
pub(crate) use world::{SdfRelief, SdfWorld, parse_world};
