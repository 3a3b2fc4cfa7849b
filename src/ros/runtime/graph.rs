//! Who publishes what, at one moment.

use anyhow::Result;
use r2r::qos::{DurabilityPolicy, ReliabilityPolicy};
use std::collections::BTreeMap;

pub(crate) struct Publisher {
    pub node: String,
    pub kind: String,
    pub is_latched: bool,
}

#[derive(Default)]
struct Topic {
    /// Its subscribers' types too.
    kinds: Vec<String>,
    publishers: Vec<Publisher>,
}

/// Its methods take a topic's name as a node would write it.
pub(crate) struct Graph {
    own_name: String,
    namespace: String,
    /// From and to, as on the command line: r2r cannot ask rcl to resolve a name.
    remappings: Vec<(String, String)>,
    topics: BTreeMap<String, Topic>,
}

impl Graph {
    pub(super) fn read(ros: &r2r::Node) -> Result<Self> {
        let mut topics = BTreeMap::new();
        for (name, kinds) in ros.get_topic_names_and_types()? {
            let publishers =
                ros.get_publishers_info_by_topic(&name, false)?.into_iter().map(|info| Publisher {
                    node: format!("{}/{}", info.node_namespace.trim_end_matches('/'), info.node_name),
                    kind: info.topic_type,
                    is_latched: info.qos_profile.durability == DurabilityPolicy::TransientLocal
                        && info.qos_profile.reliability == ReliabilityPolicy::Reliable,
                });
            topics.insert(name, Topic { kinds, publishers: publishers.collect() });
        }
        let words: Vec<String> = std::env::args().collect();
        let rules = words.windows(2).filter(|pair| ["-r", "--remap"].contains(&pair[0].as_str()));
        Ok(Self {
            own_name: ros.fully_qualified_name()?,
            namespace: ros.namespace()?.trim_end_matches('/').to_owned(),
            remappings: rules
                .filter_map(|pair| pair[1].split_once(":="))
                .map(|(from, to)| (from.into(), to.into()))
                .collect(),
            topics,
        })
    }

    pub fn own_name(&self) -> &str {
        &self.own_name
    }

    /// The full name, after remapping.
    pub fn resolve(&self, topic: &str) -> String {
        let full = |name: &str| {
            if name.starts_with('/') { name.to_owned() } else { format!("{}/{name}", self.namespace) }
        };
        full(self.remappings.iter().find(|(from, _)| full(from) == full(topic)).map_or(topic, |(_, to)| to))
    }

    pub fn kinds(&self, topic: &str) -> &[String] {
        self.topics.get(&self.resolve(topic)).map_or(&[], |topic| &topic.kinds)
    }

    pub fn publishers(&self, topic: &str) -> &[Publisher] {
        self.topics.get(&self.resolve(topic)).map_or(&[], |topic| &topic.publishers)
    }

    /// The topics on which the robot publishes this type. The stack's own outputs are left out.
    pub fn published_as(&self, kind: &str) -> Vec<&str> {
        let is_ours = |name: &str| {
            ["/odometry/global", "/ground_truth", "/openspace_scores"].iter().any(|own| name.ends_with(own))
        };
        let topics = self.topics.iter().filter(|(name, topic)| {
            !is_ours(name) && topic.publishers.iter().any(|publisher| publisher.kind == kind)
        });
        topics.map(|(name, _)| name.as_str()).collect()
    }
}
