//! The one path from a ROS message to a checked value: is it sound, is it on time, and where is its frame?

use super::channels::Channel;
use super::clouds::{self, Mounting};
use super::geometry::{isometry, require, rotation, vector};
use super::{audio, read, sensors};
use crate::config::{Config, RosSettings};
use crate::drive::PoseSource;
use crate::formats::{self, events::PacketDecoder};
use crate::interfaces::{self as ros, Wire};
use crate::msg::{Cloud, EventPacket, Health, Image, Message, Refusal, Target, Topic};
use crate::robot::RobotSettings;
use crate::sense::{Beams, ImuCorrector, LidarCleaner, Ranges, Repetition, Timeliness};
use crate::space::{Odom, Pose, Time, Transforms, flatten};
use nalgebra::{Isometry3, UnitQuaternion, Vector3};
use std::collections::BTreeMap;

/// Wheels that turn this fast, in m/s or rad/s, must show it in their pose.
const MOVING: f64 = 0.02;
/// 128 MB of them. A vector encoding could swell a packet a hundredfold.
const MOST_EVENTS: usize = 1 << 23;

/// The messages of one ROS topic that could not be used.
pub(crate) struct Refusals {
    pub count: u64,
    pub first: Refusal,
    pub last: Refusal,
}

pub(crate) struct Checks {
    pub settings: RosSettings,
    publishes_tf: bool,
    pub transforms: Transforms,
    /// Shrinks a picture. The camera nodes put OpenCV's faster way here.
    pub decode_image: fn(&Wire) -> Result<Image, String>,
    /// By ROS topic: what is taken for granted, because neither tf nor the settings say it.
    pub assumptions: BTreeMap<String, String>,
    pub refusals: BTreeMap<String, Refusals>,
    warning: Option<String>,
    timeliness: BTreeMap<String, Timeliness>,
    /// The last that tf has given.
    imu_mounting: Option<UnitQuaternion<f64>>,
    imu: ImuCorrector,
    robot: RobotSettings,
    /// By ROS topic.
    lidars: BTreeMap<String, LidarCleaner>,
    /// The newest on each `camera_info` topic.
    calibrations: BTreeMap<String, ros::CameraInfo>,
    audio_info: Option<ros::AudioInfo>,
    wheel_poses: Repetition<Pose<Odom>>,
    packets: PacketDecoder,
}

impl Checks {
    pub fn new(Config { ros: settings, localizer, robot, .. }: &Config) -> Self {
        Self {
            settings: settings.clone(),
            publishes_tf: settings.publish_tf && localizer.source != PoseSource::Tf,
            refusals: BTreeMap::new(),
            warning: None,
            transforms: Transforms::new(settings.tf_timeout_s),
            decode_image: formats::image_of_message,
            assumptions: BTreeMap::new(),
            timeliness: BTreeMap::new(),
            imu_mounting: None,
            imu: ImuCorrector::default(),
            robot: robot.clone(),
            lidars: BTreeMap::new(),
            calibrations: BTreeMap::new(),
            audio_info: None,
            wheel_poses: Repetition::default(),
            packets: PacketDecoder::default(),
        }
    }

    /// The message that the behaviours get for what arrives at `now`, which may be a refusal. Sound transforms and
    /// calibrations give none.
    pub fn read(&mut self, now: Time, channel: &Channel, wire: Result<Wire, String>) -> Option<Message> {
        let checked = match wire {
            Ok(Wire::TfMessage(batch)) => {
                let arrival = channel.topic.map(|_| now);
                // One bad transform does not spoil the rest of its batch.
                let added: Vec<_> =
                    batch.transforms.iter().map(|edge| self.add_transform(edge, arrival)).collect();
                Err(added.into_iter().find_map(Result::err)?)
            }
            Ok(Wire::CameraInfo(info)) => {
                self.calibrations.insert(channel.name.to_string(), info);
                return None;
            }
            Ok(Wire::AudioInfo(info)) => {
                self.audio_info = Some(info);
                return None;
            }
            Ok(wire) => self.check(now, channel, wire),
            Err(cause) => Err(cause.into()),
        };
        Some(checked.unwrap_or_else(|cause| {
            self.count(&channel.name, &cause);
            let topic = channel.topic.unwrap_or(Topic::Transform);
            Message::Refused { topic, source: channel.name.to_string(), cause }
        }))
    }

