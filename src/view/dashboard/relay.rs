//! The dashboard's behaviour. It only writes to the board and takes requests from a queue, so no browser can hold it up.

use super::board::{Board, locked};
use super::gate::Gate;
use super::orders::Request;
use super::{http, routes};
use crate::behaviour::{Behaviour, Context};
use crate::config::{Config, DashboardSettings};
use crate::msg::{Health, Message, Order, Stroke};
use crate::space::{Schedule, Time};
use anyhow::{Context as _, Result};
use std::collections::VecDeque;
use std::net::TcpListener;
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Arc, Mutex};

const MOST_WAITING_REQUESTS: usize = 256;
/// An order that has not got through by then is dropped: later, nobody would expect it.
const PATIENCE_S: f64 = 3.0;
const REPEAT_PERIOD_S: f64 = 0.25;
/// So that a long stroke does not overflow the planner's queue.
const POINTS_PER_STEP: usize = 20;

pub(super) struct Relay {
    /// What the operator opens, token included.
    pub link: String,
    pub requests: Receiver<Request>,
    board: Arc<Mutex<Board>>,
    /// Each with its number and when it was given. The first is repeated until it is answered.
    orders: VecDeque<(u64, Time, Order)>,
    repeats: Schedule,
    strokes: VecDeque<Stroke>,
}

impl Relay {
    pub fn start(config: &Config) -> Result<Self> {
        let DashboardSettings { address, port, .. } = &config.dashboard;
        let listener = TcpListener::bind((address.as_str(), *port as u16)).with_context(|| {
            format!("cannot listen on {address}:{port}; see `dashboard.address` and `dashboard.port`")
        })?;
        let gate = Gate::new(&config.dashboard, listener.local_addr()?)?;
        let (board, (sender, requests)) =
            (Arc::new(Mutex::new(Board::new(config))), sync_channel(MOST_WAITING_REQUESTS));
        let (link, repeats) = (gate.link(), Schedule::every(REPEAT_PERIOD_S));
        http::serve(listener, routes::router(gate, Arc::clone(&board), sender))?;
        Ok(Self { link, requests, board, orders: VecDeque::new(), repeats, strokes: VecDeque::new() })
    }

    /// It says nothing on `operator_stop` until it is told to, so that its own restart releases no Stop.
    fn take(&mut self, now: Time, request: Request, context: &mut Context) {
        match request {
            Request::Stop(is_stopped) => {
                context.publish(Message::OperatorStop(is_stopped));
                self.orders.clear();
            }
            Request::Paint(stroke) => {
                let parts = stroke.points.chunks(POINTS_PER_STEP);
                self.strokes.extend(parts.map(|points| Stroke { points: points.to_vec(), ..stroke }));
            }
            Request::Orders(orders) => {
                if self.orders.is_empty() {
                    self.repeats = Schedule::every(REPEAT_PERIOD_S);
                }
                self.orders.extend(orders.into_iter().map(|order| (rand::random(), now, order)));
            }
        }
    }

    fn give_up(&mut self, cause: &str) {
        self.orders.clear();
        locked(&self.board).notify(cause);
    }
}

impl Behaviour for Relay {
    fn on_message(&mut self, _now: Time, message: &Message, _: &mut Context) {
        locked(&self.board).on_message(message);
        if let Message::OrderResult(result) = message
            && self.orders.front().is_some_and(|(id, ..)| *id == result.id)
        {
            self.orders.pop_front();
            self.repeats = Schedule::every(REPEAT_PERIOD_S);
            result.outcome.as_ref().err().into_iter().for_each(|cause| self.give_up(cause));
        }
    }

    fn step(&mut self, now: Time, context: &mut Context) {
        while let Ok(request) = self.requests.try_recv() {
            self.take(now, request, context);
        }
        self.strokes.pop_front().into_iter().for_each(|stroke| context.publish(Message::Paint(stroke)));
        match self.orders.front() {
            Some((_, given, _)) if now.seconds_since(*given).abs() > PATIENCE_S => {
                self.give_up("The navigator or the planner does not answer.")
            }
            Some((id, _, order)) if self.repeats.take(now) => {
                context.publish(Message::Order(*id, order.clone()))
            }
            _ => {}
        }
    }

    fn health(&self) -> Health {
        Health::ok("serving")
    }
}
