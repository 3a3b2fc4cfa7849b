//! The operator's page. The robot's thread only writes to a board and takes orders from a queue, so no browser can hold it up.

mod board;
mod gate;
mod http;
mod orders;
mod routes;
#[cfg(test)]
mod tests;

use board::Board;
pub(crate) use board::Layer;
pub(crate) use orders::Order;

use crate::config::{Config, DashboardSettings};
use anyhow::{Context, Result};
use gate::Gate;
use routes::Routes;
use std::net::TcpListener;
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const MOST_WAITING_ORDERS: usize = 256;

pub(crate) struct Dashboard {
    board: Arc<Mutex<Board>>,
    orders: Receiver<Order>,
    /// What the operator opens, token included.
    pub link: String,
}

impl Dashboard {
    pub fn start(config: &Config) -> Result<Self> {
        let DashboardSettings { address, port, .. } = &config.dashboard;
        let listener = TcpListener::bind((address.as_str(), *port as u16)).with_context(|| {
            format!("cannot listen on {address}:{port}; see `dashboard.address` and `dashboard.port`")
        })?;
        let gate = Gate::new(&config.dashboard, listener.local_addr()?)?;
        let (board, (sender, orders)) =
            (Arc::new(Mutex::new(Board::new(config))), sync_channel(MOST_WAITING_ORDERS));
        let link = gate.link();
        let routes = Routes { gate, board: Arc::clone(&board), orders: sender };
        std::thread::spawn(move || http::serve(&listener, move |request| routes.answer(request)));
        Ok(Self { board, orders, link })
    }

    pub fn board(&self) -> MutexGuard<'_, Board> {
        locked(&self.board)
    }

    pub fn next_order(&self) -> Option<Order> {
        self.orders.try_recv().ok()
    }
}

fn locked<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}
