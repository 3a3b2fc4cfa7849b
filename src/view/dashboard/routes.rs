//! What each path of the server answers.

use super::board::{Board, locked};
use super::gate::{Gate, Refusal};
use super::http::PATIENCE;
use super::orders::{MOST_POINTS, Request};
use crate::formats;
use crate::msg::Order;
use axum::Router;
use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{self, Path, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::middleware::{map_request_with_state, map_response};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use serde_json::{Value, json};
use std::sync::mpsc::SyncSender;
use std::sync::{Arc, Mutex};

const MOST_BODY_BYTES: usize = 2 << 20;
const POLICY: [(&str, &str); 4] = [
    ("content-security-policy", "default-src 'self'; img-src data:; frame-ancestors 'none'"),
    ("x-content-type-options", "nosniff"),
    ("cross-origin-resource-policy", "same-origin"),
    ("cache-control", "no-store"),
];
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

struct Server {
    gate: Gate,
    board: Arc<Mutex<Board>>,
    requests: SyncSender<Request>,
}

type Shared = State<Arc<Server>>;
type Answer = Result<Response, Refusal>;

pub(super) fn router(gate: Gate, board: Arc<Mutex<Board>>, requests: SyncSender<Request>) -> Router {
    let server = Arc::new(Server { gate, board, requests });
    let guard = |check: fn(&Gate, &HeaderMap) -> Result<(), Refusal>| {
        map_request_with_state(
            Arc::clone(&server),
            move |State(server): Shared, request: extract::Request| async move {
                check(&server.gate, request.headers()).map(|()| request)
            },
        )
    };
    let mut router = Router::new()
        .route("/order", post(order))
        .route("/route", post(route))
        .route("/state", get(state))
        .route("/layer/{name}", get(layer))
        .fallback(async || no_such_thing())
        .layer(guard(Gate::check_token));
    for (path, kind, text) in PAGE {
        router = router.route(path, get(([(header::CONTENT_TYPE, kind)], text)));
    }
    let add_policy = async |response: Response| (POLICY, response);
    router.layer(guard(Gate::check_origin)).layer(map_response(add_policy)).with_state(server)
}

/// Stop is never too frequent. Nothing sets the robot going while it holds.
async fn order(State(server): Shared, body: Body) -> Answer {
    let request = Request::parse(&read(body).await?).map_err(|cause| (StatusCode::BAD_REQUEST, cause))?;
    if request != Request::Stop(true) {
        server.gate.orders.spend()?;
    }
    let mut board = locked(&server.board);
    let is_stop_held = match &request {
        Request::Stop(is_held) => *is_held,
        Request::Orders(orders) if orders.contains(&Order::Resume) && board.is_stopped() => {
            return Err((StatusCode::CONFLICT, "Release Stop first.".to_owned()));
        }
        _ => board.is_stop_held,
    };
    let refusal = |_| (StatusCode::SERVICE_UNAVAILABLE, "The robot is not taking orders.".to_owned());
    server.requests.try_send(request).map_err(refusal)?;
    board.is_stop_held = is_stop_held;
    Ok(StatusCode::ACCEPTED.into_response())
}

/// A route file's waypoints in the map frame, for the operator to look at before driving.
async fn route(State(server): Shared, body: Body) -> Answer {
    server.gate.orders.spend()?;
    let (bytes, datum) = (read(body).await?, locked(&server.board).datum);
    let points = move || -> Result<Value, String> {
        let waypoints = formats::parse_route_bytes(bytes.to_vec()).map_err(|error| error.to_string())?;
        let datum = datum.ok_or("the robot has no place on the earth yet")?;
        if waypoints.len() > MOST_POINTS {
            return Err(format!("it has over {MOST_POINTS} waypoints: give it to `follow_route` instead"));
        }
        let points = waypoints.iter().map(|waypoint| datum.to_map(waypoint.place));
        Ok(points.map(|point| json!([point.x, point.y])).collect())
    };
    aside(move || points().map(as_json).map_err(|cause| (StatusCode::BAD_REQUEST, cause))).await
}

async fn state(State(server): Shared) -> Answer {
    server.gate.looks.spend()?;
    // A copy, so that the robot does not wait while it is written out.
    let board = locked(&server.board).clone();
    aside(move || Ok(as_json(board.state()))).await
}

async fn layer(State(server): Shared, Path(name): Path<String>) -> Answer {
    server.gate.looks.spend()?;
    let picture = locked(&server.board).picture(&name).ok_or_else(no_such_thing)?;
    aside(move || Ok(picture.bytes().into_response())).await
}

/// Slow work gets a thread of its own, so that it holds up no Stop.
async fn aside(work: impl FnOnce() -> Answer + Send + 'static) -> Answer {
    tokio::task::spawn_blocking(work)
        .await
        .map_err(|error| (StatusCode::INTERNAL_SERVER_ERROR, error.to_string()))?
}

/// A body is read only after the token has been checked, so a stranger's never is.
async fn read(body: Body) -> Result<Bytes, Refusal> {
    if body.size_hint().exact().is_none_or(|length| length > MOST_BODY_BYTES as u64) {
        let cause = format!("It must say its length, and be {} MiB at most.", MOST_BODY_BYTES >> 20);
        return Err((StatusCode::PAYLOAD_TOO_LARGE, cause));
    }
    let bytes = tokio::time::timeout(PATIENCE, axum::body::to_bytes(body, MOST_BODY_BYTES)).await;
    let whole = bytes.ok().and_then(Result::ok);
    whole.ok_or((StatusCode::REQUEST_TIMEOUT, "The request did not come whole.".to_owned()))
}

fn as_json(value: Value) -> Response {
    ([(header::CONTENT_TYPE, "application/json")], value.to_string()).into_response()
}

fn no_such_thing() -> Refusal {
    (StatusCode::NOT_FOUND, "There is no such thing.".to_owned())
}
