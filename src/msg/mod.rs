//! What behaviours say to each other. A [`Message`] is a checked value in the robot's own frames.

mod cloud;
mod cost_to_go;
mod driving;
mod events;
mod health;
mod image;
mod learning;
mod leg;
mod message;
mod mission;
mod obstacles;
mod orders;
mod restrictions;
mod sensors;
mod sight;
mod terrain;
mod visit;
mod zones;

pub use cloud::Cloud;
pub use cost_to_go::CostToGo;
pub use driving::{
    AckermannCommand, Controller, Decision, DirectionScores, Estimate, Localization, Reflex, ReflexRequest,
    Steering,
};
pub use events::{Event, EventPacket, SensorSize};
pub use health::{Health, Level};
pub use image::Image;
pub use learning::{
    CostContext, CostKind, CostSample, Cue, Cues, Paint, SharedCost, Sound, Stroke, Vibration,
};
pub use leg::{Leg, LegPlan, PlanError, Recovery};
pub use message::{ChildFrame, Layer, Message, Topic};
pub use mission::{Failure, KeptMission, Mission, MissionState, MissionStatus, Target};
pub use obstacles::Obstacles;
pub(crate) use obstacles::{Echo, FieldOfView, Ray, ScanFlaw, turn_of};
pub use orders::{Clearing, Order, OrderResult, Setting};
pub use restrictions::{Pause, Restrictions, SpeedLimit, Zones};
pub use sensors::{Fix, Heading, ImuSample, Refusal, SensorState, SensorStatus, WheelOdometry};
pub(crate) use sensors::{FixFlaw, ImuFlaw};
pub use sight::{SeenCost, Sight, SightCell, SightMark, SightSource};
pub use terrain::{GroundKind, Terrain, TerrainCell};
pub use visit::{Course, Move, Visit};
pub(crate) use zones::MOST_CORNERS;
pub use zones::{Zone, ZoneKind};
