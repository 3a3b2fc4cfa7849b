//! The taught models on the public photographs, and the ablation of their front end.
//! `SETS=eth80,lane` and `FRONT_ENDS=pixels` choose a part.

use spikenav::workloads::vision::{Photographs, Score};
use std::path::Path;

fn main() -> anyhow::Result<()> {
    let Some(data) = std::env::var_os("SPIKENAV_DATA") else {
        println!("This benchmark needs SPIKENAV_DATA.");
        return Ok(());
    };
    let open = |set| Photographs::open(&Path::new(&data).join("vision"), set, false);
    let chosen = |variable, name: &&str| std::env::var(variable).ok().is_none_or(|list| list.contains(*name));
    println!("set    front end      as spikes  as rates  teaching  a picture   spikes  synaptic operations");
    for front_end in
        ["feature cells", "pixels", "sparse code"].into_iter().filter(|name| chosen("FRONT_ENDS", name))
    {
        if front_end == "sparse code" {
            open("ycor")?.learn_atoms();
        }
        // The retina of the other two is too coarse for the network of ground.
        let sets = &["eth80", "gtsrb", "lane", "ycor"][..if front_end == "feature cells" { 4 } else { 3 }];
        for set in sets.iter().copied().filter(|name| chosen("SETS", name)) {
            let Score { by_spikes, by_rates, teaching_s, ms, spikes, synaptic_operations } =
                open(set)?.score(front_end, 1.0);
            println!(
                "{set:6} {front_end:14} {by_spikes:9.3} {by_rates:9.3} {teaching_s:7.0} s {ms:7.1} ms {spikes:8.0} {synaptic_operations:20.0}"
            );
        }
    }
    Ok(())
}
