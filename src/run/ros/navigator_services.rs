//! The navigator's services and actions. Each becomes an order.

use super::behaviour_node::{BehaviourNode, Services};
use super::lifecycle::StandIns;
use super::mission_actions::MissionActions;
use super::runtime::{Ending, Ports, TaskClient, Topics, recast};
use crate::config::Config;
use crate::formats;
use crate::msg::{Message, Mission, Order, Topic};
use crate::space::{Datum, Point};
use crate::wire;
use anyhow::{Context, Result, ensure};
use r2r::spikenav::srv::{FollowRoute, TeachRoute};
use r2r::std_srvs::srv::{SetBool, Trigger};
use std::path::PathBuf;
use std::time::Duration;

const TAUGHT_STEP_M: f64 = 0.05;

type Navigator = BehaviourNode<NavigatorServices>;

pub(super) struct NavigatorServices {
    actions: MissionActions,
    datum: Option<Datum>,
    /// The file, and the track so far.
    lesson: Option<(PathBuf, Vec<Point>)>,
    tasks: TaskClient,
    stand_ins: StandIns,
    config: Config,
}

impl AsMut<MissionActions> for NavigatorServices {
    fn as_mut(&mut self) -> &mut MissionActions {
        &mut self.actions
    }
}

impl AsMut<StandIns> for NavigatorServices {
    fn as_mut(&mut self) -> &mut StandIns {
        &mut self.stand_ins
    }
}

/// Offers a service whose answer is `success` and `message`.
macro_rules! offer {
    ($ports:ident, $name:literal, $service:ident, $work:expr) => {
        let work: fn(&mut Navigator, &mut Topics, &$service::Request) -> Result<String, String> = $work;
        $ports.service::<$service::Service>($name, move |node, topics, request| {
            let outcome = work(node, topics, request);
            $service::Response { success: outcome.is_ok(), message: outcome.unwrap_or_else(|cause| cause) }
        })?;
    };
}

impl Services for NavigatorServices {
    fn open(ports: &mut Ports<Navigator>, config: &Config) -> Result<Self> {
        offer!(ports, "follow_route", FollowRoute, |node, topics, request| {
            let mission = route(request, &node.services.config).map_err(|cause| format!("{cause:#}"))?;
            node.order(topics, Order::Start(mission))
        });
        offer!(ports, "pause", SetBool, |node, topics, pause| node
            .order(topics, if pause.data { Order::Pause } else { Order::Resume }));
        offer!(ports, "cancel", Trigger, |node, topics, _| node.order(topics, Order::Cancel));
        offer!(ports, "resume_mission", Trigger, |node, topics, _| node.order(topics, Order::GoOn));
        offer!(ports, "teach_route", TeachRoute, |node, _, request| node
            .services
            .teach(&request.file)
            .map_err(|cause| format!("{cause:#}")));
        ports.topics.advertise_topic(Topic::TaskResult)?;
        Ok(Self {
            actions: MissionActions::open(ports, config.robot.max_speed_mps)?,
            datum: config.datum(),
            lesson: None,
            tasks: TaskClient::default(),
            stand_ins: StandIns::open(ports, config)?,
            config: config.clone(),
        })
    }

    fn on_message(&mut self, topics: &Topics, message: &Message, _: Duration) {
        self.actions.on_message(topics, message);
        match message {
            Message::Pose(Ok(estimate)) => {
                let here = estimate.pose.position;
                self.stand_ins.on_pose(topics, estimate);
                if let Some((_, track)) = &mut self.lesson {
                    track.extend(
                        track.last().is_none_or(|last| last.distance_m(here) > TAUGHT_STEP_M).then_some(here),
                    );
                }
            }
            Message::Datum(datum) => {
                let tracks = self.lesson.iter_mut().flat_map(|(_, track)| track);
                let old = self.datum.replace(*datum).unwrap_or(*datum);
                tracks.for_each(|point| *point = datum.to_map(old.to_earth(*point)));
            }
            Message::Task(id, service) => self.tasks.call(*id, service),
            _ => {}
        }
    }

    fn poll(&mut self, topics: &mut Topics) -> Option<Message> {
        self.tasks
            .poll(topics)
            .map(|(id, outcome)| Message::TaskResult(id, outcome))
            .inspect(|result| topics.publish(result))
    }

    fn stop(&mut self, topics: &Topics) {
        self.actions.end(topics, Ending::Aborted, "the navigator is shutting down");
        if self.lesson.is_some() {
            _ = self.teach("").inspect_err(|cause| tracing::error!("{cause:#}"));
        }
    }
}

impl NavigatorServices {
    fn teach(&mut self, file: &str) -> Result<String> {
        let datum = self.datum.context("a route lies on the earth, but there is no datum and no fix")?;
        if !file.is_empty() {
            let is_own =
                formats::read_text(file.as_ref()).is_ok_and(|text| text.starts_with(formats::TAUGHT));
            ensure!(
                is_own || !std::path::Path::new(file).exists(),
                "{file}: it exists and is no taught route, so it is left as it is"
            );
            self.lesson.get_or_insert_default().0 = file.into();
            return Ok("drive the route, and then call again with no file".to_owned());
        }
        let (file, track) = self.lesson.clone().context("no route is being taught: give a file")?;
        let count = formats::write_taught_route(&file, track, datum)?;
        self.lesson = None;
        Ok(format!("wrote {count} waypoints to {}", file.display()))
    }
}

/// Reads the file, if the request names one.
fn route(
    FollowRoute::Request { file, waypoints, extra_laps }: &FollowRoute::Request,
    config: &Config,
) -> Result<Mission> {
    ensure!(file.is_empty() != waypoints.is_empty(), "give either a file or waypoints");
    let targets =
        waypoints.iter().map(|waypoint| wire::target(&recast(waypoint))).collect::<Result<_, _>>()?;
    let mission =
        if file.is_empty() { Mission::through(targets) } else { config.read_route(file.as_ref())? };
    Ok(Mission { extra_laps: if *extra_laps > 0 { *extra_laps } else { mission.extra_laps }, ..mission })
}
