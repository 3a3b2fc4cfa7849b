//! What each path of the server answers.

use super::gate::Gate;
use super::http::{Request, Response};
use super::orders::MOST_POINTS;
use super::{Board, Order, locked};
use crate::formats;
use serde_json::json;
use std::sync::mpsc::SyncSender;
use std::sync::{Arc, Mutex};

const SCRIPT: &str = "text/javascript";
const PAGE: [(&str, &str, &str); 7] = [
    ("/", "text/html; charset=utf-8", include_str!("page/index.html")),
    ("/style.css", "text/css", include_str!("page/style.css")),
    ("/main.js", SCRIPT, include_str!("page/main.js")),
    ("/link.js", SCRIPT, include_str!("page/link.js")),
    ("/layers.js", SCRIPT, include_str!("page/layers.js")),
    ("/map.js", SCRIPT, include_str!("page/map.js")),
    ("/panels.js", SCRIPT, include_str!("page/panels.js")),
];

pub(super) struct Routes {
    pub gate: Gate,
    pub board: Arc<Mutex<Board>>,
    pub orders: SyncSender<Order>,
}

impl Routes {
    pub fn answer(&self, request: &mut Request) -> Response {
        self.try_answer(request).unwrap_or_else(|refusal| refusal)
    }

    fn try_answer(&self, request: &mut Request) -> Result<Response, Response> {
        self.gate.check_origin(request)?;
        if let Some((_, kind, text)) = PAGE.iter().find(|(path, ..)| *path == request.path) {
            return Ok(Response { status: 200, kind, body: text.as_bytes().into() });
        }
        self.gate.check_token(request)?;
        let as_json =
            |value: serde_json::Value| Response { kind: "application/json", ..Response::text(200, value) };
        match (request.method.as_str(), request.path.as_str()) {
            ("POST", "/order") => self.take_order(request.body()?),
            ("POST", "/route") => {
                self.gate.orders.spend()?;
                self.route(request.body()?).map(as_json).map_err(|cause| Response::text(400, cause))
            }
            ("GET", "/state") => {
                self.gate.looks.spend()?;
                // A copy, so that the robot does not wait while it is written out.
                let board = locked(&self.board).clone();
                Ok(as_json(board.state()))
            }
            ("GET", path) => {
                self.gate.looks.spend()?;
                let picture = path.strip_prefix("/layer/").and_then(|name| locked(&self.board).picture(name));
                let bytes = picture.ok_or_else(|| Response::text(404, "There is no such thing."))?.bytes();
                Ok(Response { status: 200, kind: "application/octet-stream", body: bytes.into() })
            }
            _ => Err(Response::text(405, "That is not done here.")),
        }
    }

    /// Stop is never too frequent. Nothing sets the robot going while it holds.
    fn take_order(&self, json: &[u8]) -> Result<Response, Response> {
        let order = Order::parse(json).map_err(|cause| Response::text(400, cause))?;
        if order != Order::Stop {
            self.gate.orders.spend()?;
        }
        let mut board = locked(&self.board);
        if matches!(order, Order::Auto(_)) && board.is_stopped() {
            return Err(Response::text(409, "Release Stop first."));
        }
        let stop =
            [(Order::Stop, true), (Order::Release, false)].into_iter().find(|(known, _)| *known == order);
        self.orders.try_send(order).map_err(|_| Response::text(503, "The robot is not taking orders."))?;
        board.is_stop_held = stop.map_or(board.is_stop_held, |(_, is_held)| is_held);
        Ok(Response::text(202, ""))
    }

    /// A route file's waypoints in the map frame, for the operator to look at before driving.
    fn route(&self, bytes: &[u8]) -> Result<serde_json::Value, String> {
        let waypoints = formats::parse_route_bytes(bytes.to_vec()).map_err(|error| error.to_string())?;
        let datum = locked(&self.board).datum.ok_or("the robot has no place on the earth yet")?;
        if waypoints.len() > MOST_POINTS {
            return Err(format!("it has over {MOST_POINTS} waypoints: give it to `follow_route` instead"));
        }
        let points = waypoints.iter().map(|waypoint| datum.to_map(waypoint.place));
        Ok(points.map(|point| json!([point.x, point.y])).collect())
    }
}
