//! A world in three dimensions, as one seed has it: the ground's height, and what stands or grows on it.

mod facets;
mod hills;
mod plan;
mod prism;
mod rays;
mod shapes;

pub(super) use plan::{Drawn, Part, ReliefPlan, Shape, Sum};
pub(super) use prism::{Hull, Plane, Prism};
pub(super) use rays::{Sheaf, Sight};
pub(super) use shapes::Relief;
