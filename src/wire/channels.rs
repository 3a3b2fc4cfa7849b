//! The ROS name, type and quality of service of each topic.

use crate::config::RosSettings;
use crate::interfaces::{self as ros, Interface};
use crate::msg::{Layer, Reflex, Topic};
use std::borrow::Cow;

/// How a topic is read. Everything is published reliably, which matches every subscriber.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Delivery {
    /// It is repeated and soon out of date. Best effort, which matches every publisher.
    Newest,
    /// Each message counts. Best effort, and so many may wait.
    Stream(usize),
    /// A few a second will do. Best effort.
    Sampled,
    /// None may be lost, unless more than so many wait.
    Reliable(usize),
    /// It is said once, and a node that starts later gets the last so many.
    Latched(usize),
    /// Other programs publish it, latched or not, so it is read both as latched and in this way.
    MaybeLatched(&'static Delivery),
    /// So large that best effort loses fragments of many. The newest is read reliably where the publisher allows it.
    Bulky,
}

/// One ROS topic.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Channel {
    /// `None` for what no behaviour may hear.
    pub topic: Option<Topic>,
    /// Relative to the node's namespace.
    pub name: Cow<'static, str>,
    pub kind: &'static str,
    pub delivery: Delivery,
}

use Delivery::*;

impl Channel {
    pub const TF: Self = Self::of::<ros::TfMessage>(Some(Topic::Transform), "tf", Stream(100));
    pub const TF_STATIC: Self = Self::of::<ros::TfMessage>(None, "tf_static", Latched(100));
    pub const GROUND_TRUTH: Self = Self::of::<ros::Odometry>(None, "ground_truth", Stream(10));
    /// A recording's header: JSON, which any tool can show.
    pub const SETUP: Self = Self::of::<ros::Text>(None, "spikenav/setup", Latched(1));
    pub const FIX: Self = Self::of::<ros::NavSatFix>(Some(Topic::Fix), "gps/fix", Stream(5));
    /// As ublox_gps sends it on `navheading`.
    pub const HEADING: Self = Self::of::<ros::Imu>(Some(Topic::Heading), "gps/heading", Stream(5));
    /// As nmea_navsat_driver sends it on `heading`.
    pub const BEARING: Self =
        Self::of::<ros::QuaternionStamped>(Some(Topic::Heading), "gps/bearing", Stream(5));
    pub const IMU: Self = Self::of::<ros::Imu>(Some(Topic::Imu), "imu/data", Stream(100));
    pub const COMPASS: Self =
        Self::of::<ros::MagneticField>(Some(Topic::MagneticField), "imu/mag", Stream(5));
    pub const ODOMETRY: Self = Self::of::<ros::Odometry>(Some(Topic::Odometry), "odom", Stream(5));
    pub const IMAGE: Self = Self::of::<ros::Image>(Some(Topic::Image), "camera/image", Bulky);
    /// The queue bounds how far a node can lag behind the camera.
    pub const EVENTS: Self = Self::of::<ros::EventPacket>(Some(Topic::Events), "events", Stream(32));
    pub const REWARD: Self = Self::of::<ros::Float>(Some(Topic::Reward), "reward", Reliable(10));
    pub const AUDIO: Self = Self::of::<ros::AudioData>(Some(Topic::Sound), "audio", Stream(32));
    pub const AUDIO_INFO: Self =
        Self::of::<ros::AudioInfo>(Some(Topic::Sound), "audio_info", MaybeLatched(&Newest));

    pub const fn of<T: Interface>(topic: Option<Topic>, name: &'static str, delivery: Delivery) -> Self {
        Self { topic, name: Cow::Borrowed(name), kind: T::KIND, delivery }
    }

    pub fn is_sensor(&self) -> bool {
        use Topic::*;
        matches!(
            self.topic,
            Some(Fix | Heading | Imu | MagneticField | Odometry | Obstacles | Cloud | Image | Events)
        )
    }

    pub fn is_latched(&self) -> bool {
        matches!(self.delivery, Latched(_))
    }

    /// A lidar's or a sonar's.
    pub fn ranges(name: &str, kind: &'static str) -> Self {
        Self { topic: Some(Topic::Obstacles), name: name.to_owned().into(), kind, delivery: Newest }
    }

    /// A 3D lidar's or a depth camera's points.
    pub fn cloud(name: &str) -> Self {
        Self { name: name.to_owned().into(), ..Self::of::<ros::PointCloud2>(Some(Topic::Cloud), "", Bulky) }
    }

