//! The dashboard's behaviour. It only writes to the board and takes requests from a queue, so no browser can hold it up.

use super::board::{Board, locked};
use super::gate::Gate;
use super::order_queue::{MOST_WAITING, OrderQueue};
use super::orders::Request;
use super::{http, routes};
use crate::behaviour::{Behaviour, Context};
use crate::config::{Config, DashboardSettings};
use crate::msg::{Health, Message, Order, Stroke};
use crate::space::{Time, Twist};
use anyhow::{Context as _, Result};
use std::collections::VecDeque;
use std::net::TcpListener;
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Arc, Mutex};
use std::time::Instant;

/// The pad drives no faster, and turns with this share of the robot's greatest rate.
const PAD_MPS: f64 = 0.5;
const PAD_TURN_SHARE: f64 = 0.5;
/// More at once would overrun the queues of those who hear `paint`.
const DABS_PER_STEP: usize = 20;

pub(super) struct Relay {
    /// What the operator opens, token included.
    pub link: String,
    /// Each with when it came.
    pub requests: Receiver<(Instant, Request)>,
    pub board: Arc<Mutex<Board>>,
    orders: OrderQueue,
    full_pad: Twist,
    /// Paint that the planner has taken, still to be reported.
    painted: VecDeque<Stroke>,
}

impl Relay {
    pub fn start(config: &Config) -> Result<Self> {
        let DashboardSettings { address, port, .. } = &config.dashboard;
        let listener = TcpListener::bind((address.as_str(), *port as u16)).with_context(|| {
            format!("cannot listen on {address}:{port}; see `dashboard.address` and `dashboard.port`")
        })?;
        let gate = Gate::new(&config.dashboard, listener.local_addr()?)?;
        let (board, (sender, requests)) =
            (Arc::new(Mutex::new(Board::new(config))), sync_channel(MOST_WAITING));
        let full_pad =
            Twist::new(config.robot.max_speed_mps.min(PAD_MPS), PAD_TURN_SHARE * config.robot.max_turn_radps);
        let link = gate.link();
        http::serve(listener, routes::router(gate, Arc::clone(&board), sender))?;
        Ok(Self { link, requests, board, orders: OrderQueue::default(), full_pad, painted: VecDeque::new() })
    }

    /// It says nothing on `operator_stop` until it is told to, so that its own restart releases no Stop.
    fn take(&mut self, now: Time, request: Request, context: &mut Context) {
        match request {
            Request::Stop(is_stopped) => {
                context.publish(Message::OperatorStop(is_stopped));
                self.orders.drop_permissions();
            }
            Request::Orders(orders) => orders.into_iter().for_each(|order| self.orders.push(now, order)),
            Request::Reward(value) => context.publish(Message::Reward(value)),
            Request::Drive([ahead, left]) => {
                context.publish(Message::Manual(Twist::new(
                    ahead * self.full_pad.speed_mps,
                    left * self.full_pad.turn_radps,
                )));
            }
        }
    }
}

impl Behaviour for Relay {
    fn on_message(&mut self, _now: Time, message: &Message, _: &mut Context) {
        locked(&self.board).on_message(message);
        if let Message::OrderResult(result) = message
            && let Some(Order::Paint(Stroke { paint, points, radius_m })) = self.orders.on_result(result)
        {
            let part = |points: &[_]| Stroke { paint, points: points.to_vec(), radius_m };
            self.painted.extend(points.chunks(DABS_PER_STEP).map(part));
        }
    }

    fn step(&mut self, now: Time, context: &mut Context) {
        // After a stall, what has waited in the queue is as late as if the network had held it.
        while let Ok((came, request)) = self.requests.try_recv() {
            if !request.sets_going() || came.elapsed() < routes::FRESH {
                self.take(now, request, context);
            }
        }
        self.orders.step(now).into_iter().for_each(|(id, order)| context.publish(Message::Order(id, order)));
        self.painted.pop_front().into_iter().for_each(|stroke| context.publish(Message::Painted(stroke)));
        let mut board = locked(&self.board);
        board.lateness = self.orders.lateness();
        self.orders.notice.take().into_iter().for_each(|notice| board.notify(notice));
    }

    /// A Stop or paint that has just come is still passed on.
    fn stop(&mut self, now: Time, context: &mut Context) {
        self.step(now, context);
    }

    fn health(&self) -> Health {
        Health::ok("serving")
    }
}
