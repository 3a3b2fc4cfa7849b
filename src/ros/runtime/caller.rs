//! A client of another node's service that never blocks its own node.

use anyhow::Result;
use futures::FutureExt;
use futures::future::LocalBoxFuture;
use r2r::WrappedServiceTypeSupport;
use std::time::{Duration, Instant};

/// A server that has not answered by then is taken to have died.
const PATIENCE: Duration = Duration::from_secs(5);

type Answer<T> = LocalBoxFuture<'static, r2r::Result<T>>;

pub(crate) struct Caller<S: WrappedServiceTypeSupport> {
    client: r2r::Client<S>,
    /// `None` once a server has been found.
    discovery: Option<Answer<()>>,
    pending: Option<(Instant, Answer<S::Response>)>,
}

impl<S: WrappedServiceTypeSupport + 'static> Caller<S> {
    pub(super) fn new(client: r2r::Client<S>) -> Result<Self> {
        let discovery = Some(r2r::Node::is_available(&client)?.boxed_local());
        Ok(Self { client, discovery, pending: None })
    }

    /// Forgets the request, so that its response is not taken for the next one's.
    pub fn give_up(&mut self) {
        self.pending = None;
    }

    /// Call until it returns the response. It sends `request` once there is a server.
    pub fn poll(&mut self, request: &S::Request) -> Option<S::Response> {
        if let Some(discovery) = &mut self.discovery {
            discovery.now_or_never()?.ok();
            self.discovery = None;
        }
        if self.pending.as_ref().is_none_or(|(sent, _)| sent.elapsed() > PATIENCE) {
            self.pending = Some((Instant::now(), self.client.request(request).ok()?.boxed_local()));
        }
        let response = (&mut self.pending.as_mut()?.1).now_or_never()?;
        self.pending = None;
        response.ok()
    }
}
