//! Steers by an event camera, or maps what it finds. It reads its network out after each packet, and does not wait for the cycle.

use crate::avoid::DvsAvoider;
use crate::behaviour::{Behaviour, Context};
use crate::msg::{FieldOfView, Health, Message, Obstacles, Reflex, ReflexRequest};
use crate::neuro::Network;
use crate::sense::Latest;
use crate::setup::Setup;
use crate::space::{Freshness, Time};
use std::collections::BTreeMap;

/// Packets may come at 1 kHz, but the arbiter is told no more often than this.
const SHORTEST_PERIOD_S: f64 = 0.0045;
const WARNING_LIFE_S: f64 = 5.0;
/// While it finds nothing it says so this often, which shows the arbiter that the camera works.
const HEARTBEAT_S: f64 = 0.045;
const LIDAR_LIFE_S: f64 = 0.5;

pub(crate) struct State {
    avoider: DvsAvoider,
    request: ReflexRequest,
    stepped: Freshness,
    packets_lost: u64,
    /// When a packet was last shed or lost.
    overloaded: Freshness,
    is_overloaded: bool,
    told: Freshness,
    /// By topic.
    lidar_views: BTreeMap<String, Latest<FieldOfView>>,
}

pub(crate) fn new(Setup { config, seed, .. }: &Setup) -> anyhow::Result<State> {
    Ok(State {
        avoider: DvsAvoider::new(&config.dvs, &config.robot, &config.event_camera, *seed),
        request: ReflexRequest::Nothing,
        stepped: Freshness::default(),
        packets_lost: 0,
        overloaded: Freshness::default(),
        is_overloaded: false,
        told: Freshness::default(),
        lidar_views: BTreeMap::new(),
    })
}

impl Behaviour for State {
    fn on_message(&mut self, now: Time, message: &Message, context: &mut Context) {
        match message {
            Message::Events(packet) => {
                let is_read = self.avoider.on_events(now, packet.size, &packet.events);
                if std::mem::replace(&mut self.packets_lost, packet.packets_lost) < packet.packets_lost
                    || !is_read
                {
                    self.overloaded.mark(now);
                }
                if !self.stepped.is_fresh(now, SHORTEST_PERIOD_S) {
                    context.step_now();
                }
            }
            Message::Obstacles(seen) if seen.cone_rad.is_none() => {
                self.lidar_views.entry(seen.source.clone()).or_default().set(now, seen.view);
            }
            _ => self.avoider.on_message(now, message),
        }
    }

    fn step(&mut self, now: Time, context: &mut Context) {
        self.stepped.mark(now);
        let is_overloaded = self.overloaded.is_fresh(now, WARNING_LIFE_S);
        if !std::mem::replace(&mut self.is_overloaded, is_overloaded) && is_overloaded {
            tracing::info!("overloaded: events are being shed or lost");
        }
        let (request, spikes) = self.avoider.step(now);
        // While there is a camera, even "nothing" is repeated: it lifts a halt, and may have been lost.
        if !spikes.is_empty() || request != self.request {
            context.publish(Message::Reflex(Reflex::Dvs, request.clone()));
        }
        if let Some(mut found) = self.avoider.take_found(now) {
            // A lidar measures far better, and can tell when a thing has gone.
            let views = || self.lidar_views.values().filter_map(|view| view.fresh(now, LIDAR_LIFE_S));
            found.retain(|spot| !views().any(|view| view.holds(*spot)));
            if !found.is_empty() || !self.told.is_fresh(now, HEARTBEAT_S) {
                self.told.mark(now);
                context.publish(Message::EventObstacles(Obstacles::of_events(now, found)));
            }
        }
        context.publish_spikes(spikes);
        self.request = request;
    }

    fn networks(&mut self) -> Vec<&mut Network> {
        vec![self.avoider.network()]
    }

    fn health(&self) -> Health {
        let counts = self.avoider.counts();
        let health = match &self.request {
            ReflexRequest::Halt(cause) => Health::error(cause),
            _ if self.is_overloaded => Health::warning("overloaded: events are being shed or lost"),
            _ if counts.seen == 0 => Health::ok("no event camera: nothing has come on events"),
            ReflexRequest::Drive(_) => Health::ok("steering"),
            ReflexRequest::Nothing => Health::ok("watching"),
        };
        let health = match self.avoider.learned_mounting() {
            Some([pitch_deg, height_m]) => {
                health.with("pitch_deg", format!("{pitch_deg:.1}")).with("height_m", format!("{height_m:.3}"))
            }
            None => health,
        };
        (health.with("events", counts.seen).with("events_passed", counts.passed))
            .with("packets_shed", counts.shed_packets)
            .with("packets_lost", self.packets_lost)
            .with("hot_pixels", self.avoider.masked_pixels())
    }

    fn stop(&mut self, _now: Time, context: &mut Context) {
        context.publish(Message::Reflex(Reflex::Dvs, ReflexRequest::Nothing));
    }
}
