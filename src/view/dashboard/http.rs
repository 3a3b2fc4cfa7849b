//! Serves a router on a thread of its own: one request a connection, within limits of size, time and number.

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use std::net::IpAddr;
use std::sync::{Arc, Weak};
use std::time::Duration;
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{sleep, timeout};

const MOST_HEAD_BYTES: usize = 8192;
pub(super) const PATIENCE: Duration = Duration::from_secs(5);
/// So that no one address can keep another's Stop from getting through.
const MOST_PER_PEER: usize = 24;
const MOST_CONNECTIONS: usize = 256;

pub(super) fn serve(listener: std::net::TcpListener, router: Router) -> std::io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    listener.set_nonblocking(true)?;
    let listener = runtime.block_on(async { TcpListener::from_std(listener) })?;
    std::thread::Builder::new().spawn(move || runtime.block_on(accept(listener, router))).map(drop)
}

async fn accept(listener: TcpListener, router: Router) {
    // Each open connection holds its peer's address.
    let mut peers: Vec<Weak<IpAddr>> = Vec::new();
    loop {
        let Ok((stream, peer)) = listener.accept().await else {
            sleep(Duration::from_millis(50)).await;
            continue;
        };
        peers.retain(|peer| peer.strong_count() > 0);
        let from_there = peers.iter().filter_map(Weak::upgrade).filter(|other| **other == peer.ip()).count();
        if peers.len() < MOST_CONNECTIONS && from_there < MOST_PER_PEER {
            let peer = Arc::new(peer.ip());
            peers.push(Arc::downgrade(&peer));
            tokio::spawn(timeout(2 * PATIENCE, answer(stream, router.clone(), peer)));
        }
    }
}

async fn answer(mut stream: TcpStream, router: Router, _peer: Arc<IpAddr>) {
    let mut server = http1::Builder::new();
    server.timer(TokioTimer::new()).header_read_timeout(PATIENCE).max_buf_size(MOST_HEAD_BYTES);
    server.keep_alive(false).half_close(true).title_case_headers(true);
    _ = server.serve_connection(TokioIo::new(&mut stream), TowerToHyperService::new(router)).await;
    // Closing on a body that is still unread would reset the connection, and lose a refusal's words.
    _ = stream.shutdown().await;
    _ = timeout(PATIENCE / 10, tokio::io::copy(&mut stream, &mut tokio::io::sink())).await;
}
