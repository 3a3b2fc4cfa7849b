//! A node's subscriptions, services and timers, and the loop that serves them.

use super::replies;
use super::spare::SpareNode;
use super::topics::{Topics, system_time};
use crate::interfaces::{self as ros, stamp_of};
use crate::msg::{Health, Message, Setting, Topic};
use crate::space::{Schedule, Time};
use crate::wire::{Channel, Delivery, channels};
use anyhow::{Context, Result};
use futures::{FutureExt, Stream, StreamExt};
use r2r::{Publisher, QosProfile, ServiceRequest, WrappedServiceTypeSupport, WrappedTypesupport};
use std::cell::Cell;
use std::rc::Rc;
use std::time::{Duration, Instant};

/// The longest that a signal goes unnoticed.
const LONGEST_WAIT: Duration = Duration::from_millis(50);
/// How many rounds of queued messages may hold up a timer.
const MAX_BACKLOG: usize = 20;
/// How long a goal or a map may wait for the transform that places it.
const LONGEST_HOLD: Duration = Duration::from_secs(1);
const SAMPLING_PERIOD_S: f64 = 0.25;

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    Success = 0,
    JobFailed = 1,
    BadInput = 2,
}

/// A process's state.
pub(crate) trait Node: Sized + 'static {
    /// Is called after the waiting messages and the timers that are due.
    fn catch_up(&mut self, _topics: &mut Topics) {}

    /// Is asked once a second, for `diagnostics`.
    fn health(&self) -> Health;

    /// The settings that may change while it runs.
    fn changeable(&self) -> &[&'static str] {
        &[]
    }

    /// Is called with a checked value for one of those.
    fn on_setting(&mut self, _topics: &mut Topics, _setting: Setting) {}

    /// Whether it has no more to do.
    fn is_finished(&self) -> bool {
        false
    }

    /// Is called after a signal, or once it has finished.
    fn stop(&mut self, _topics: &mut Topics) -> Exit {
        Exit::Success
    }
}

type Flag = Rc<Cell<bool>>;
/// Gets a message's serialized bytes.
type RawHandler<N> = Rc<dyn Fn(&mut N, &mut Topics, &Channel, Vec<u8>)>;

/// Hands the node one waiting message, if there is one.
type Deliver<N> = Box<dyn FnMut(&mut N, &mut Topics) -> Option<()>>;

/// For requests that need not be held back.
pub(super) fn at_once<M>(_: &Topics, _: &M) -> bool {
    true
}

struct Input<N> {
    /// Set to end the subscription.
    is_closed: Flag,
    deliver: Deliver<N>,
}

/// A best-effort subscription to a bulky topic. It is open only while its reliable twin hears nothing.
struct Fallback<N> {
    channel: Channel,
    handle: RawHandler<N>,
    twin_heard: Flag,
    open: Option<Flag>,
}

/// A handler for each of two subscriptions to one topic. A message that comes by both is handled once, or its
/// second coming would look like a frozen sensor.
fn once_for_both<N: Node>(handle: RawHandler<N>) -> [RawHandler<N>; 2] {
    let last = Rc::new(Cell::new(None));
    [false, true].map(|twin| {
        let (handle, last) = (Rc::clone(&handle), Rc::clone(&last));
        let once: RawHandler<N> = Rc::new(move |node, topics, channel, bytes| {
            let stamp = stamp_of(&bytes);
            if last.take() != Some((!twin, stamp)) {
                last.set(Some((twin, stamp)));
                handle(node, topics, channel, bytes);
            }
        });
        once
    })
}

struct Timer<N> {
    schedule: Schedule,
    follows_ros_time: bool,
    call: fn(&mut N, &mut Topics),
}

/// Everything that can wake the node `N`.
pub(crate) struct Ports<N> {
    pub full_name: String,
    clock: Option<Box<dyn Stream<Item = Vec<u8>> + Unpin>>,
    inputs: Vec<Input<N>>,
    fallbacks: Vec<Fallback<N>>,
    /// It subscribes to the busy `tf` only once `tf_static` has left a question open.
    may_need_tf: bool,
    timers: Vec<Timer<N>>,
    diagnostics: Schedule,
    spare: SpareNode,
    pub topics: Topics,
}

impl<N: Node> Ports<N> {
    pub(super) fn new(mut topics: Topics, use_sim_time: bool) -> Result<Self> {
        topics.advertise_topic(Topic::Diagnostics)?;
        topics.simulated_time = use_sim_time.then_some(None);
        let newest = QosProfile::sensor_data().keep_last(1);
        let spare = SpareNode::default();
        let clock = use_sim_time
            .then(|| spare.subscribe(&mut topics.ros, ("/clock", "rosgraph_msgs/msg/Clock"), newest));
        Ok(Self {
            full_name: topics.ros.fully_qualified_name()?,
            clock: clock.transpose()?.map(|ticks| Box::new(ticks) as _),
            inputs: Vec::new(),
            fallbacks: Vec::new(),
            may_need_tf: false,
            timers: Vec::new(),
            diagnostics: Schedule::every(1.0),
            spare,
            topics,
        })
    }

