//! Every message, and the topic that each travels on.

use super::cloud::Cloud;
use super::cost_to_go::CostToGo;
use super::driving::{
    AckermannCommand, Decision, DirectionScores, Localization, Reflex, ReflexRequest, Steering,
};
use super::events::EventPacket;
use super::health::Health;
use super::image::Image;
use super::learning::{CostSample, Cues, SharedCost, Sound, Stroke, Vibration};
use super::leg::{Leg, LegPlan};
use super::mission::{Failure, KeptMission, MissionStatus, Target};
use super::obstacles::Obstacles;
use super::orders::{Clearing, Order, OrderResult, Setting};
use super::restrictions::{Restrictions, SpeedLimit, Zones};
use super::sensors::{Fix, Heading, ImuSample, Refusal, SensorStatus, WheelOdometry};
use super::sight::{SeenCost, Sight};
use super::terrain::Terrain;
use super::visit::Course;
use crate::neuro::SpikeTrain;
use crate::space::{Datum, Path, Point, Pose, Raster, Twist};

/// One of the planner's grids for viewers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layer {
    /// The costs that the wave sees: 0 to 98 graded, 99 the margin, 100 an obstacle.
    Costs,
    /// The last wave's arrival times, from 0 to 100.
    Wave,
    /// Ten times what has been learned adds to the cost.
    Learned,
}

/// What hangs from the map frame in tf.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChildFrame {
    /// The odometry frame.
    Odom,
    /// The base itself, on a robot without odometry.
    Base,
}