    /// Whether tf places the frame of a goal or a map yet. Those are sent once, so they are worth waiting for.
    pub fn can_place(&self, now: Time, header: &ros::Header) -> bool {
        self.in_map(now, header).is_ok()
    }

    /// A goal, in the map frame.
    pub fn target(&self, now: Time, goal: &ros::PoseStamped) -> Result<Target, Refusal> {
        let Pose { position: point, yaw_rad } =
            flatten(&(self.in_map(now, &goal.header)? * isometry(&goal.pose)?));
        Ok(Target::Map { point, yaw_rad: rotation(&goal.pose.orientation)?.map(|_| yaw_rad) })
    }

    pub fn count(&mut self, source: &str, cause: &Refusal) {
        let none_yet = || Refusals { count: 0, first: cause.clone(), last: cause.clone() };
        let refusals = self.refusals.entry(source.to_owned()).or_insert_with(none_yet);
        (refusals.count, refusals.last) = (refusals.count + 1, cause.clone());
        // A broken sensor must not flood the log.
        if refusals.count <= 4 || refusals.count.is_power_of_two() {
            tracing::info!("dropped a message on {source} ({} so far): {cause}", refusals.count);
        }
    }

    /// Adds what has been refused and assumed.
    pub fn annotate(&self, health: Health) -> Health {
        let mut health = self.warning.iter().fold(health, Health::at_least_warning);
        health = health.with("dropped", self.refusals.values().map(|refusals| refusals.count).sum::<u64>());
        for (source, Refusals { count, last, .. }) in &self.refusals {
            health =
                health.with(&format!("dropped on {source}"), format!("{count}, the last because {last}"));
        }
        self.assumptions
            .iter()
            .fold(health, |health, (source, note)| health.with(&format!("assumed on {source}"), note))
    }

    /// The same in sentences, for a report. `name_of` gives the name by which the reader knows a topic.
    pub fn remarks(&self, name_of: impl Fn(&String) -> String) -> Vec<String> {
        let dropped = self.refusals.iter().map(|(source, Refusals { count, first, .. })| {
            format!("{}: {count} dropped, because {first}.", name_of(source))
        });
        let assumed = self.assumptions.iter().map(|(source, note)| format!("{}: {note}.", name_of(source)));
        dropped.chain(assumed).collect()
    }

    /// The pose in the map of the frame that `header` names.
    fn in_map(&self, now: Time, header: &ros::Header) -> Result<Isometry3<f64>, Refusal> {
        let map_frame = &self.settings.map_frame;
        let placed = self.transforms.lookup(now, map_frame, &header.frame_id, header.stamp.time());
        placed.map_err(Refusal::Unplaced)
    }

    fn on_base(&self, now: Time, frame: &str, stamp: Time) -> Result<Isometry3<f64>, Refusal> {
        self.transforms.lookup(now, &self.settings.base_frame, frame, stamp).map_err(Refusal::Unplaced)
    }

    fn add_transform(&mut self, edge: &ros::TransformStamped, arrival: Option<Time>) -> Result<(), Refusal> {
        let [parent, child] =
            [&edge.header.frame_id, &edge.child_frame_id].map(|name| name.trim_start_matches('/'));
        require(!parent.is_empty() && !child.is_empty() && parent != child, "a transform needs two frames")?;
        let turn = rotation(&edge.transform.rotation)?.ok_or("a transform's rotation is all zeros")?;
        let pose = Isometry3::from_parts(vector(&edge.transform.translation)?.into(), turn);
        self.transforms.add(parent, child, edge.header.stamp.time(), pose, arrival);
        Ok(())
    }

