//! The arbiter's record of all that holds the robot back: stops, pauses, speed limits, and the planner's zones.

use super::held_stop::HeldStop;
use super::pauses::Pauses;
use crate::msg::{Message, Order, Pause, Restrictions, SpeedLimit, Zones};
use crate::space::Time;

/// What is missing, without which an order might be broken.
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub(super) enum Doubt {
    #[error("zones is silent, so the fences are unknown: is the wavefront_planner running?")]
    ZonesUnknown,
    #[error("the planner has restarted without its map: publish the map again")]
    MapLost,
    #[error("emergency_stop is silent, and is in arbiter.required_sensors")]
    StopUnheard,
}

/// A value that a restarted arbiter inherits, unless it has heard a newer one itself.
#[derive(Default)]
struct Inherited<T> {
    value: T,
    is_own: bool,
}

impl<T> Inherited<T> {
    fn set(&mut self, value: T) {
        *self = Self { value, is_own: true };
    }

    fn inherit(&mut self, stricter: impl FnOnce(&T) -> T) {
        if !self.is_own {
            self.value = stricter(&self.value);
        }
    }
}

#[derive(Default)]
pub(crate) struct StandingOrders {
    pub pauses: Pauses,
    /// `None` until the planner has been heard.
    pub zones: Option<Zones>,
    /// The settings name a fence.
    pub expects_zones: bool,
    pub requires_emergency_stop: bool,
    pub max_speed_mps: f64,
    emergency: HeldStop,
    safety: HeldStop,
    operator: Inherited<bool>,
    speed_mps: Inherited<Option<f64>>,
    speed_limit_mps: Inherited<Option<f64>>,
    zones_revision: u64,
    had_map: bool,
}

fn lower(a: Option<f64>, b: Option<f64>) -> Option<f64> {
    a.into_iter().chain(b).reduce(f64::min)
}

impl StandingOrders {
    pub fn on_message(&mut self, now: Time, message: &Message) {
        match message {
            // No stop times out, and they are kept apart so that none releases another.
            Message::EmergencyStop(is_stopped) => self.emergency.on_message(now, *is_stopped),
            Message::SafetyStop(is_stopped) => self.safety.on_message(now, *is_stopped),
            Message::OperatorStop(is_stopped) => {
                self.ensure_pause_under_stop();
                self.operator.set(*is_stopped);
            }
            Message::Order(_, Order::SetSpeed(speed_mps)) => {
                self.speed_mps.set(speed_mps.filter(|speed_mps| *speed_mps > 0.0))
            }
            &Message::SpeedLimit(SpeedLimit { value, is_percentage }) => {
                let unit_mps = if is_percentage { self.max_speed_mps / 100.0 } else { 1.0 };
                self.speed_limit_mps.set((value > 0.0).then_some(value * unit_mps));
            }
            Message::RestrictionsBackup(copy) => self.pauses.merge(copy),
            Message::Zones(zones) => {
                self.note_revision(zones.revision, self.zones_revision);
                zones.loss_id.into_iter().for_each(|id| self.pauses.add(Pause::ZonesLost, id));
                (self.zones, self.zones_revision) = (Some(zones.clone()), zones.revision);
                self.had_map |= zones.has_map;
            }
            _ => {}
        }
    }

    /// Takes over from an earlier arbiter, by its file or by the navigator's copy.
    pub fn inherit(&mut self, now: Time, earlier: &Restrictions) {
        self.emergency.inherit(now, earlier.emergency_stop);
        self.safety.inherit(now, earlier.safety_stop);
        self.operator.inherit(|own| *own || earlier.operator_stop);
        self.speed_mps.inherit(|own| lower(*own, earlier.speed_mps));
        self.speed_limit_mps.inherit(|own| lower(*own, earlier.speed_limit_mps));
        self.pauses.merge(earlier);
        self.had_map |= earlier.had_map;
        match self.zones {
            Some(_) => self.note_revision(self.zones_revision, earlier.zones_revision),
            None => self.zones_revision = self.zones_revision.max(earlier.zones_revision),
        }
    }

    fn note_revision(&mut self, planners: u64, known: u64) {
        if planners < known {
            self.pauses.renew(Pause::ZonesLost);
        }
    }

    /// Releasing the operator's Stop must move nothing, so a pause outlasts it.
    fn ensure_pause_under_stop(&mut self) {
        if self.operator.value {
            self.pauses.ensure(Pause::Stop);
        }
    }

    /// Call every control cycle.
    pub(super) fn step(&mut self, now: Time) {
        self.emergency.step(now);
        self.safety.step(now);
        self.ensure_pause_under_stop();
    }

    /// Which stop holds, in plain words.
    pub fn stop(&self) -> Option<&'static str> {
        let stops = [
            (self.operator.value, "the operator has pressed Stop"),
            (self.emergency.is_set(), "emergency_stop is pressed"),
            (self.safety.is_set(), "safety_stop is set"),
        ];
        stops.into_iter().find_map(|(is_set, words)| is_set.then_some(words))
    }

    pub(super) fn doubt(&self, has_mission: bool) -> Option<Doubt> {
        match &self.zones {
            _ if self.requires_emergency_stop && !self.emergency.has_been_heard => Some(Doubt::StopUnheard),
            None if self.expects_zones || self.zones_revision > 0 => Some(Doubt::ZonesUnknown),
            Some(zones) if has_mission && self.had_map && !zones.has_map => Some(Doubt::MapLost),
            _ => None,
        }
    }

    pub(super) fn greatest_speed_mps(&self) -> f64 {
        lower(self.speed_mps.value, self.speed_limit_mps.value).unwrap_or(f64::INFINITY)
    }

    /// All but the required sensors.
    pub(super) fn restrictions(&self) -> Restrictions {
        Restrictions {
            emergency_stop: self.emergency.is_set(),
            safety_stop: self.safety.is_set(),
            operator_stop: self.operator.value,
            pauses: self.pauses.held.clone(),
            speed_mps: self.speed_mps.value,
            speed_limit_mps: self.speed_limit_mps.value,
            zones_revision: self.zones_revision,
            had_map: self.had_map,
            ..Restrictions::default()
        }
    }
}
