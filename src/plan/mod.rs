//! Path planning by a wave of spikes, after Hwu, Wang, Oros and Krichmar, "Adaptive Robot Path
//! Planning Using a Spiking Neuron Algorithm with Axonal Delays".

mod along;
mod axons;
mod clearance;
mod corridor;
mod cost_to_go;
mod delay_map;
mod escape;
mod fences;
mod graph;
mod grid_planner;
mod ground;
mod guide;
mod guided;
mod headings;
mod landmarks;
mod layered_costmap;
mod literal;
mod map_repair;
mod outline;
mod planner;
mod regions;
mod repair;
mod rows;
mod sensed;
mod settings;
mod smoothing;
mod sweep;
mod swept;
mod table_one;
mod timing_wheel;
mod wave;
mod zoning;

#[cfg(test)]
mod tests;

pub use crate::msg::PlanError;
pub(crate) use graph::{Edge, GraphPlanner};
pub use grid_planner::{GridPlanner, Plan};
pub(crate) use ground::{Experience, Ground, Learned, LearningSettings, MOST_LEARNED_CELLS};
pub(crate) use literal::wave_description;
pub(crate) use planner::Planner;
pub(crate) use rows::rows;
pub(crate) use sensed::{Bounds, Inflation, ObstacleSettings};
pub(crate) use settings::{PlannerSettings, WaveModel};
pub(crate) use table_one::{PARK_MAPS, Ways, compare_with_a_star, cost_by_length};
pub(crate) use zoning::Zoning;