    fn check(&mut self, now: Time, channel: &Channel, wire: Wire) -> Result<Message, Refusal> {
        let (topic, source) = (channel.topic.ok_or("no behaviour may hear it")?, &*channel.name);
        Ok(match wire {
            Wire::NavSatFix(fix) => {
                let antenna = self.on_base(now, &fix.header.frame_id, fix.header.stamp.time()).ok();
                Message::Fix(sensors::fix(&fix, antenna.map(|antenna| flatten(&antenna).position))?)
            }
            Wire::Imu(imu) if topic == Topic::Heading => {
                let mounting = self.on_base(now, &imu.header.frame_id, imu.header.stamp.time());
                Message::Heading(sensors::heading(&imu, mounting.unwrap_or_default().rotation)?)
            }
            Wire::QuaternionStamped(bearing) => Message::Heading(sensors::bearing(&bearing)?),
            Wire::Imu(imu) => {
                let stamp = imu.header.stamp.time();
                let placed = self.on_base(now, &imu.header.frame_id, stamp).map(|mounting| mounting.rotation);
                self.imu_mounting = placed.ok().or(self.imu_mounting);
                let is_unplaced = self.imu_mounting.is_none();
                self.assume(source, is_unplaced, &imu.header.frame_id, "to have the base's axes");
                let sample = sensors::imu(&imu, self.imu_mounting)?;
                self.timeliness(source).admit(now, stamp)?;
                Message::Imu(self.imu.correct(&sample))
            }
            Wire::MagneticField(ros::MagneticField { header, magnetic_field, .. }) => {
                let placed = self.on_base(now, &header.frame_id, header.stamp.time()).ok();
                self.assume(source, placed.is_none(), &header.frame_id, "to be mounted as the IMU is");
                let mounting =
                    placed.map(|mounting| mounting.rotation).or(self.imu_mounting).unwrap_or_default();
                let field_t = mounting * vector(&magnetic_field)?;
                self.timeliness(source).admit(now, header.stamp.time())?;
                Message::MagneticField(field_t.into())
            }
            Wire::Odometry(odometry) => self.odometry(now, source, &odometry)?,
            Wire::LaserScan(mut scan) if topic == Topic::Obstacles => {
                let ranges = sensors::scan(&mut scan);
                self.obstacles(now, source, &scan.header, ranges)?
            }
            Wire::Range(range) => self.obstacles(now, source, &range.header, sensors::range(&range))?,
            Wire::PointCloud2(cloud) => {
                let cloud = clouds::cloud(&cloud, &self.mounting(now, &cloud.header)?)?;
                self.cloud(now, source, cloud)?
            }
            Wire::Image(image) if topic == Topic::Cloud => {
                let beside = Channel::depth_info(source).name;
                let info = self
                    .calibrations
                    .get(&*beside)
                    .ok_or_else(|| Refusal::Uncalibrated(beside.to_string()))?;
                let cloud = clouds::depth(&image, info, self.mounting(now, &image.header)?)?;
                self.cloud(now, source, cloud)?
            }
            Wire::Image(ros::Image { ref header, .. })
            | Wire::CompressedImage(ros::CompressedImage { ref header, .. }) => {
                self.timeliness(source).admit(now, header.stamp.time())?;
                Message::Image((self.decode_image)(&wire)?)
            }
            Wire::EventPacket(ros::EventPacket { ref header, .. })
            | Wire::EventArray(ros::EventArray { ref header, .. }) => {
                self.timeliness(source).admit_sight(now, header.stamp.time())?;
                Message::Events(self.events(&wire)?)
            }
            Wire::Terrain(message) => {
                // The planner may be on another computer, whose clock differs.
                let mut terrain = super::terrain::terrain(message)?;
                terrain.measured = self.timeliness(source).admit(now, terrain.measured)?;
                Message::Terrain(terrain)
            }
            Wire::AudioData(data) => Message::Sound(audio::sound(&data, self.audio_info.as_ref())?),
            Wire::PoseStamped(goal) => Message::Goal(self.target(now, &goal)?),
            Wire::GridCells(found) => {
                let points = found.cells.iter().map(super::geometry::point).collect::<Result<_, _>>()?;
                Message::EventObstacles(crate::msg::Obstacles::of_events(now, points))
            }
            wire => read::read(topic, wire, |header| self.in_map(now, header))?,
        })
    }

    fn timeliness(&mut self, source: &str) -> &mut Timeliness {
        if !self.timeliness.contains_key(source) {
            self.timeliness.insert(source.to_owned(), Timeliness::default());
        }
        self.timeliness.get_mut(source).expect("it was just put there")
    }

