//! Every documented public item, with its signature, fields and traits. It only has to compile.

use spikenav::formats::{Error, read_map};
use spikenav::neuro::{Hebbian, Network, Population, PopulationId, Projection, ProjectionId, Weights};
use spikenav::plan::{GridPlanner, Plan, PlanError};
use spikenav::space::{Base, Cell, CostMap, GeoPoint, Map, Point, Pose, magnetic_declination_deg};
use std::fmt::Debug;
use std::hash::Hash;
use std::path::Path;

macro_rules! implement {
    ($($kind:ty),+: $($bounds:tt)+) => {{
        fn holds<T: $($bounds)+>() {}
        $(holds::<$kind>();)+
    }};
}

const _FORMATS: fn() = || {
    let _: fn(&Path) -> Result<CostMap, Error> = read_map;
    implement!(Error: std::error::Error + Clone + Eq + Send + Sync);
};

const _SPACE: fn() = || {
    implement!(Map, Base, Point<Map>, Point<Base>, Pose<Map>, Pose<Base>: Copy + Debug + Default + PartialEq + Send + Sync);
    implement!(GeoPoint: Copy + Debug + PartialEq + Send + Sync);
    implement!(Cell: Copy + Debug + Eq + Hash + Send + Sync);
    implement!(CostMap: Clone + Debug + Send + Sync);
    let _: (Map, Base) = (Map, Base);

    fn in_any_frame<F: Copy>() {
        let _: fn(f64, f64) -> Point<F> = Point::new;
        let _: fn(Point<F>, Point<F>) -> f64 = Point::distance_m;
        let _: fn(Point<F>) -> [f64; 2] = |Point { x, y, .. }| [x, y];
        let _: fn(f64, f64, f64) -> Pose<F> = Pose::new;
        let _: fn(Point<F>, f64) -> Pose<F> = |position, yaw_rad| Pose { position, yaw_rad };
    }
    in_any_frame::<Base>();
    let _: (Point<Map>, Pose<Map>) = (<Point>::default(), <Pose>::default());
    let _: (Point, Pose) = const { (Point::new(0.0, 0.0), Pose::new(0.0, 0.0, 0.0)) };
    let _ = const { (GeoPoint::new(0.0, 0.0), Cell::new(0, 0)) };

    let _: fn(f64, f64) -> GeoPoint = GeoPoint::new;
    let _: fn(f64, f64) -> GeoPoint = |latitude_deg, longitude_deg| GeoPoint { latitude_deg, longitude_deg };
    let _: fn(GeoPoint, f64, f64) -> Option<f64> = magnetic_declination_deg;
    let _: fn(usize, usize) -> Cell = Cell::new;
    let _: fn(usize, usize) -> Cell = |column, row| Cell { column, row };

    let _: fn(&CostMap) -> usize = CostMap::width;
    let _: fn(&CostMap) -> usize = CostMap::height;
    let _: fn(&CostMap, Cell) -> Option<f32> = CostMap::cost;
    let _: fn(&CostMap, Point) -> Option<Cell> = CostMap::cell_of;
    let _: fn(&CostMap, Cell) -> Point = CostMap::centre;
};

const _PLAN: fn() = || {
    implement!(GridPlanner: Send);
    implement!(Plan: Clone + Debug + Send + Sync);
    implement!(PlanError: std::error::Error + Copy + Eq + Send + Sync);

    let _: fn(&CostMap, f64) -> GridPlanner = GridPlanner::new;
    let _: fn(&mut GridPlanner) -> bool = GridPlanner::prepare;
    let _: fn(&mut GridPlanner, Point, Point) -> Result<Plan, PlanError> = GridPlanner::plan;
    let _: fn(Plan) -> (Vec<Cell>, Vec<Point>) = |plan| (plan.cells, plan.path);
    let _: fn(Plan) -> (f64, f64, usize) = |plan| (plan.length_m, plan.cost, plan.spikes);
    let _: [PlanError; 6] = [
        PlanError::StartOutsideMap,
        PlanError::GoalOutsideMap,
        PlanError::StartBlocked,
        PlanError::GoalBlocked,
        PlanError::NoPath,
        PlanError::WayBlocked,
    ];
};

const _NEURO: fn() = || {
    implement!(Network: Default + Send + Sync);
    implement!(PopulationId, ProjectionId: Copy + Debug + Eq + Send + Sync);
    implement!(Population, Projection, Weights: Clone + Debug + Send + Sync);
    implement!(Hebbian: Copy + Debug + Send + Sync);

    let _: f32 = const { spikenav::neuro::STEP_S };
    let _: fn(&mut Network, Population) -> PopulationId = Network::add;
    let _: fn(&mut Network, Projection) -> ProjectionId = Network::connect;
    let _: fn(&mut Network, PopulationId) -> &mut [f32] = Network::input;
    let _: fn(&mut Network, PopulationId, usize) = Network::fire;
    let _: fn(&mut Network, PopulationId, usize, f32) = Network::charge;
    let _: fn(&mut Network, f32, u64) = Network::mismatch;
    let _: fn(&mut Network) = Network::step;
    let _: fn(&Network, PopulationId) -> Option<usize> = |network, id| network.spikes(id).next();
    let _: fn(&mut Network, ProjectionId) -> &mut [f32] = Network::weights;

    let _: fn(&'static str, usize) -> Population = Population::leaky;
    let _: fn(&'static str, usize, f32, f32) -> Population = Population::leaky_with;
    let _: fn(&'static str, usize, f32) -> Population = Population::integrating;
    let _: fn(&'static str, usize) -> Population = Population::source;
    let _: fn(Population, f32, f32) -> Population = Population::tuned;

    let _: fn(PopulationId, PopulationId, Weights) -> Projection = Projection::new;
    let _: fn(Projection, f32) -> Projection = Projection::filtered;
    let _: fn(Projection, Hebbian) -> Projection = Projection::plastic;
    let _: fn(f32) -> Weights = Weights::OneToOne;
    let _: fn(f32) -> Weights = Weights::AllToAll;
    let _: fn(Vec<f32>) -> Weights = Weights::Matrix;
    let _: fn(usize, Vec<f32>) -> Weights = Weights::Tiled;
    let _: fn(usize, Vec<f32>) -> Weights = Weights::Interleaved;

    let _: fn(PopulationId, f32) -> Hebbian = Hebbian::new;
    let _: fn(Hebbian, f32) -> Hebbian = Hebbian::bounded;
    let _: fn(Hebbian, PopulationId, f32) -> Hebbian = Hebbian::extinguished_by;
    let _: fn(Hebbian, f32) -> Hebbian = Hebbian::eligible_for;
};