/// Declares each message together with the topic of the same name.
macro_rules! messages {
    ($($(#[doc = $doc:literal])+ $name:ident($($value:ty),+),)+) => {
        /// Something that a behaviour hears or publishes.
        #[derive(Clone, Debug)]
        #[non_exhaustive]
        pub enum Message {
            $($(#[doc = $doc])+ $name($($value),+),)+
            /// A behaviour's request to override the follower.
            Reflex(Reflex, ReflexRequest),
            /// One of the planner's grids.
            Layer(Layer, Raster),
            /// Paint that the planner has already taken as an order, for whoever else hears [`Topic::Paint`].
            Painted(Stroke),
            /// Takes the place of a message that failed its checks. Whoever hears `topic` hears this too.
            Refused {
                /// What kind of message it was.
                topic: Topic,
                /// The name of its ROS topic, which tells one lidar or sonar from another.
                source: String,
                /// What was wrong with it.
                cause: Refusal,
            },
        }

        /// A kind of [`Message`]. A row of the graph lists those that its behaviour hears and publishes.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Topic {
            $($(#[doc = $doc])+ $name,)+
            /// One behaviour's requests to override the follower.
            Reflex(Reflex),
            /// One of the planner's grids.
            Layer(Layer),
        }

        impl Message {
            /// The topic that it travels on.
            pub fn topic(&self) -> Topic {
                match self {
                    $(Self::$name(..) => Topic::$name,)+
                    Self::Reflex(reflex, _) => Topic::Reflex(*reflex),
                    Self::Layer(layer, _) => Topic::Layer(*layer),
                    Self::Painted(_) => Topic::Paint,
                    Self::Refused { topic, .. } => *topic,
                }
            }
        }
    };
}

messages! {
    /// A GPS fix; `None` when the receiver says that it has none.
    Fix(Option<Fix>),
    /// A sample of the IMU.
    Imu(ImuSample),
    /// The compass's reading in tesla, in the base's axes.
    MagneticField([f64; 3]),
    /// The wheels' odometry.
    Odometry(WheelOdometry),
    /// What one lidar or sonar sees.
    Obstacles(Obstacles),
    /// The camera's picture.
    Image(Image),
    /// A packet of the event camera's events.
    Events(EventPacket),
    /// A map of occupancy values from another node.
    Map(Raster),
    /// Whether the emergency stop is pressed. It holds until it is released, and nobody repeats it.
    EmergencyStop(bool),
    /// Whether the operator's Stop is pressed. Neither stop releases the other.
    OperatorStop(bool),
    /// Why the base cannot drive; empty once it can.
    BaseFault(String),
    /// A place to drive to, in place of the mission.
    Goal(Target),
    /// An order. One that is sent again under the same number is answered again, but obeyed once; 0 is no number.
    Order(u64, Order),
    /// What came of an order.
    OrderResult(OrderResult),
    /// Where the robot believes it is, or why it does not know. It comes every control cycle.
    Pose(Localization),
    /// Where the map frame lies on the earth.
    Datum(Datum),
    /// The pose in the map of the frame that hangs from it, for tf.
    Transform(ChildFrame, Pose),
    /// The navigator's heartbeat: its current leg, or `None` while there is no mission.
    Leg(Option<Leg>),
    /// How the mission stands.
    MissionStatus(MissionStatus),
    /// What is left of the mission, from the navigator.
    Mission(Option<KeptMission>),
    /// The arbiter's copy of that; `None` if it has heard no navigator.
    MissionBackup(Option<KeptMission>),
    /// What holds the robot back, from the arbiter.
    Restrictions(Restrictions),
    /// The navigator's copy of that.
    RestrictionsBackup(Restrictions),
    /// A new plan for the current leg.
    Plan(LegPlan),
    /// Asks for a path without driving it: from a start, or else from the robot, to a goal.
    PathRequest(Option<Point>, Point),
    /// The answer to a path request.
    PathResult(Result<Path, Failure>),
    /// The motion that the follower wants.
    Steering(Steering),
    /// How near each direction came to winning the openspace avoider's race.
    DirectionScores(DirectionScores),
    /// Who decided the newest command, and why.
    Decision(Decision),
    /// What the wheels are to do.
    Command(Twist),
    /// What the robot has felt.
    Vibration(Vibration),
    /// What the robot has seen.
    Cues(Cues),
    /// Each cue's name and learned weight, as a share of its bound.
    CueWeights(Vec<(String, f32)>),
    /// Something for the planner to learn of the ground.
    CostSample(CostSample),
    /// The same, between robots.
    SharedCost(SharedCost),
    /// What the operator says of the ground.
    Paint(Stroke),
    /// What one population of neurons did, for viewers.
    Spikes(SpikeTrain),
    /// Nodes' names, each with its word on its own state.
    Diagnostics(Vec<(String, Health)>),
    /// A dual-antenna receiver's heading.
    Heading(Heading),
    /// The state of each sensor that one behaviour judges.
    Sensors(Vec<SensorStatus>),
    /// Points along the outlines of the prior map's obstacles near the robot.
    MappedObstacles(Vec<Point>),
    /// What the event camera has found to stand up from the ground.
    EventObstacles(Obstacles),
    /// Whether the base's second lock is set. Neither it nor the emergency stop releases the other.
    SafetyStop(bool),
    /// The fences, the paint and the speed zones, from the planner.
    Zones(Zones),
    /// The arbiter's copy of that; `None` if it has heard no planner.
    ZonesBackup(Option<Zones>),
    /// What somebody who drives by hand asks for. It lapses unless it is repeated.
    Manual(Twist),
    /// A limit on the speed, from another node.
    SpeedLimit(SpeedLimit),
    /// In plain words, what the robot retreats from.
    RetreatCause(String),
    /// From the runner: the behaviour has had no control cycle for so many seconds of real time.
    Stall(f64),
    /// What the current leg has beyond its goal.
    Course(Course),
    /// The share of its charge that the battery has left; 1 while it charges.
    Battery(f64),
    /// Asks the runner to call a waypoint's service, under a number.
    Task(u64, String),
    /// What the service under that number has answered, or why it has failed.
    TaskResult(u64, Result<String, String>),
    /// Has the planner forget sensed obstacles.
    Clear(Clearing),
    /// Asks the planner for one of its grids.
    LayerRequest(Layer),
    /// From the runner: a setting has changed.
    Setting(Setting),
    /// What one 3D lidar or depth camera sees.
    Cloud(Cloud),
    /// What the ground round the robot is like, from those.
    Terrain(Terrain),
    /// How good, up to 1, or how bad, down to -1, the present moment is.
    Reward(f64),
    /// What the microphone hears.
    Sound(Sound),
    /// Whether the robot is to follow a trail by the camera.
    FollowTrail(bool),
    /// What one use of the camera makes of the newest picture, for viewers.
    Sight(Sight),
    /// What the ground in the newest picture is expected to be like, for the planner.
    SeenCosts(Vec<SeenCost>),
    /// The wave's arrival times round the robot, while something moves nearby.
    CostToGo(CostToGo),
    /// Each `Command` once more, if the robot is car-like.
    AckermannCommand(AckermannCommand),
}
