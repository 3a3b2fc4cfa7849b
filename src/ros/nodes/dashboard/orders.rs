//! The operator's orders, as topics and service calls.

use super::DashboardNode;
use crate::ros::convert;
use crate::ros::runtime::{Caller, Output, Ports, qos};
use crate::space::Time;
use crate::view::{Dashboard, Order};
use anyhow::Result;
use r2r::spikenav::msg::CostSample;
use r2r::spikenav::srv::{FollowRoute, SetContext};
use r2r::std_msgs::msg::Bool;
use r2r::std_srvs::srv::{SetBool, Trigger};
use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// An order that has not got through by then is dropped: later, nobody would expect it.
const PATIENCE: Duration = Duration::from_secs(3);
/// So that a long stroke does not overflow the planner's queue.
const DABS_PER_TURN: usize = 20;

enum Call {
    Route(FollowRoute::Request),
    Pause(bool),
    Cancel,
    Context(String),
}

pub(super) struct Orders {
    map_frame: String,
    calls: VecDeque<(Instant, Call)>,
    dabs: VecDeque<CostSample>,
    stop: Output<Bool>,
    paint: Output<CostSample>,
    route: Caller<FollowRoute::Service>,
    pause: Caller<SetBool::Service>,
    cancel: Caller<Trigger::Service>,
    context: Caller<SetContext::Service>,
}

impl Orders {
    /// It says nothing on `operator_stop` until it is told to, so that its own restart releases no Stop.
    pub fn open(ports: &mut Ports<DashboardNode>, map_frame: &str) -> Result<Self> {
        Ok(Self {
            map_frame: map_frame.to_owned(),
            calls: VecDeque::new(),
            dabs: VecDeque::new(),
            stop: ports.output("operator_stop", qos::LATCHED)?,
            paint: ports.output("paint", qos::BURSTS)?,
            route: ports.caller("follow_route")?,
            pause: ports.caller("pause")?,
            cancel: ports.caller("cancel")?,
            context: ports.caller("set_context")?,
        })
    }

    pub fn pass_on(&mut self, dashboard: &Dashboard) {
        while let Some(order) = dashboard.next_order() {
            self.take(order);
        }
        self.dabs.drain(..self.dabs.len().min(DABS_PER_TURN)).for_each(|dab| self.paint.publish(&dab));
        let Some((given, call)) = self.calls.front() else { return };
        let answer = match call {
            _ if given.elapsed() > PATIENCE => {
                Some((false, "The navigator or the planner does not answer.".to_owned()))
            }
            Call::Route(route) => self.route.poll(route).map(|answer| (answer.success, answer.message)),
            Call::Pause(data) => self
                .pause
                .poll(&SetBool::Request { data: *data })
                .map(|answer| (answer.success, answer.message)),
            Call::Cancel => {
                self.cancel.poll(&Trigger::Request {}).map(|answer| (answer.success, answer.message))
            }
            Call::Context(context) => self
                .context
                .poll(&SetContext::Request { context: context.clone() })
                .map(|answer| (answer.success, answer.message)),
        };
        match answer {
            Some((true, _)) => drop(self.calls.pop_front()),
            Some((false, cause)) => {
                self.drop_calls();
                dashboard.board().notify(cause);
            }
            None => {}
        }
    }

    fn take(&mut self, order: Order) {
        let calls = match order {
            Order::Stop | Order::Release => {
                self.stop.publish(&Bool { data: order == Order::Stop });
                self.drop_calls();
                vec![]
            }
            Order::Auto(mission) => mission
                .iter()
                .map(|mission| Call::Route(convert::route_message(mission)))
                .chain([Call::Pause(false)])
                .collect(),
            Order::Pause => vec![Call::Pause(true)],
            Order::Cancel => vec![Call::Cancel],
            Order::Context(context) => vec![Call::Context(convert::word(context))],
            Order::Paint(stroke) => {
                self.dabs
                    .extend(convert::stroke_messages(convert::header(Time::ZERO, &self.map_frame), &stroke));
                vec![]
            }
        };
        self.calls.extend(calls.into_iter().map(|call| (Instant::now(), call)));
    }

    fn drop_calls(&mut self) {
        self.calls.clear();
        self.route.give_up();
        self.pause.give_up();
        self.cancel.give_up();
        self.context.give_up();
    }
}
