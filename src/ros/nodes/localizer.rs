//! The `localizer` node.

use crate::config::RosSettings;
use crate::drive::{Localization, Localizer, PoseSource, Reading};
use crate::robot::Estimate;
use crate::ros::runtime::{Health, Node, Output, Parameters, Ports, qos};
use crate::ros::tf::Transforms;
use crate::ros::{convert, ranges, velocity};
use crate::space::{Datum, Time};
use anyhow::Result;
use nalgebra::UnitQuaternion;
use r2r::geographic_msgs::msg::GeoPose;
use r2r::nav_msgs::msg::Odometry;
use r2r::sensor_msgs::msg::{Imu, MagneticField, NavSatFix};
use r2r::spikenav::msg;
use r2r::std_msgs::msg::Header;
use r2r::tf2_msgs::msg::TFMessage;
use std::time::{Duration, Instant};

/// A robot that has sent no odometry by then is taken to have none.
const ODOMETRY_PATIENCE: Duration = Duration::from_secs(3);

pub(super) struct LocalizerNode {
    localizer: Localizer,
    source: PoseSource,
    started: Instant,
    ros: RosSettings,
    transforms: Transforms,
    /// `None` while tf does not say how the IMU sits on the base.
    imu_mounting: Option<UnitQuaternion<f64>>,
    /// The frame that `odom` names, if it is not the one that tf is told of.
    other_odom_frame: Option<String>,
    localization: Localization,
    published_datum: Option<Datum>,
    pose: Output<msg::Localization>,
    odometry: Output<Odometry>,
    datum: Output<GeoPose>,
    tf: Option<Output<TFMessage>>,
}

impl Node for LocalizerNode {
    const NAME: &str = "localizer";
    const SETTINGS: &[&str] = &["localizer", "datum", "robot.control_rate_hz", "ros"];
    type Options = ();

    fn start(ports: &mut Ports<Self>, Parameters { config, .. }: &Parameters<()>) -> Result<Self> {
        ports.input("gps/fix", qos::SENSOR, Self::on_fix)?;
        ports.input("imu/data", qos::SENSOR, Self::on_imu)?;
        ports.input("imu/mag", qos::SENSOR, Self::on_magnetic_field)?;
        ports.input("odom", qos::SENSOR, Self::on_odometry)?;
        velocity::listen(ports, &config.ros, |node, now, command| node.localizer.on_command(now, command))?;
        if config.localizer.uses_scans() {
            ranges::listen(
                ports,
                &config.ros,
                |node| &node.transforms,
                |node, now, heard| {
                    heard
                        .seen
                        .map(|seen| node.localizer.on_obstacles([heard.measured, now], heard.topic, &seen))
                },
            )?;
        }
        ports.every(config.robot.control_period(), Self::step);
        let owns_tf = config.ros.publish_tf && config.localizer.source != PoseSource::Tf;
        Ok(Self {
            localizer: Localizer::new(&config.localizer, config.datum()),
            source: config.localizer.source,
            started: Instant::now(),
            ros: config.ros.clone(),
            transforms: Transforms::listen(ports, config.ros.tf_timeout_s, |node| &mut node.transforms)?,
            imu_mounting: None,
            other_odom_frame: None,
            localization: Err("it has only just started".to_owned()),
            published_datum: None,
            pose: ports.output("pose", qos::RELIABLE)?,
            odometry: ports.output("odometry/global", qos::RELIABLE)?,
            datum: ports.output("datum", qos::LATCHED)?,
            tf: owns_tf.then(|| ports.output("tf", qos::TF)).transpose()?,
        })
    }

    fn health(&self) -> Health {
        let health = match &self.localization {
            Ok(estimate) if estimate.knows_heading() => match &self.other_odom_frame {
                Some(frame) => Health::warning(format!("odom is in the frame {frame}: set ros.odom_frame")),
                None => Health::ok("localized"),
            },
            Ok(_) => Health::warning("the heading is unknown until the robot has driven a little"),
            Err(cause) => Health::error(cause),
        };
        let fixes = self.localizer.fix_counts();
        let offset_deg =
            self.localizer.compass_offset_rad().map(|offset| format!("{:.1}", offset.to_degrees()));
        health
            .with("fixes_used", fixes.used)
            .with("fixes_rejected", fixes.rejected)
            .with("implausible_inputs", self.localizer.dropped())
            .with("compass_offset_deg", offset_deg.as_deref().unwrap_or("unknown"))
            .with(
                "imu_mounting",
                if self.imu_mounting.is_some() { "from tf" } else { "taken to be the base's axes" },
            )
    }
}

