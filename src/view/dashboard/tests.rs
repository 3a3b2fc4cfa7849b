use super::{gate::Gate, orders::Request, relay::Relay};
use crate::config::Config;
use crate::msg::Order;
use crate::space::{Datum, GeoPoint};
use std::io::{Read, Write};
use std::net::TcpStream;

const TOKEN: &str = "0123456789abcdef";
const STOP: &str = r#"{"order":"stop"}"#;
const PAUSE: &str = r#"{"order":"pause"}"#;

struct Rig {
    dashboard: Relay,
    host: String,
}

impl Rig {
    fn new() -> Self {
        let mut config = Config::default();
        (config.dashboard.port, config.dashboard.token) = (0, TOKEN.to_owned());
        config.set_datum(Datum::at(GeoPoint::new(47.0, 8.0)));
        let dashboard = Relay::start(&config).unwrap();
        Self { host: dashboard.link.split('/').nth(2).unwrap().to_owned(), dashboard }
    }

    /// `headers` replace the usual ones of their names.
    fn post(&self, path: &str, headers: &str, body: &str) -> (u16, String) {
        let (mut stream, mut answer) = (TcpStream::connect(&self.host).unwrap(), String::new());
        let usual = [
            ("Host", self.host.clone()),
            ("Authorization", format!("Bearer {TOKEN}")),
            ("Content-Length", body.len().to_string()),
        ];
        let kept = usual.iter().filter(|(name, _)| !headers.contains(name));
        let usual: String = kept.map(|(name, value)| format!("{name}: {value}\r\n")).collect();
        write!(stream, "POST {path} HTTP/1.1\r\n{headers}{usual}\r\n{body}").unwrap();
        stream.read_to_string(&mut answer).unwrap();
        (answer[9..12].parse().unwrap(), answer.split_once("\r\n\r\n").unwrap().1.to_owned())
    }
}

#[test]
fn strangers_other_sites_and_bad_orders_are_refused() {
    let rig = Rig::new();
    for (headers, body, status) in [
        ("Authorization: Bearer 0123456789abcdeF\r\n", PAUSE, 401),
        ("Authorization: Bearer\r\n", PAUSE, 401),
        ("Origin: http://example.org\r\n", PAUSE, 403),
        ("Origin: null\r\n", PAUSE, 403),
        ("Host: example.org\r\nOrigin: http://example.org\r\n", PAUSE, 403),
        ("Content-Length: 99000000\r\n", PAUSE, 413),
        ("Transfer-Encoding: chunked\r\n", "0\r\n\r\n", 413),
        (&format!("Cookie: {}\r\n", "a".repeat(20_000)), PAUSE, 431),
        ("", r#"{"order":"auto","points":[[1e300,0]]}"#, 400),
        ("", r#"{"order":"context","name":"wildest"}"#, 400),
    ] {
        assert_eq!(rig.post("/order", headers, body).0, status, "{headers}{body}");
    }
    assert_eq!(rig.dashboard.requests.try_recv().ok(), None);
    assert_eq!(rig.post("/order", &format!("Origin: http://{}\r\n", rig.host), PAUSE).0, 202);
    assert_eq!(
        rig.dashboard.requests.try_recv().ok().map(|(_, request)| request),
        Some(Request::Orders(vec![Order::Pause]))
    );
}

#[test]
fn any_address_but_loopback_gets_a_token_of_its_own() {
    let link = |address: &str| Gate::new(&Default::default(), address.parse().unwrap()).unwrap().link();
    assert_eq!(link("127.0.0.1:80"), "http://127.0.0.1:80/");
    assert!(link("192.0.2.1:80").starts_with("http://192.0.2.1:80/#token="));
    assert_ne!(link("0.0.0.0:80"), link("0.0.0.0:80"));
}

#[test]
fn stop_passes_a_flood_and_a_stalled_browser_and_then_holds() {
    let rig = Rig::new();
    let _stalled: Vec<TcpStream> = (0..6).map(|_| TcpStream::connect(&rig.host).unwrap()).collect();
    assert!((0..200).any(|_| rig.post("/order", "", PAUSE).0 == 429));
    assert_eq!(rig.post("/order", "", STOP).0, 202);
    assert_eq!(
        rig.dashboard.requests.try_iter().last().map(|(_, request)| request),
        Some(Request::Stop(true))
    );

    let rig = Rig::new();
    let auto = r#"{"order":"auto","points":[[1,2]]}"#;
    assert_eq!(
        [STOP, auto, r#"{"order":"release"}"#, auto].map(|order| rig.post("/order", "", order).0),
        [202, 409, 202, 202]
    );
}

#[test]
fn what_would_set_the_robot_going_is_refused_if_the_page_had_not_seen_the_last_stop() {
    let (rig, release) = (Rig::new(), r#"{"order":"release"}"#);
    let clock_ms = || super::board::locked(&rig.dashboard.board).clock_ms();
    while clock_ms() == 0 {}
    assert_eq!(rig.post("/order", "Seen-Ms: 0\r\n", STOP).0, 202);
    assert_eq!(rig.post("/order", "Seen-Ms: 0\r\n", release).0, 409);
    assert_eq!(rig.post("/order", &format!("Seen-Ms: {}\r\n", clock_ms()), release).0, 202);
    assert_eq!(rig.post("/order", "Seen-Ms: 0\r\n", r#"{"order":"drive","ahead":1,"left":0}"#).0, 409);
}

#[test]
fn good_and_bad_are_rewards_under_the_rules_for_orders() {
    let (rig, good) = (Rig::new(), r#"{"order":"good"}"#);
    assert_eq!(rig.post("/order", "Authorization: Bearer\r\n", good).0, 401);
    assert_eq!(
        [good, r#"{"order":"bad"}"#, STOP, good].map(|order| rig.post("/order", "", order).0),
        [202, 202, 202, 409]
    );
    let requests = Vec::from_iter(rig.dashboard.requests.try_iter().map(|(_, request)| request));
    assert_eq!(requests, [Request::Reward(1.0), Request::Reward(-1.0), Request::Stop(true)]);
}

#[test]
fn a_route_file_comes_back_in_the_map_frame_and_moves_nothing() {
    let rig = Rig::new();
    let mut draft: serde_json::Value =
        serde_json::from_str(&rig.post("/route", "", "lat;lon\r\n47,001;8\r\n").1).unwrap();
    let points: Vec<[f64; 2]> = serde_json::from_value(draft["points"].take()).unwrap();
    assert!(points[0][0].abs() + (points[0][1] - 111.2).abs() < 0.1);
    assert_eq!((rig.post("/route", "", "<html/>").0, rig.dashboard.requests.try_recv().ok()), (400, None));
}

#[test]
fn no_spoiled_order_panics() {
    let paint = br#"{"order": "paint", "kind": "costly", "points": [[1.5, 2], [3, 4]], "radius_m": 0.5}"#;
    crate::mutation::fuzz("an order", paint, |bytes| Request::parse(bytes).is_ok());
}