    /// A depth camera's pictures.
    pub fn depth(name: &str) -> Self {
        Self { kind: ros::Image::KIND, ..Self::cloud(name) }
    }

    /// The `camera_info` that lies beside those pictures.
    pub fn depth_info(pictures: &str) -> Self {
        let name = format!("{}camera_info", pictures.trim_end_matches(|letter| letter != '/'));
        Self { kind: ros::CameraInfo::KIND, delivery: Newest, ..Self::cloud(&name) }
    }
}

/// The ROS topics that carry `topic`: usually one, and none if it stays within a node.
pub(crate) fn channels(topic: Topic, settings: &RosSettings) -> Vec<Channel> {
    macro_rules! on {
        ($name:literal, $kind:ident, $delivery:expr) => {
            vec![Channel::of::<ros::$kind>(Some(topic), $name, $delivery)]
        };
    }
    match topic {
        Topic::Fix => vec![Channel::FIX],
        Topic::Heading => vec![Channel::HEADING, Channel::BEARING],
        Topic::Imu => vec![Channel::IMU],
        Topic::MagneticField => vec![Channel::COMPASS],
        Topic::Odometry => vec![Channel::ODOMETRY],
        Topic::Obstacles => {
            let scans = settings.scan_topics.iter().map(|name| Channel::ranges(name, ros::LaserScan::KIND));
            let sonars = settings.range_topics.iter().map(|name| Channel::ranges(name, ros::Range::KIND));
            scans.chain(sonars).collect()
        }
        Topic::Cloud => {
            let cameras = settings
                .depth_topics
                .iter()
                .flat_map(|name| [Channel::depth_info(name), Channel::depth(name)]);
            settings.cloud_topics.iter().map(|name| Channel::cloud(name)).chain(cameras).collect()
        }
        Topic::Image if settings.compressed_image => on!("camera/image/compressed", CompressedImage, Bulky),
        Topic::Image => vec![Channel::IMAGE],
        Topic::Events if settings.event_array => {
            vec![Channel { kind: ros::EventArray::KIND, ..Channel::EVENTS }]
        }
        Topic::Events => vec![Channel::EVENTS],
        Topic::Sound if settings.audio => vec![Channel::AUDIO_INFO, Channel::AUDIO],
        Topic::Sound => Vec::new(),
        Topic::Reward => vec![Channel::REWARD],
        Topic::FollowTrail => on!("follow_trail", Bool, Reliable(10)),
        Topic::Sight => on!("sight", Sight, Stream(10)),
        Topic::SeenCosts => on!("seen_costs", SeenCosts, Stream(5)),
        Topic::Map => on!("map", OccupancyGrid, MaybeLatched(&Reliable(1))),
        Topic::EmergencyStop => on!("emergency_stop", Bool, MaybeLatched(&Stream(5))),
        Topic::SafetyStop => on!("safety_stop", Bool, MaybeLatched(&Stream(5))),
        Topic::EventObstacles => on!("event_obstacles", GridCells, Reliable(10)),
        Topic::MappedObstacles => on!("mapped_obstacles", MappedObstacles, Latched(1)),
        Topic::OperatorStop => on!("operator_stop", Bool, Latched(1)),
        Topic::BaseFault => on!("base_fault", Text, Latched(1)),
        Topic::Goal => on!("goal_pose", PoseStamped, Reliable(10)),
        // Its sender repeats it, so none need arrive long after the sender has given up.
        Topic::Order => on!("orders", Order, Stream(10)),
        Topic::OrderResult => on!("order_results", OrderResult, Latched(10)),
        Topic::Pose => on!("pose", Localization, Newest),
        Topic::Datum => on!("datum", GeoPose, Latched(1)),
        Topic::Transform => vec![Channel::TF],
        Topic::Leg => on!("leg", Leg, Newest),
        Topic::MissionStatus => on!("mission_status", MissionStatus, Latched(1)),
        Topic::Mission => on!("itinerary", Itinerary, Latched(1)),
        Topic::MissionBackup => on!("itinerary_backup", Itinerary, Latched(1)),
        Topic::Course => on!("course", Course, Latched(1)),
        Topic::Battery => on!("battery_state", BatteryState, Newest),
        Topic::Task => on!("tasks", Task, Reliable(10)),
        Topic::TaskResult => on!("task_results", Task, Reliable(10)),
        Topic::Restrictions => on!("restrictions", Restrictions, Latched(1)),
        Topic::RestrictionsBackup => on!("restrictions_backup", Restrictions, Latched(1)),
        Topic::Plan => on!("leg_plan", LegPlan, Latched(1)),
        Topic::Zones => on!("zones", Zones, Latched(1)),
        Topic::ZonesBackup => on!("zones_backup", Zones, Latched(1)),
        Topic::Manual if settings.stamped_cmd_vel => on!("cmd_vel_teleop", TwistStamped, Newest),
        Topic::Manual => on!("cmd_vel_teleop", Twist, Newest),
        Topic::SpeedLimit => on!("speed_limit", SpeedLimit, MaybeLatched(&Stream(5))),
        Topic::RetreatCause => on!("retreat_cause", Text, Latched(1)),
        Topic::PathRequest
        | Topic::PathResult
        | Topic::Stall
        | Topic::Clear
        | Topic::LayerRequest
        | Topic::Setting => Vec::new(),
        Topic::Terrain => on!("terrain", Terrain, Bulky),
        Topic::Steering => on!("steering", Steering, Newest),
        Topic::Reflex(Reflex::Retreat) => on!("retreat", Reflex, Newest),
        Topic::Reflex(Reflex::Dvs) => on!("dvs_reflex", Reflex, Newest),
        Topic::Reflex(Reflex::Openspace) => on!("openspace_reflex", Reflex, Newest),
        Topic::Reflex(Reflex::Custom) => on!("custom_reflex", Reflex, Newest),
        Topic::Reflex(Reflex::Approach) => on!("approach_reflex", Reflex, Newest),
        Topic::Reflex(Reflex::Trail) => on!("trail_reflex", Reflex, Newest),
        Topic::DirectionScores => on!("openspace_scores", LaserScan, Newest),
        Topic::Decision => on!("control_status", ControlStatus, Newest),
        Topic::Command if settings.stamped_cmd_vel => on!("cmd_vel", TwistStamped, Newest),
        Topic::Command => on!("cmd_vel", Twist, Newest),
        Topic::AckermannCommand if settings.ackermann_cmd => {
            on!("ackermann_cmd", AckermannDriveStamped, Newest)
        }
        Topic::AckermannCommand => Vec::new(),
        Topic::CostToGo => on!("cost_to_go", CostToGo, Newest),
        Topic::Vibration => on!("vibration", Vibration, Stream(5)),
        Topic::Cues => on!("cues", Cues, Stream(5)),
        Topic::CueWeights => on!("fear_status", FearStatus, Latched(1)),
        Topic::CostSample => on!("cost_samples", CostSample, Stream(100)),
        Topic::SharedCost if settings.shared_costs_topic.is_empty() => Vec::new(),
        Topic::SharedCost => vec![Channel {
            name: settings.shared_costs_topic.clone().into(),
            ..Channel::of::<ros::SharedCost>(Some(topic), "", Reliable(100))
        }],
        Topic::Paint => on!("paint", CostSample, Reliable(100)),
        Topic::Spikes => on!("spikes", SpikeTrain, Stream(100)),
        Topic::Layer(Layer::Costs) => on!("costmap", OccupancyGrid, Latched(1)),
        Topic::Layer(Layer::Wave) => on!("wave", OccupancyGrid, Latched(1)),
        Topic::Layer(Layer::Learned) => on!("learned_costs", OccupancyGrid, Latched(1)),
        Topic::Sensors => on!("sensor_status", SensorStatusArray, Stream(10)),
        Topic::Diagnostics => on!("diagnostics", DiagnosticArray, Stream(100)),
    }
}

/// Where `topic` is published a second time, in a type that other tools, or earlier releases, know.
pub(crate) fn mirror(topic: Topic) -> Option<Channel> {
    match topic {
        Topic::Pose => Some(Channel::of::<ros::Odometry>(Some(topic), "odometry/global", Newest)),
        Topic::Plan => Some(Channel::of::<ros::Path>(Some(topic), "plan", Latched(1))),
        Topic::Mission => Some(Channel::of::<ros::KeptMission>(Some(topic), "mission", Latched(1))),
        Topic::MissionBackup => {
            Some(Channel::of::<ros::KeptMission>(Some(topic), "mission_backup", Latched(1)))
        }
        _ => None,
    }
}