impl LocalizerNode {
    fn mounting(&self, now: Time, frame: &str) -> Option<UnitQuaternion<f64>> {
        Some(self.transforms.lookup(now, &self.ros.base_frame, frame).ok()?.rotation)
    }

    fn give(&mut self, now: Time, header: &Header, reading: Reading) -> Result<()> {
        self.localizer.on_reading(now, convert::time(&header.stamp), &reading).map_err(anyhow::Error::msg)
    }

    fn on_fix(&mut self, now: Time, message: NavSatFix) -> Result<()> {
        let fix = convert::fix(&message).inspect_err(|_| self.localizer.on_unusable_fix(now))?;
        self.give(now, &message.header, Reading::Fix(fix))
    }

    fn on_imu(&mut self, now: Time, imu: Imu) -> Result<()> {
        self.imu_mounting = self.mounting(now, &imu.header.frame_id).or(self.imu_mounting);
        self.give(now, &imu.header, Reading::Imu(convert::imu(&imu, self.imu_mounting.unwrap_or_default())?))
    }

    fn on_odometry(&mut self, now: Time, odometry: Odometry) -> Result<()> {
        let wheels = convert::odometry(&odometry)
            .inspect_err(|cause| self.localizer.on_unusable_odometry(now, cause.to_string()))?;
        self.give(now, &odometry.header, Reading::Odometry(wheels))?;
        self.other_odom_frame = Some(odometry.header.frame_id).filter(|frame| {
            self.tf.is_some() && !["", &self.ros.odom_frame].contains(&frame.trim_start_matches('/'))
        });
        Ok(())
    }

    /// A compass that tf does not know is taken to be part of the IMU.
    fn on_magnetic_field(&mut self, now: Time, field: MagneticField) -> Result<()> {
        let mounting = self.mounting(now, &field.header.frame_id).or(self.imu_mounting).unwrap_or_default();
        self.give(
            now,
            &field.header,
            Reading::MagneticField(mounting * convert::vector(&field.magnetic_field)?),
        )
    }

    fn step(&mut self, now: Time) {
        if self.source == PoseSource::Tf
            && let Ok(base) = self.transforms.lookup(now, &self.ros.map_frame, &self.ros.base_frame)
        {
            self.localizer.on_external_pose(now, convert::flatten(&base));
        }
        let localization = self.localizer.step(now);
        match (&self.localization, &localization) {
            (Err(_), Ok(_)) => tracing::info!("localized"),
            (Ok(_), Err(cause)) => tracing::warn!("no pose: {cause}"),
            _ => {}
        }
        self.publish_new_datum();
        self.pose.publish(&convert::localization_message(
            convert::header(now, &self.ros.map_frame),
            &localization,
        ));
        if let Ok(estimate) = &localization {
            self.publish_odometry(now, estimate);
            self.publish_tf(now, estimate);
        }
        self.localization = localization;
    }

    fn publish_new_datum(&mut self) {
        if let Some(datum) = self.localizer.datum().filter(|datum| self.published_datum != Some(*datum)) {
            tracing::info!(
                "the datum is {:.7}, {:.7}",
                datum.origin.latitude_deg,
                datum.origin.longitude_deg
            );
            self.datum.publish(&convert::datum_message(datum));
            self.published_datum = Some(datum);
        }
    }

    fn publish_odometry(&self, now: Time, estimate: &Estimate) {
        if self.odometry.has_subscribers() {
            let Estimate { pose, twist, position_sigma_m: sigma_m, yaw_sigma_rad } = *estimate;
            let header = convert::header(now, &self.ros.map_frame);
            let mut message = convert::odometry_message(header, &self.ros.base_frame, pose, twist);
            message.pose.covariance = convert::diagonal(&[sigma_m, sigma_m, 0.0, 0.0, 0.0, yaw_sigma_rad]);
            self.odometry.publish(&message);
        }
    }

    /// On a robot without odometry the base hangs from the map, unless it has another parent.
    fn publish_tf(&self, now: Time, estimate: &Estimate) {
        let Some(tf) = &self.tf else { return };
        let RosSettings { map_frame, odom_frame, base_frame, .. } = &self.ros;
        let (child, pose) = match self.localizer.odom_in_map(estimate) {
            Some(odom) => (odom_frame, odom),
            None if self.started.elapsed() < ODOMETRY_PATIENCE => return,
            None if self.transforms.has_other_parent(base_frame, map_frame) => return,
            None => (base_frame, estimate.pose),
        };
        tf.publish(&TFMessage { transforms: vec![convert::transform_message(now, map_frame, child, pose)] });
    }
}
