//! Calls a service that a user has named, of whichever type its server has.

use super::discovery::Discovery;
use super::topics::Topics;
use anyhow::{Result, anyhow, bail, ensure};
use futures::FutureExt;
use futures::future::LocalBoxFuture;
use r2r::{ClientUntyped, QosProfile};
use serde_json::{Value, json};
use std::collections::HashMap;
use std::rc::Rc;
use std::time::{Duration, Instant};

const KINDS: [&str; 2] = ["std_srvs/srv/Trigger", "std_srvs/srv/Empty"];
/// Discovery can take some seconds.
const SEARCH: Duration = Duration::from_secs(10);

#[derive(Default)]
pub(crate) struct TaskClient {
    /// Opened for the first task, because r2r lists no services.
    discovery: Option<Discovery>,
    clients: HashMap<String, Rc<ClientUntyped>>,
    /// Its number, its service, and since when.
    task: Option<(u64, String, Instant)>,
    answer: Option<LocalBoxFuture<'static, Result<Value>>>,
}

impl TaskClient {
    /// In place of any earlier task.
    pub fn call(&mut self, id: u64, service: &str) {
        (self.task, self.answer) = (Some((id, service.to_owned(), Instant::now())), None);
    }

    /// What has come of the task, once.
    pub fn poll(&mut self, topics: &mut Topics) -> Option<(u64, Result<String, String>)> {
        let (id, service, since) = self.task.clone()?;
        let outcome = self.advance(topics, &service, since).transpose()?;
        self.task = None;
        Some((id, outcome.map_err(|cause| cause.to_string())))
    }

    fn advance(&mut self, topics: &mut Topics, service: &str, since: Instant) -> Result<Option<String>> {
        if self.answer.is_none() {
            let Some(client) = self.client(topics, service)? else {
                ensure!(since.elapsed() < SEARCH, "nobody offers it");
                return Ok(None);
            };
            let answer = async move {
                r2r::Node::is_available(&*client)?.await?;
                Ok(client.request(json!({}))?.await??)
            };
            self.answer = Some(answer.boxed_local());
        }
        let Some(answer) = self.answer.as_mut().and_then(FutureExt::now_or_never).transpose()? else {
            return Ok(None);
        };
        let words = answer["message"].as_str().unwrap_or_default().to_owned();
        ensure!(answer["success"] != false, "it answered with a failure: {words}");
        Ok(Some(words))
    }

    fn client(&mut self, topics: &mut Topics, service: &str) -> Result<Option<Rc<ClientUntyped>>> {
        if !self.clients.contains_key(service) {
            let discovery = match &mut self.discovery {
                Some(discovery) => discovery,
                none => none.insert(Discovery::open(c"_navigator_tasks")?),
            };
            let Some(kind) = discovery.service_kind(service) else { return Ok(None) };
            if !KINDS.contains(&&*kind) {
                bail!("it is a {kind}, not a Trigger or an Empty");
            }
            let client = topics.ros.create_client_untyped(service, &kind, QosProfile::default());
            self.clients.insert(service.to_owned(), Rc::new(client.map_err(|cause| anyhow!("{cause}"))?));
        }
        Ok(self.clients.get(service).cloned())
    }
}