    /// Notes that an unplaced frame is taken `to_be` so, or withdraws the note.
    fn assume(&mut self, source: &str, is_unplaced: bool, frame: &str, to_be: &str) {
        if !is_unplaced {
            self.assumptions.remove(source);
        } else if !self.assumptions.contains_key(source) {
            let base_frame = &self.settings.base_frame;
            let note = format!("tf does not place {frame:?} on {base_frame}, so it is taken {to_be}");
            self.assumptions.insert(source.to_owned(), note);
        }
    }

    fn odometry(&mut self, now: Time, source: &str, message: &ros::Odometry) -> Result<Message, Refusal> {
        let (child, stamp) = (&message.child_frame_id, message.header.stamp.time());
        let placed = self.on_base(now, child, stamp).ok();
        self.assume(source, placed.is_none() && !child.is_empty(), child, "to be the base");
        let wheels = sensors::odometry(message, &placed.unwrap_or_default())?;
        self.timeliness(source).admit(now, stamp)?;
        let is_moving = wheels.twist.speed_mps.hypot(wheels.twist.turn_radps) > MOVING;
        if self.wheel_poses.is_repeat(&wheels.pose) && is_moving {
            return Err(Refusal::FrozenPose);
        }
        let frame = message.header.frame_id.trim_start_matches('/');
        let is_other = self.publishes_tf && !["", &self.settings.odom_frame].contains(&frame);
        self.warning = is_other.then(|| format!("odom is in the frame {frame}: set ros.odom_frame"));
        Ok(Message::Odometry(wheels))
    }

    fn obstacles(
        &mut self,
        now: Time,
        source: &str,
        header: &ros::Header,
        ranges: Result<Ranges, Refusal>,
    ) -> Result<Message, Refusal> {
        // The stamp is the first beam's, and the scan counts as measured at the last.
        let sweep_s = match &ranges {
            Ok(Ranges { beams: Beams::Scan(scan), .. }) => scan.duration_s(),
            _ => 0.0,
        };
        let stamp = Some(header.stamp.time())
            .filter(|stamp| *stamp != Time::ZERO)
            .map_or(Time::ZERO, |stamp| stamp.shifted(sweep_s));
        let (measured, ranges) = (self.timeliness(source).admit_sight(now, stamp)?, ranges?);
        let mounting = match self.settings.mounting(source) {
            Some([x, y, yaw_rad]) => Isometry3::new(Vector3::new(x, y, 0.0), Vector3::z() * yaw_rad),
            None => self.on_base(now, &header.frame_id, header.stamp.time())?,
        };
        let lidar = self.lidars.entry(source.to_owned()).or_default();
        let mut seen = lidar.clean(ranges, (&mounting, &self.robot), self.settings.blank_is_no_return)?;
        (seen.source, seen.measured) = (source.to_owned(), measured);
        Ok(Message::Obstacles(seen))
    }

    fn mounting(&self, now: Time, header: &ros::Header) -> Result<Mounting<'_>, Refusal> {
        let frame = header.frame_id.trim_start_matches('/');
        let is_fixed = frame == self.settings.odom_frame || frame == self.settings.map_frame;
        Ok(Mounting { pose: self.on_base(now, frame, header.stamp.time())?, is_fixed, robot: &self.robot })
    }

    fn cloud(&mut self, now: Time, source: &str, cloud: Cloud) -> Result<Message, Refusal> {
        let measured = self.timeliness(source).admit_sight(now, cloud.measured)?;
        Ok(Message::Cloud(Cloud { source: source.to_owned(), measured, ..cloud }))
    }

    fn events(&mut self, packet: &Wire) -> Result<EventPacket, Refusal> {
        let (size, mut events) = (formats::events::sensor_size(packet)?, Vec::new());
        self.packets.decode(packet, |event| {
            if size.holds(event) && events.len() < MOST_EVENTS {
                events.push(event);
            }
        })?;
        require(events.len() < MOST_EVENTS, "it holds over 8 million events")?;
        Ok(EventPacket { size, events, packets_lost: self.packets.lost() })
    }
}
