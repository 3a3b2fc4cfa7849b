//! A node's topics, services and timers, and the loop that serves them.

use super::clock::{Clock, Schedule, system_time};
use super::diagnostics::{Drops, Health};
use super::{Caller, Node, qos, replies};
use crate::ros::convert;
use crate::space::Time;
use anyhow::{Context, Result};
use futures::{FutureExt, Stream, StreamExt};
use r2r::diagnostic_msgs::msg::DiagnosticArray;
use r2r::{QosProfile, ServiceRequest, WrappedServiceTypeSupport, WrappedTypesupport, rosgraph_msgs};
use std::cell::Cell;
use std::rc::Rc;
use std::time::{Duration, Instant};

/// The longest that a signal goes unnoticed.
const LONGEST_WAIT: Duration = Duration::from_millis(50);
/// How many rounds of queued messages may hold up a timer.
const MAX_BACKLOG: usize = 20;
/// How long a message may be held back for a node that is not ready for it.
const LONGEST_HOLD: Duration = Duration::from_secs(1);
const DIAGNOSTICS_PERIOD: Duration = Duration::from_secs(1);

/// Hands the node one waiting message, if there is one.
type Deliver<N> = Box<dyn FnMut(&mut N, Time) -> Option<Result<()>>>;

/// Opens an input that has not been needed so far.
type Awaken<N> = Box<dyn FnOnce(&mut Ports<N>) -> Result<()>>;

/// Raised to have a dormant input opened, or an open one closed.
#[derive(Clone, Default)]
pub(crate) struct Demand(Rc<Cell<bool>>);

impl Demand {
    pub fn raise(&self) {
        self.0.set(true);
    }
}

/// A best-effort subscription that stands in while its reliable twin hears nothing.
struct Fallback<N> {
    twin_heard: Rc<Cell<bool>>,
    /// Raised to close the subscription; `None` while there is none.
    close: Option<Demand>,
    open: OpenFallback<N>,
}

type OpenFallback<N> = Box<dyn Fn(&mut Ports<N>) -> Result<Demand>>;

struct Input<N> {
    name: String,
    close: Demand,
    deliver: Deliver<N>,
}

struct Timer<N> {
    schedule: Schedule,
    follows_ros_time: bool,
    call: fn(&mut N, Time),
}

/// Everything that can wake the node `N`.
pub(crate) struct Ports<N> {
    ros: r2r::Node,
    full_name: String,
    clock: Clock,
    clock_ticks: Option<Box<dyn Stream<Item = rosgraph_msgs::msg::Clock> + Unpin>>,
    inputs: Vec<Input<N>>,
    dormant: Vec<(Demand, Awaken<N>)>,
    fallbacks: Vec<Fallback<N>>,
    timers: Vec<Timer<N>>,
    drops: Drops,
    diagnostics: Output<DiagnosticArray>,
    diagnostics_schedule: Schedule,
}

impl<N: Node> Ports<N> {
    pub(super) fn new(mut ros: r2r::Node) -> Result<Self> {
        Ok(Self {
            full_name: ros.fully_qualified_name()?,
            clock: Clock::System,
            clock_ticks: None,
            inputs: Vec::new(),
            dormant: Vec::new(),
            fallbacks: Vec::new(),
            timers: Vec::new(),
            drops: Drops::default(),
            diagnostics: Output::open(&mut ros, "diagnostics", qos::RELIABLE)?,
            diagnostics_schedule: Schedule::new(DIAGNOSTICS_PERIOD),
            ros,
        })
    }

    pub(super) fn ros(&self) -> &r2r::Node {
        &self.ros
    }

    pub(super) fn follow_simulated_time(&mut self) -> Result<()> {
        self.clock = Clock::Simulated(None);
        self.clock_ticks = Some(Box::new(self.ros.subscribe("/clock", qos::NEWEST)?));
        Ok(())
    }