    /// Calls `handle` with each checked message of `topics`, and its stamp if it has a header.
    pub fn hear(&mut self, topics: &[Topic], handle: fn(&mut N, &mut Topics, Time, Message)) -> Result<()> {
        let settings = self.topics.checks.settings.clone();
        let mut all = topics.iter().flat_map(|topic| channels(*topic, &settings));
        all.try_for_each(|channel| self.input(channel, handle))
    }

    /// The same for one channel.
    pub fn input(&mut self, channel: Channel, handle: fn(&mut N, &mut Topics, Time, Message)) -> Result<()> {
        self.raw_input(channel, move |node, topics, channel, bytes| {
            if let Some(message) = topics.read(channel, &bytes) {
                handle(node, topics, stamp_of(&bytes), message);
            }
        })
    }

    /// Fills the checks' tf tree.
    pub fn listen_to_tf(&mut self) -> Result<()> {
        self.may_need_tf = true;
        self.input(Channel::TF_STATIC, |_, _, _, _| ())
    }

    /// Calls `handle` with each message's serialized bytes.
    pub fn raw_input(
        &mut self,
        channel: Channel,
        handle: impl Fn(&mut N, &mut Topics, &Channel, Vec<u8>) + 'static,
    ) -> Result<()> {
        self.subscribe(&channel, channel.delivery, Rc::new(handle)).map(drop)
    }

    fn subscribe(&mut self, channel: &Channel, delivery: Delivery, handle: RawHandler<N>) -> Result<Flag> {
        let qos = match delivery {
            Delivery::Newest | Delivery::Sampled => QosProfile::sensor_data().keep_last(1),
            Delivery::Stream(depth) => QosProfile::sensor_data().keep_last(depth),
            Delivery::Reliable(depth) => QosProfile::default().keep_last(depth),
            Delivery::Latched(depth) => QosProfile::default().keep_last(depth).transient_local(),
            Delivery::MaybeLatched(otherwise) => {
                self.subscribe(channel, *otherwise, Rc::clone(&handle))?;
                return self.subscribe(channel, Delivery::Latched(1), handle);
            }
            Delivery::Bulky => {
                let (twin_heard, [inner, handle]) = (Rc::new(Cell::new(false)), once_for_both(handle));
                let heard = Rc::clone(&twin_heard);
                self.fallbacks.push(Fallback { channel: channel.clone(), handle, twin_heard, open: None });
                let noting: RawHandler<N> = Rc::new(move |node, topics, channel, bytes| {
                    heard.set(true);
                    inner(node, topics, channel, bytes)
                });
                return self.subscribe(channel, Delivery::Reliable(1), noting);
            }
        };
        let (channel @ Channel { name, kind, .. }, mut samples) =
            (channel, Schedule::every(SAMPLING_PERIOD_S));
        let messages = self.spare.subscribe(&mut self.topics.ros, (name, kind), qos).with_context(|| {
            format!("cannot subscribe to {name:?}: was {kind} installed when spikenav was built?")
        })?;
        let is_sent_once = matches!(channel.topic, Some(Topic::Goal | Topic::Map));
        let channel = channel.clone();
        let is_ready = move |topics: &Topics, bytes: &Vec<u8>| {
            !is_sent_once
                || ros::decode(bytes).ok().is_none_or(|header| topics.checks.can_place(topics.now(), &header))
        };
        Ok(self.add_input(messages, is_ready, move |node, topics, bytes| {
            if delivery != Delivery::Sampled || samples.take(system_time()) {
                handle(node, topics, &channel, bytes)
            }
        }))
    }

    /// For a type that only ROS has.
    pub fn publisher<M: WrappedTypesupport>(&mut self, topic: &str, qos: QosProfile) -> Result<Publisher<M>> {
        self.topics.ros.create_publisher(topic, qos).with_context(|| format!("cannot publish {topic:?}"))
    }

