//! The message types that the stack reads or writes. A test holds them against the installed `.msg` files.

use super::definition::{Byte, Field, Interface, interfaces};
use serde_bytes::ByteBuf;

interfaces! {
    Stamp = "builtin_interfaces/msg/Time" { sec: i32, nanosec: u32 }
    Header = "std_msgs/msg/Header" { stamp: Stamp, frame_id: String }
    Bool = "std_msgs/msg/Bool" { data: bool }
    Float = "std_msgs/msg/Float64" { data: f64 }
    Text = "std_msgs/msg/String" { data: String }

    Vector3 = "geometry_msgs/msg/Vector3" { x: f64, y: f64, z: f64 }
    Point = "geometry_msgs/msg/Point" { x: f64, y: f64, z: f64 }
    Quaternion = "geometry_msgs/msg/Quaternion" { x: f64, y: f64, z: f64, w: f64 }
    QuaternionStamped = "geometry_msgs/msg/QuaternionStamped" { header: Header, quaternion: Quaternion }
    Pose = "geometry_msgs/msg/Pose" { position: Point, orientation: Quaternion }
    PoseStamped = "geometry_msgs/msg/PoseStamped" { header: Header, pose: Pose }
    PoseWithCovariance = "geometry_msgs/msg/PoseWithCovariance" { pose: Pose, covariance: [[f64; 6]; 6] }
    Twist = "geometry_msgs/msg/Twist" { linear: Vector3, angular: Vector3 }
    TwistStamped = "geometry_msgs/msg/TwistStamped" { header: Header, twist: Twist }
    TwistWithCovariance = "geometry_msgs/msg/TwistWithCovariance" { twist: Twist, covariance: [[f64; 6]; 6] }
    Transform = "geometry_msgs/msg/Transform" { translation: Vector3, rotation: Quaternion }
    TransformStamped = "geometry_msgs/msg/TransformStamped" {
        header: Header, child_frame_id: String, transform: Transform
    }
    TfMessage = "tf2_msgs/msg/TFMessage" { transforms: Vec<TransformStamped> }
    GeoPoint = "geographic_msgs/msg/GeoPoint" { latitude: f64, longitude: f64, altitude: f64 }
    GeoPose = "geographic_msgs/msg/GeoPose" { position: GeoPoint, orientation: Quaternion }

    Odometry = "nav_msgs/msg/Odometry" {
        header: Header, child_frame_id: String, pose: PoseWithCovariance, twist: TwistWithCovariance
    }
    Path = "nav_msgs/msg/Path" { header: Header, poses: Vec<PoseStamped> }
    MapMetaData = "nav_msgs/msg/MapMetaData" {
        map_load_time: Stamp, resolution: f32, width: u32, height: u32, origin: Pose
    }
    OccupancyGrid = "nav_msgs/msg/OccupancyGrid" { header: Header, info: MapMetaData, data: Vec<i8> }

    NavSatStatus = "sensor_msgs/msg/NavSatStatus" { status: i8, service: u16 }
    NavSatFix = "sensor_msgs/msg/NavSatFix" {
        header: Header, status: NavSatStatus, latitude: f64, longitude: f64, altitude: f64,
        position_covariance: [f64; 9], position_covariance_type: u8
    }
    Imu = "sensor_msgs/msg/Imu" {
        header: Header, orientation: Quaternion, orientation_covariance: [f64; 9],
        angular_velocity: Vector3, angular_velocity_covariance: [f64; 9],
        linear_acceleration: Vector3, linear_acceleration_covariance: [f64; 9]
    }
    MagneticField = "sensor_msgs/msg/MagneticField" {
        header: Header, magnetic_field: Vector3, magnetic_field_covariance: [f64; 9]
    }
    LaserScan = "sensor_msgs/msg/LaserScan" {
        header: Header, angle_min: f32, angle_max: f32, angle_increment: f32, time_increment: f32, scan_time: f32,
        range_min: f32, range_max: f32, ranges: Vec<f32>, intensities: Vec<f32>
    }
    Range = "sensor_msgs/msg/Range" {
        header: Header, radiation_type: u8, field_of_view: f32, min_range: f32, max_range: f32, range: f32,
        variance: f32
    }
    BatteryState = "sensor_msgs/msg/BatteryState" {
        header: Header, voltage: f32, temperature: f32, current: f32, charge: f32, capacity: f32, design_capacity: f32,
        percentage: f32, power_supply_status: u8, power_supply_health: u8, power_supply_technology: u8, present: bool,
        cell_voltage: Vec<f32>, cell_temperature: Vec<f32>, location: String, serial_number: String
    }
    Image = "sensor_msgs/msg/Image" {
        header: Header, height: u32, width: u32, encoding: String, is_bigendian: u8, step: u32, data: ByteBuf
    }
    RegionOfInterest = "sensor_msgs/msg/RegionOfInterest" {
        x_offset: u32, y_offset: u32, height: u32, width: u32, do_rectify: bool
    }
    CameraInfo = "sensor_msgs/msg/CameraInfo" {
        header: Header, height: u32, width: u32, distortion_model: String, d: Vec<f64>, k: [f64; 9], r: [f64; 9],
        p: [f64; 12], binning_x: u32, binning_y: u32, roi: RegionOfInterest
    }
    PointField = "sensor_msgs/msg/PointField" { name: String, offset: u32, datatype: u8, count: u32 }
    PointCloud2 = "sensor_msgs/msg/PointCloud2" {
        header: Header, height: u32, width: u32, fields: Vec<PointField>, is_bigendian: bool, point_step: u32,
        row_step: u32, data: ByteBuf, is_dense: bool
    }
    CompressedImage = "sensor_msgs/msg/CompressedImage" { header: Header, format: String, data: ByteBuf }
    EventPacket = "event_camera_msgs/msg/EventPacket" {
        header: Header, height: u32, width: u32, seq: u64, time_base: u64, encoding: String, is_bigendian: bool,
        events: ByteBuf
    }
    Event = "dvs_msgs/msg/Event" { x: u16, y: u16, ts: Stamp, polarity: bool }
    EventArray = "dvs_msgs/msg/EventArray" { header: Header, height: u32, width: u32, events: Vec<Event> }
    AudioData = "audio_common_msgs/msg/AudioData" { data: ByteBuf }
    AudioInfo = "audio_common_msgs/msg/AudioInfo" {
        channels: u8, sample_rate: u32, sample_format: String, bitrate: u32, coding_format: String
    }
    AckermannDrive = "ackermann_msgs/msg/AckermannDrive" {
        steering_angle: f32, steering_angle_velocity: f32, speed: f32, acceleration: f32, jerk: f32
    }
    AckermannDriveStamped = "ackermann_msgs/msg/AckermannDriveStamped" { header: Header, drive: AckermannDrive }
    SpeedLimit = "nav2_msgs/msg/SpeedLimit" { header: Header, percentage: bool, speed_limit: f64 }

    KeyValue = "diagnostic_msgs/msg/KeyValue" { key: String, value: String }
    DiagnosticStatus = "diagnostic_msgs/msg/DiagnosticStatus" {
        level: Byte, name: String, message: String, hardware_id: String, values: Vec<KeyValue>
    }
    DiagnosticArray = "diagnostic_msgs/msg/DiagnosticArray" { header: Header, status: Vec<DiagnosticStatus> }

    ControlStatus = "spikenav/msg/ControlStatus" { header: Header, controller: String, reason: String, command: Twist }
    CostSample = "spikenav/msg/CostSample" { header: Header, kind: String, value: f64, position: Point, radius_m: f64 }
    CostToGo = "spikenav/msg/CostToGo" {
        header: Header, leg_id: u64, first: Point, cell_size_m: f64, width: u32, costs_m: Vec<f32>
    }
    Course = "spikenav/msg/Course" {
        leg_id: u64, line: Vec<Point>, may_end_early: bool, speed_mps: f64, tolerance_m: f64, has_twist: bool, twist: Twist
    }
    Cue = "spikenav/msg/Cue" { name: String, is_placed: bool, x_m: f64, y_m: f64 }
    Cues = "spikenav/msg/Cues" { header: Header, cues: Vec<Cue>, spikes: SpikeTrain }
    FearStatus = "spikenav/msg/FearStatus" { header: Header, cues: Vec<String>, weights: Vec<f32> }
    Itinerary = "spikenav/msg/Itinerary" {
        is_known: bool, route_file: String, paused: bool, datum: Vec<f64>, remainder: Order, unfinished: Order
    }
    KeptMission = "spikenav/msg/KeptMission" {
        is_known: bool, route_file: String, waypoints: Vec<Waypoint>, waypoint_index: u32, extra_laps: u32,
        paused: bool, datum: Vec<f64>
    }
    Leg = "spikenav/msg/Leg" {
        header: Header, active: bool, id: u64, goal: Point, has_goal_yaw: bool, goal_yaw_rad: f64,
        passes_through: bool, paused: bool, recovery: u8, backs_out: bool
    }
    LegPlan = "spikenav/msg/LegPlan" { header: Header, leg_id: u64, failure: String, path: Vec<Point> }
    Localization = "spikenav/msg/Localization" {
        header: Header, fault: String, pose: Pose, twist: Twist, position_sigma_m: f64, yaw_sigma_rad: f64
    }
    GridCells = "nav_msgs/msg/GridCells" { header: Header, cell_width: f32, cell_height: f32, cells: Vec<Point> }
    MappedObstacles = "spikenav/msg/MappedObstacles" { header: Header, points: Vec<Point> }
    MissionStatus = "spikenav/msg/MissionStatus" {
        header: Header, state: String, failure: String, reason: String, waypoint_index: u32, waypoint_count: u32,
        missed_waypoints: Vec<u32>, distance_remaining_m: f64, elapsed_s: f64, recoveries: u32
    }
    Order = "spikenav/msg/Order" {
        id: u64, kind: String, waypoints: Vec<Waypoint>, first_index: u32, extra_laps: u32, visits: Vec<Visit>,
        lap_start: u32, returns_home: bool, home: Vec<Waypoint>, plot: Vec<Zone>, swath_m: f64, context: String,
        source: String, zones: Vec<Zone>, paint: String, points: Vec<Point>, radius_m: f64, speed_mps: f64,
        turn_rad: f64, distance_m: f64, allowance_s: f64
    }
    OrderResult = "spikenav/msg/OrderResult" { header: Header, order: Order, success: bool, message: String }
    Reflex = "spikenav/msg/Reflex" { header: Header, active: bool, twist: Twist, fault: String }
    Restrictions = "spikenav/msg/Restrictions" {
        emergency_stop: bool, safety_stop: bool, operator_stop: bool, pauses: Vec<String>, pause_ids: Vec<u64>,
        lifted: Vec<u64>, speed_mps: f64, speed_limit_mps: f64, required_sensors: Vec<String>, zones_revision: u64,
        had_map: bool
    }
    SeenCost = "spikenav/msg/SeenCost" {
        x_m: f64, y_m: f64, roughness: f32, slip: f32, fear: f32, confidence: f32, undrivable: f32
    }
    SeenCosts = "spikenav/msg/SeenCosts" { header: Header, patches: Vec<SeenCost> }
    SensorStatus = "spikenav/msg/SensorStatus" { topic: String, state: String, reason: String }
    SensorStatusArray = "spikenav/msg/SensorStatusArray" { header: Header, sensors: Vec<SensorStatus> }
    SharedCost = "spikenav/msg/SharedCost" { robot: String, kind: String, value: f64, place: Waypoint, radius_m: f64 }
    Sight = "spikenav/msg/Sight" {
        header: Header, source: String, columns: u32, rows: u32, costs: Vec<f32>, confidences: Vec<f32>,
        marks: Vec<SightMark>, turn: f32, confidence: f32, note: String, spikes: u64, synaptic_operations: u64
    }
    SightMark = "spikenav/msg/SightMark" { label: String, left: f32, top: f32, right: f32, bottom: f32, value: f32 }
    SpikeTrain = "spikenav/msg/SpikeTrain" {
        header: Header, population: String, size: u32, steps: u32, spike_steps: Vec<u32>, spike_neurons: Vec<u32>
    }
    Steering = "spikenav/msg/Steering" {
        header: Header, leg_id: u64, twist: Twist, bearing_rad: f64, straight_m: f64, has_plan: bool,
        remaining_m: f64, arrived: bool
    }
    Task = "spikenav/msg/Task" { id: u64, service: String, success: bool, message: String }
    Terrain = "spikenav/msg/Terrain" {
        header: Header, fault: String, origin: Pose, cell_size_m: f64, width: u32, kinds: ByteBuf, costs: ByteBuf,
        heights_mm: Vec<i16>, sigmas_mm: ByteBuf
    }
    Visit = "spikenav/msg/Visit" { holds_line: bool, speed_mps: f64, tolerance_m: f64, wait_s: f64, task: String }
    Vibration = "spikenav/msg/Vibration" { header: Header, vibration_mps2: f64, shock: SpikeTrain }
    Waypoint = "spikenav/msg/Waypoint" {
        on_earth: bool, latitude_deg: f64, longitude_deg: f64, x_m: f64, y_m: f64, has_yaw: bool, yaw_rad: f64
    }
    Zone = "spikenav/msg/Zone" {
        source: String, kind: String, speed_mps: f64, corners: Vec<Point>, ring_sizes: Vec<u32>, datum: Vec<f64>
    }
    Zones = "spikenav/msg/Zones" {
        is_known: bool, revision: u64, zones: Vec<Zone>, context: String, has_map: bool, is_kept: bool, loss_id: u64
    }
}
