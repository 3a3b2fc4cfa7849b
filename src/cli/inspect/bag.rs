//! A bag's topics.

use super::cloud::CloudSummary;
use crate::formats::{Bag, BagTopic, Error, StoredCloud, Tally};
use crate::interfaces::{Interface, PointCloud2, Wire};
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt;

#[derive(Serialize)]
struct TopicSummary {
    name: String,
    #[serde(rename = "type")]
    kind: String,
    count: u64,
    /// `None` unless its messages span some time.
    rate_hz: Option<f64>,
    #[serde(flatten)]
    first_cloud: Option<FirstCloud>,
}

/// The first message of a `PointCloud2` topic.
#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum FirstCloud {
    Cloud(CloudSummary),
    Unusable(String),
}

fn first_clouds(bag: &Bag) -> Result<BTreeMap<BagTopic, FirstCloud>, Error> {
    let (mut topics, mut clouds) = (bag.topics()?, BTreeMap::new());
    topics.retain(|topic| topic.kind == PointCloud2::KIND);
    bag.read_all(&topics, |index, _, bytes| {
        clouds.entry(topics[index].clone()).or_insert_with(|| {
            let cloud =
                Wire::decode(PointCloud2::KIND, bytes).and_then(|wire| StoredCloud::of_message(&wire));
            cloud.map(CloudSummary::of).map_or_else(FirstCloud::Unusable, FirstCloud::Cloud)
        });
        Ok(())
    })?;
    Ok(clouds)
}

#[derive(Serialize)]
#[serde(transparent)]
pub(super) struct BagSummary(Vec<TopicSummary>);

impl BagSummary {
    /// With the seconds from the first message to the last.
    pub fn of(bag: &Bag) -> Result<(Self, f64), Error> {
        let mut clouds = first_clouds(bag)?;
        let summary = |(topic @ BagTopic { name, kind }, Tally { count, span }): (&BagTopic, &Tally)| {
            let span_s = span.map(|(first, last)| last.seconds_since(first)).filter(|span_s| *span_s > 0.0);
            let rate_hz = span_s.map(|span_s| (count - 1) as f64 / span_s);
            TopicSummary {
                name: name.clone(),
                kind: kind.clone(),
                count: *count,
                rate_hz,
                first_cloud: clouds.remove(topic),
            }
        };
        let spans = bag.tallies()?.values().filter_map(|tally| tally.span);
        let whole = spans.reduce(|(first, last), (from, to)| (first.min(from), last.max(to)));
        let duration_s = whole.map_or(0.0, |(first, last)| last.seconds_since(first));
        Ok((Self(bag.tallies()?.iter().map(summary).collect()), duration_s))
    }
}

impl fmt::Display for BagSummary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widest = |part: fn(&TopicSummary) -> &String| {
            self.0.iter().map(|topic| part(topic).len()).max().unwrap_or(0).min(80)
        };
        let (names, kinds) = (widest(|topic| &topic.name), widest(|topic| &topic.kind));
        self.0.iter().try_for_each(|TopicSummary { name, kind, count, rate_hz, first_cloud }| {
            let [name, kind] = [name, kind].map(|text| text.escape_debug().to_string());
            let rate = rate_hz.map_or(String::new(), |rate_hz| format!(" {rate_hz:>8.1} Hz"));
            writeln!(out, "  {name:<names$}  {kind:<kinds$} {count:>9}{rate}")?;
            let first = match first_cloud {
                Some(FirstCloud::Cloud(cloud)) => cloud.to_string(),
                Some(FirstCloud::Unusable(cause)) => format!("Its first cloud is unusable: {cause}"),
                None => String::new(),
            };
            first.lines().try_for_each(|line| writeln!(out, "    {line}"))
        })
    }
}