    /// Answers each request at once.
    pub fn service<S: WrappedServiceTypeSupport + 'static>(
        &mut self,
        name: &str,
        answer: impl Fn(&mut N, &mut Topics, &S::Request) -> S::Response + 'static,
    ) -> Result<()> {
        let respond = move |node: &mut N, topics: &mut Topics, request: ServiceRequest<S>| {
            let response = answer(node, topics, &request.message);
            replies::respond(request, response);
        };
        self.requests(name, at_once, respond)
    }

    /// Hands over each request, to be answered now or later. One is held back for a moment until it `is_ready`.
    pub(super) fn requests<S: WrappedServiceTypeSupport + 'static>(
        &mut self,
        name: &str,
        is_ready: impl Fn(&Topics, &ServiceRequest<S>) -> bool + 'static,
        handle: impl FnMut(&mut N, &mut Topics, ServiceRequest<S>) + 'static,
    ) -> Result<()> {
        let requests = self.topics.ros.create_service(name, QosProfile::default());
        self.add_input(requests.with_context(|| format!("cannot offer {name:?}"))?, is_ready, handle);
        Ok(())
    }

    /// Calls `call` periodically in ROS time.
    pub fn every(&mut self, period_s: f64, call: fn(&mut N, &mut Topics)) {
        self.timers.push(Timer { schedule: Schedule::every(period_s), follows_ros_time: true, call });
    }

    /// Calls `call` periodically in real time.
    pub fn every_real(&mut self, period_s: f64, call: fn(&mut N, &mut Topics)) {
        self.timers.push(Timer { schedule: Schedule::every(period_s), follows_ros_time: false, call });
    }

    fn add_input<M: 'static>(
        &mut self,
        mut stream: impl Stream<Item = M> + Unpin + 'static,
        is_ready: impl Fn(&Topics, &M) -> bool + 'static,
        mut handle: impl FnMut(&mut N, &mut Topics, M) + 'static,
    ) -> Flag {
        let (mut held, is_closed) = (None, Rc::new(Cell::new(false)));
        let deliver = move |node: &mut N, topics: &mut Topics| {
            if held.is_none() {
                held = Some((stream.next().now_or_never()??, Instant::now()));
            }
            let (message, _) =
                held.take_if(|(message, came)| is_ready(topics, message) || came.elapsed() > LONGEST_HOLD)?;
            handle(node, topics, message);
            Some(())
        };
        self.inputs.push(Input { is_closed: Rc::clone(&is_closed), deliver: Box::new(deliver) });
        is_closed
    }

    /// Sleeps until something arrives or is due, and deals with it.
    pub(super) fn turn(&mut self, node: &mut N) -> Result<()> {
        self.spare.watch()?;
        let mut may_have_more = self.receive(node, self.time_to_sleep());
        // Queued messages go first, so that a timer acts on the newest.
        for _ in 0..MAX_BACKLOG {
            if !may_have_more || !self.time_to_sleep().is_zero() {
                break;
            }
            may_have_more = self.receive(node, Duration::ZERO);
        }
        for timer in &mut self.timers {
            let clock = if timer.follows_ros_time { self.topics.clock() } else { Some(system_time()) };
            if clock.is_some_and(|now| timer.schedule.take(now)) {
                (timer.call)(node, &mut self.topics);
            }
        }
        node.catch_up(&mut self.topics);
        replies::retry();
        if self.diagnostics.take(system_time()) {
            let no_clock = || Health::warning("use_sim_time is set, but nothing has come on /clock");
            let health =
                self.topics.checks.annotate(self.topics.clock().map_or_else(no_clock, |_| node.health()));
            self.topics.publish(&Message::Diagnostics(vec![(self.full_name.clone(), health)]));
            self.review_fallbacks()?;
        }
        if self.topics.checks.transforms.needs_moving() && std::mem::take(&mut self.may_need_tf) {
            self.input(Channel::TF, |_, _, _, _| ())?;
        }
        Ok(())
    }

    /// r2r takes one message per topic in each spin, so emptying its channels after every spin
    /// means that they never overflow. Says whether the node was given anything.
    fn receive(&mut self, node: &mut N, longest_wait: Duration) -> bool {
        self.topics.ros.spin_once(longest_wait);
        while let Some(tick) = self.clock.as_mut().and_then(|ticks| ticks.next().now_or_never()?) {
            self.topics.simulated_time = Some(Some(stamp_of(&tick)));
        }
        let delivered =
            |input: &mut Input<N>| std::iter::from_fn(|| (input.deliver)(node, &mut self.topics)).count();
        self.inputs.iter_mut().map(delivered).sum::<usize>() > 0
    }

    fn review_fallbacks(&mut self) -> Result<()> {
        for mut fallback in std::mem::take(&mut self.fallbacks) {
            if fallback.twin_heard.take() {
                fallback.open.take().inspect(|is_closed| is_closed.set(true));
            } else if fallback.open.is_none() {
                fallback.open =
                    Some(self.subscribe(&fallback.channel, Delivery::Newest, Rc::clone(&fallback.handle))?);
            }
            self.fallbacks.push(fallback);
        }
        self.inputs.retain(|input| !input.is_closed.get());
        Ok(())
    }

    fn time_to_sleep(&self) -> Duration {
        let sleeps = self.timers.iter().filter_map(|timer| {
            let simulated = self.topics.simulated_time.filter(|_| timer.follows_ros_time);
            let now = simulated.unwrap_or_else(|| Some(system_time()))?;
            let left = Duration::from_secs_f64(timer.schedule.next(now).seconds_since(now));
            // Simulated time moves only by a message, and that wakes the node anyway.
            (left.is_zero() || simulated.is_none()).then_some(left)
        });
        sleeps.fold(LONGEST_WAIT, Duration::min)
    }

    /// Gives the middleware time to deliver, or resend, the node's last messages.
    pub(super) fn flush(&mut self) {
        let start = Instant::now();
        while start.elapsed() < 3 * LONGEST_WAIT {
            self.topics.ros.spin_once(LONGEST_WAIT);
        }
    }

    /// The name of a topic or service that belongs to this node alone.
    pub fn private_name(&self, name: &str) -> String {
        format!("{}/{name}", self.full_name)
    }
}