    /// Opens a topic to publish on.
    pub fn output<M: WrappedTypesupport + 'static>(
        &mut self,
        topic: &str,
        qos: QosProfile,
    ) -> Result<Output<M>> {
        Output::open(&mut self.ros, topic, qos)
    }

    /// Calls `handle` with each message and its time of arrival. An error counts as a drop.
    pub fn input<M: WrappedTypesupport + 'static>(
        &mut self,
        topic: &str,
        qos: QosProfile,
        handle: impl FnMut(&mut N, Time, M) -> Result<()> + 'static,
    ) -> Result<()> {
        self.input_when(topic, qos, |_, _, _| true, handle)
    }

    /// As [`Self::input`], but holds a message back until the node `is_ready` for it, for a second at most.
    pub fn input_when<M: WrappedTypesupport + 'static>(
        &mut self,
        topic: &str,
        qos: QosProfile,
        is_ready: fn(&N, Time, &M) -> bool,
        handle: impl FnMut(&mut N, Time, M) -> Result<()> + 'static,
    ) -> Result<()> {
        let messages =
            self.ros.subscribe(topic, qos).with_context(|| format!("cannot subscribe to {topic:?}"))?;
        self.add_input(topic, messages, is_ready, handle);
        Ok(())
    }

    /// As [`Self::input`], but subscribes only once the returned demand is raised.
    pub fn input_on_demand<M: WrappedTypesupport + 'static>(
        &mut self,
        topic: &'static str,
        qos: QosProfile,
        handle: impl FnMut(&mut N, Time, M) -> Result<()> + 'static,
    ) -> Demand {
        let demand = Demand::default();
        self.dormant.push((demand.clone(), Box::new(move |ports| ports.input(topic, qos, handle))));
        demand
    }

    /// As [`Self::input`], but with each message's serialized bytes. `kind` need be known only when this runs.
    pub fn raw_input(
        &mut self,
        topic: &str,
        kind: &str,
        qos: QosProfile,
        handle: impl FnMut(&mut N, Time, Vec<u8>) -> Result<()> + 'static,
    ) -> Result<()> {
        let messages = (self.ros.subscribe_raw(topic, kind, qos)).with_context(|| {
            format!("cannot subscribe to {topic:?}: was {kind} installed when spikenav was built?")
        })?;
        self.add_input(topic, messages, |_, _, _| true, handle);
        Ok(())
    }

    /// For the newest of messages so large that best effort loses fragments of many: it reads reliably
    /// from a publisher that allows that, and with best effort from any other.
    pub fn bulky_input<M: WrappedTypesupport + 'static>(
        &mut self,
        topic: &'static str,
        handle: impl Fn(&mut N, Time, M) -> Result<()> + Clone + 'static,
    ) -> Result<()> {
        let twin_heard = Rc::new(Cell::new(false));
        let (heard, handle_reliable) = (Rc::clone(&twin_heard), handle.clone());
        self.input(topic, qos::RELIABLE.keep_last(1), move |node, now, message| {
            heard.set(true);
            handle_reliable(node, now, message)
        })?;
        let open = move |ports: &mut Self| {
            ports.input(topic, qos::NEWEST, handle.clone())?;
            Ok(ports.inputs[ports.inputs.len() - 1].close.clone())
        };
        self.fallbacks.push(Fallback { twin_heard, close: None, open: Box::new(open) });
        Ok(())
    }

    fn review_fallbacks(&mut self) {
        let mut fallbacks = std::mem::take(&mut self.fallbacks);
        for fallback in &mut fallbacks {
            if fallback.twin_heard.take() {
                fallback.close.take().inspect(|close| close.raise());
            } else if fallback.close.is_none() {
                fallback.close = (fallback.open)(self).inspect_err(|error| tracing::error!("{error:#}")).ok();
            }
        }
        self.fallbacks = fallbacks;
        self.inputs.retain(|input| !input.close.0.get());
    }

    /// Answers each request at once.
    pub fn service<S: WrappedServiceTypeSupport + 'static>(
        &mut self,
        name: &str,
        mut answer: impl FnMut(&mut N, Time, &S::Request) -> S::Response + 'static,
    ) -> Result<()> {
        self.requests::<S>(
            name,
            |_, _, _| true,
            move |node, now, request| {
                let response = answer(node, now, &request.message);
                replies::respond(request, response);
            },
        )
    }

    /// Hands over each request, to be answered now or later.
    pub(super) fn requests<S: WrappedServiceTypeSupport + 'static>(
        &mut self,
        name: &str,
        is_ready: impl Fn(&N, Time, &ServiceRequest<S>) -> bool + 'static,
        mut handle: impl FnMut(&mut N, Time, ServiceRequest<S>) + 'static,
    ) -> Result<()> {
        let requests =
            self.ros.create_service(name, qos::RELIABLE).with_context(|| format!("cannot offer {name:?}"))?;
        self.add_input(name, requests, is_ready, move |node, now, request| {
            handle(node, now, request);
            Ok(())
        });
        Ok(())
    }

    /// Opens another node's service for calling.
    pub fn caller<S: WrappedServiceTypeSupport + 'static>(&mut self, name: &str) -> Result<Caller<S>> {
        Caller::new(self.ros.create_client(name, qos::RELIABLE)?)
    }

    /// Calls `call` every `period` of ROS time.
    pub fn every(&mut self, period: Duration, call: fn(&mut N, Time)) {
        self.timers.push(Timer { schedule: Schedule::new(period), follows_ros_time: true, call });
    }

    /// Calls `call` every `period` of real time, with the system's time.
    pub fn every_real(&mut self, period: Duration, call: fn(&mut N, Time)) {
        self.timers.push(Timer { schedule: Schedule::new(period), follows_ros_time: false, call });
    }

    pub(super) fn now(&self) -> Time {
        self.clock.now().unwrap_or(Time::ZERO)
    }

    fn add_input<M: 'static>(
        &mut self,
        name: &str,
        mut stream: impl Stream<Item = M> + Unpin + 'static,
        is_ready: impl Fn(&N, Time, &M) -> bool + 'static,
        mut handle: impl FnMut(&mut N, Time, M) -> Result<()> + 'static,
    ) {
        let mut held = None;
        let deliver = move |node: &mut N, now| {
            if held.is_none() {
                held = Some((stream.next().now_or_never()??, Instant::now()));
            }
            let (message, _) = held
                .take_if(|(message, came)| is_ready(node, now, message) || came.elapsed() > LONGEST_HOLD)?;
            Some(handle(node, now, message))
        };
        self.inputs.push(Input {
            name: name.to_owned(),
            close: Demand::default(),
            deliver: Box::new(deliver),
        });
    }

    /// Sleeps until something arrives or is due, and deals with it.
    pub(super) fn turn(&mut self, node: &mut N) {
        let mut may_have_more = self.receive(node, self.time_to_sleep());
        // Queued messages go first, so that a timer acts on the newest.
        for _ in 0..MAX_BACKLOG {
            if !may_have_more || !self.time_to_sleep().is_zero() {
                break;
            }
            may_have_more = self.receive(node, Duration::ZERO);
        }
        for timer in &mut self.timers {
            if let Some(now) = timer.clock(self.clock).now()
                && timer.schedule.take(now)
            {
                (timer.call)(node, now);
            }
        }
        replies::retry();
        if self.diagnostics_schedule.take(system_time()) {
            self.publish_diagnostics(node);
            self.review_fallbacks();
        }
        while let Some(index) = self.dormant.iter().position(|(demand, _)| demand.0.get()) {
            let (_, awaken) = self.dormant.swap_remove(index);
            awaken(self).unwrap_or_else(|error| tracing::error!("{error:#}"));
        }
    }

    /// r2r takes one message per topic in each spin, so emptying its channels after every spin
    /// means that they never overflow. Says whether the node was given anything.
    fn receive(&mut self, node: &mut N, longest_wait: Duration) -> bool {
        self.ros.spin_once(longest_wait);
        while let Some(tick) = self.clock_ticks.as_mut().and_then(|ticks| ticks.next().now_or_never()?) {
            self.clock = Clock::Simulated(Some(convert::time(&tick.clock)));
        }
        let now = self.now();
        let mut delivered = false;
        for input in &mut self.inputs {
            while let Some(outcome) = (input.deliver)(node, now) {
                delivered = true;
                if let Err(reason) = outcome {
                    self.drops.count(&input.name, &reason);
                }
            }
        }
        delivered
    }

    fn time_to_sleep(&self) -> Duration {
        let sleeps = self.timers.iter().filter_map(|timer| {
            let clock = timer.clock(self.clock);
            let left = timer.schedule.time_left(clock.now()?);
            // Simulated time moves only by a message, and that wakes the node anyway.
            (left.is_zero() || matches!(clock, Clock::System)).then_some(left)
        });
        sleeps.fold(LONGEST_WAIT, Duration::min)
    }

    fn publish_diagnostics(&mut self, node: &N) {
        let health = match self.clock.now() {
            Some(_) => node.health(),
            None => Health::warning("use_sim_time is set, but nothing has come on /clock"),
        };
        let status = vec![health.into_status(&self.full_name, &self.drops)];
        self.diagnostics.publish(&DiagnosticArray { header: convert::header(self.now(), ""), status });
    }

    /// Gives the middleware time to deliver, or resend, the node's last words.
    pub(super) fn flush(&mut self) {
        let start = Instant::now();
        while start.elapsed() < 3 * LONGEST_WAIT {
            self.ros.spin_once(LONGEST_WAIT);
        }
    }

    pub fn full_name(&self) -> &str {
        &self.full_name
    }

    /// The name of a topic or service that belongs to this node alone.
    pub fn private_name(&self, name: &str) -> String {
        format!("{}/{name}", self.full_name)
    }
}

impl<N> Timer<N> {
    fn clock(&self, ros_clock: Clock) -> Clock {
        if self.follows_ros_time { ros_clock } else { Clock::System }
    }
}

/// A topic that the node publishes.
pub(crate) struct Output<M: WrappedTypesupport> {
    publisher: r2r::Publisher<M>,
    topic: String,
}

impl<M: WrappedTypesupport + 'static> Output<M> {
    fn open(ros: &mut r2r::Node, topic: &str, qos: QosProfile) -> Result<Self> {
        let publisher =
            ros.create_publisher(topic, qos).with_context(|| format!("cannot publish {topic:?}"))?;
        Ok(Self { publisher, topic: topic.to_owned() })
    }

    pub fn publish(&self, message: &M) {
        if let Err(error) = self.publisher.publish(message) {
            tracing::warn!("could not publish on {}: {error}", self.topic);
        }
    }

    pub fn has_subscribers(&self) -> bool {
        self.publisher.get_inter_process_subscription_count().is_ok_and(|count| count > 0)
    }
}
