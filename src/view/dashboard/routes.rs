//! What each path of the server answers.

use super::board::{Board, locked};
use super::gate::{Gate, Refusal};
use super::http::PATIENCE;
use super::orders::{Draft, MOST_POINTS, Request};
use crate::formats;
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
use std::time::{Duration, Instant};

const MOST_BODY_BYTES: usize = 2 << 20;
/// An order that sets the robot going must rest on a state that is no older.
pub(super) const FRESH: Duration = Duration::from_millis(1500);
const POLICY: [(&str, &str); 4] = [
    ("content-security-policy", "default-src 'self'; img-src data:; frame-ancestors 'none'"),
    ("x-content-type-options", "nosniff"),
    ("cross-origin-resource-policy", "same-origin"),
    ("cache-control", "no-store"),
];
const SCRIPT: &str = "text/javascript";
const PAGE: [(&str, &str, &str); 11] = [
    ("/", "text/html; charset=utf-8", include_str!("page/index.html")),
    ("/style.css", "text/css", include_str!("page/style.css")),
    ("/main.js", SCRIPT, include_str!("page/main.js")),
    ("/link.js", SCRIPT, include_str!("page/link.js")),
    ("/layers.js", SCRIPT, include_str!("page/layers.js")),
    ("/draft.js", SCRIPT, include_str!("page/draft.js")),
    ("/drawing.js", SCRIPT, include_str!("page/drawing.js")),
    ("/holds.js", SCRIPT, include_str!("page/holds.js")),
    ("/map.js", SCRIPT, include_str!("page/map.js")),
    ("/panels.js", SCRIPT, include_str!("page/panels.js")),
    ("/sight.js", SCRIPT, include_str!("page/sight.js")),
];

struct Server {
    gate: Gate,
    board: Arc<Mutex<Board>>,
    requests: SyncSender<(Instant, Request)>,
}

type Shared = State<Arc<Server>>;
type Answer = Result<Response, Refusal>;

pub(super) fn router(
    gate: Gate,
    board: Arc<Mutex<Board>>,
    requests: SyncSender<(Instant, Request)>,
) -> Router {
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
        .route("/check", post(check))
        .route("/shapes", get(shapes))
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

/// Stop is never too frequent. Nothing sets the robot going while it holds, or if the network has held it up.
async fn order(State(server): Shared, headers: HeaderMap, body: Body) -> Answer {
    let request = Request::parse(&read(body).await?).map_err(bad)?;
    match request {
        Request::Stop(true) => {}
        Request::Drive(_) => server.gate.looks.spend()?,
        _ => server.gate.orders.spend()?,
    }
    let mut board = locked(&server.board);
    // When the state was made that the page had as it sent this.
    let seen_ms = headers.get("seen-ms").and_then(|value| value.to_str().ok()?.parse::<u64>().ok());
    let usable_ms =
        board.stopped_ms.max(board.clock_ms().saturating_sub(FRESH.as_millis() as u64))..=board.clock_ms();
    if request.sets_going() && request != Request::Stop(false) && board.is_stopped() {
        return Err((StatusCode::CONFLICT, "Release Stop first.".to_owned()));
    } else if request.sets_going() && seen_ms.is_some_and(|seen_ms| !usable_ms.contains(&seen_ms)) {
        return Err((StatusCode::CONFLICT, "That came too late, so it was not carried out.".to_owned()));
    }
    let stop = if let Request::Stop(is_held) = request { Some(is_held) } else { None };
    let refusal = |_| (StatusCode::SERVICE_UNAVAILABLE, "The robot is not taking orders.".to_owned());
    server.requests.try_send((Instant::now(), request)).map_err(refusal)?;
    stop.into_iter().for_each(|is_held| board.on_stop(is_held));
    Ok(StatusCode::ACCEPTED.into_response())
}

/// A route file's waypoints and fences in the map frame, for the operator to look at before driving.
async fn route(State(server): Shared, body: Body) -> Answer {
    server.gate.orders.spend()?;
    let (bytes, board) = (read(body).await?, locked(&server.board).clone());
    let draft = move || -> Result<Value, String> {
        // The page puts the file's name in front.
        let mission =
            formats::parse_mission_bytes(bytes.to_vec(), "".as_ref(), board.survey).map_err(|error| {
                let cause = error.to_string();
                format!(
                    "Not loaded as a route: {}",
                    cause.trim_start_matches([',', ':', ' ']).trim_start_matches("not a route: ")
                )
            })?;
        let datum =
            board.datum.ok_or("The robot has no place on the earth yet, so the route cannot be placed.")?;
        if mission.targets.len() > MOST_POINTS {
            return Err(format!("It has over {MOST_POINTS} waypoints: give it to `follow_route` instead."));
        }
        Ok(json!(Draft::of(&mission, Some(datum))))
    };
    aside(move || draft().map(as_json).map_err(bad)).await
}

async fn check(State(server): Shared, body: Body) -> Answer {
    server.gate.orders.spend()?;
    let draft: Draft =
        serde_json::from_slice(&read(body).await?).map_err(|error| bad(format!("Not a route: {error}")))?;
    let ((points, fences), board) = (draft.parts().map_err(bad)?, locked(&server.board).clone());
    aside(move || Ok(as_json(json!(board.check(&points, fences))))).await
}

/// What is too large to come with every state.
async fn shapes(State(server): Shared) -> Answer {
    server.gate.looks.spend()?;
    let board = locked(&server.board).clone();
    aside(move || Ok(as_json(board.shapes()))).await
}

fn bad(cause: String) -> Refusal {
    (StatusCode::BAD_REQUEST, cause)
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
        let cause = format!("The page takes files of up to {} MiB.", MOST_BODY_BYTES >> 20);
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
