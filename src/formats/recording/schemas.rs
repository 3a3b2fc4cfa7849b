//! The fields of the message types that a recording holds.

pub(crate) mod kinds {
    pub const FIX: &str = "sensor_msgs/msg/NavSatFix";
    pub const IMU: &str = "sensor_msgs/msg/Imu";
    pub const FIELD: &str = "sensor_msgs/msg/MagneticField";
    pub const ODOMETRY: &str = "nav_msgs/msg/Odometry";
    pub const SCAN: &str = "sensor_msgs/msg/LaserScan";
    pub const RANGE: &str = "sensor_msgs/msg/Range";
    pub const IMAGE: &str = "sensor_msgs/msg/Image";
    pub const COMPRESSED_IMAGE: &str = "sensor_msgs/msg/CompressedImage";
    pub const TWIST: &str = "geometry_msgs/msg/Twist";
    pub const STAMPED_TWIST: &str = "geometry_msgs/msg/TwistStamped";
    pub const TF: &str = "tf2_msgs/msg/TFMessage";
    pub const PATH: &str = "nav_msgs/msg/Path";
    pub const STATUS: &str = "spikenav/msg/ControlStatus";
    pub const TEXT: &str = "std_msgs/msg/String";
    pub const FLAG: &str = "std_msgs/msg/Bool";
}

/// Fields are parted by commas. `H` stands for the usual header, and `G/` for `geometry_msgs/`.
const FIELDS: &[(&str, &str)] = &[
    ("builtin_interfaces/Time", "int32 sec,uint32 nanosec"),
    ("std_msgs/Header", "builtin_interfaces/Time stamp,string frame_id"),
    ("std_msgs/String", "string data"),
    ("std_msgs/Bool", "bool data"),
    ("geometry_msgs/Vector3", "float64 x,float64 y,float64 z"),
    ("geometry_msgs/Point", "float64 x,float64 y,float64 z"),
    ("geometry_msgs/Quaternion", "float64 x,float64 y,float64 z,float64 w"),
    ("geometry_msgs/Pose", "G/Point position,G/Quaternion orientation"),
    ("geometry_msgs/PoseStamped", "H,G/Pose pose"),
    ("geometry_msgs/PoseWithCovariance", "G/Pose pose,float64[36] covariance"),
    ("geometry_msgs/Twist", "G/Vector3 linear,G/Vector3 angular"),
    ("geometry_msgs/TwistStamped", "H,G/Twist twist"),
    ("geometry_msgs/TwistWithCovariance", "G/Twist twist,float64[36] covariance"),
    ("geometry_msgs/Transform", "G/Vector3 translation,G/Quaternion rotation"),
    ("geometry_msgs/TransformStamped", "H,string child_frame_id,G/Transform transform"),
    ("tf2_msgs/TFMessage", "G/TransformStamped[] transforms"),
    ("nav_msgs/Path", "H,G/PoseStamped[] poses"),
    ("nav_msgs/Odometry", "H,string child_frame_id,G/PoseWithCovariance pose,G/TwistWithCovariance twist"),
    ("sensor_msgs/NavSatStatus", "int8 status,uint16 service"),
    (
        "sensor_msgs/NavSatFix",
        "H,sensor_msgs/NavSatStatus status,float64 latitude,float64 longitude,float64 altitude,\
         float64[9] position_covariance,uint8 position_covariance_type",
    ),
    (
        "sensor_msgs/Imu",
        "H,G/Quaternion orientation,float64[9] orientation_covariance,G/Vector3 angular_velocity,\
         float64[9] angular_velocity_covariance,G/Vector3 linear_acceleration,float64[9] linear_acceleration_covariance",
    ),
    ("sensor_msgs/MagneticField", "H,G/Vector3 magnetic_field,float64[9] magnetic_field_covariance"),
    (
        "sensor_msgs/LaserScan",
        "H,float32 angle_min,float32 angle_max,float32 angle_increment,float32 time_increment,float32 scan_time,\
         float32 range_min,float32 range_max,float32[] ranges,float32[] intensities",
    ),
    (
        "sensor_msgs/Range",
        "H,uint8 radiation_type,float32 field_of_view,float32 min_range,float32 max_range,float32 range,float32 variance",
    ),
    (
        "sensor_msgs/Image",
        "H,uint32 height,uint32 width,string encoding,uint8 is_bigendian,uint32 step,uint8[] data",
    ),
    ("sensor_msgs/CompressedImage", "H,string format,uint8[] data"),
    (
        "event_camera_msgs/EventPacket",
        "H,uint32 height,uint32 width,uint64 seq,uint64 time_base,string encoding,bool is_bigendian,uint8[] events",
    ),
    ("dvs_msgs/Event", "uint16 x,uint16 y,builtin_interfaces/Time ts,bool polarity"),
    ("dvs_msgs/EventArray", "H,uint32 height,uint32 width,dvs_msgs/Event[] events"),
    ("spikenav/ControlStatus", "H,string controller,string reason,G/Twist command"),
];

fn fields_of(name: &str) -> Option<String> {
    let (_, fields) = FIELDS.iter().find(|(known, _)| *known == name)?;
    Some(
        fields.replace("H,", "std_msgs/Header header,").replace("G/", "geometry_msgs/").replace(',', "\n")
            + "\n",
    )
}

/// In MCAP's `ros2msg` encoding: the type's fields, and then those of each type that it uses.
pub(super) fn definition(kind: &str) -> Option<String> {
    let (mut names, mut text, mut next) = (vec![kind.replace("/msg/", "/")], String::new(), 0);
    while let Some(name) = names.get(next) {
        let fields = fields_of(name)?;
        if next > 0 {
            text += &format!("{}\nMSG: {name}\n", "=".repeat(80));
        }
        for used in
            fields.lines().filter_map(|line| line.split([' ', '[']).next()).filter(|used| used.contains('/'))
        {
            if !names.iter().any(|known| known == used) {
                names.push(used.to_owned());
            }
        }
        (text, next) = (text + &fields, next + 1);
    }
    Some(text)
}
