//! The five source papers' experiments, run on our networks.

use crate::avoid::first_spikes_ms;
use crate::config::read_map;
use crate::graph::Graph;
use crate::plan::{PARK_MAPS, Ways, compare_with_a_star, cost_by_length};
use crate::record::{Comparison, ComparisonTable, Conditioning, Curves, Drawn, Figures, Record};
use crate::run::Simulation;
use crate::sim::{Scenario, ScenarioRequest};
use crate::space::{Cell, Point};
use anyhow::Result;
use rayon::prelude::*;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Paper {
    /// Hwu and others, on planning by a spike wave
    Wavefront,
    /// Horiuchi, on steering by spike latency
    Openspace,
    /// Zins, on fear conditioning
    Conditioning,
    /// Milde and others, on avoiding by an event camera
    Dvs,
    /// Hwu and Krichmar, on Darwin VII's categories
    Neurorobotics,
}

impl Paper {
    /// Each case is run with so many seeds, from 0.
    pub fn compare(self, seeds: u64) -> Result<Comparison> {
        match self {
            Self::Wavefront => wavefront(seeds),
            Self::Openspace => openspace(seeds),
            Self::Conditioning => conditioning(seeds),
            Self::Dvs => dvs(seeds),
            Self::Neurorobotics => neurorobotics(seeds),
        }
    }
}

fn named(scenario: &str) -> ScenarioRequest {
    ScenarioRequest { source: Some(scenario.to_owned()), ..ScenarioRequest::default() }
}

fn runs(request: &ScenarioRequest, is_paper: bool, settings: &[&str], seeds: u64) -> Result<Vec<Record>> {
    let scenario = Scenario::load_with(request, |config| {
        is_paper.then(|| config.load("paper")).transpose()?;
        config.assign(settings.iter().copied())
    })?;
    (0..seeds)
        .into_par_iter()
        .map(|seed| Simulation::new(&scenario, &Graph::standard(), seed)?.run())
        .collect()
}

/// With `--config paper`, and by default.
fn both(request: &ScenarioRequest, settings: &[&str], seeds: u64) -> Result<[Vec<Record>; 2]> {
    Ok([runs(request, true, settings, seeds)?, runs(request, false, settings, seeds)?])
}

fn row<T>(
    case: impl Into<String>,
    published: impl Into<String>,
    ours: &[T; 2],
    text: impl Fn(&T) -> String,
) -> [String; 4] {
    [case.into(), published.into(), text(&ours[0]), text(&ours[1])]
}

fn table(title: &str, rows: Vec<[String; 4]>) -> ComparisonTable {
    ComparisonTable { title: title.to_owned(), rows }
}

fn count(runs: &[Record], is_so: impl Fn(&Figures) -> bool) -> String {
    format!("{} of {}", runs.iter().filter(|run| is_so(&run.figures)).count(), runs.len())
}

fn untouched(runs: &[Record]) -> String {
    count(runs, |run| run.reached && run.collisions == 0)
}

/// The mean and the standard deviation; a dash for no values.
fn spread(values: impl Iterator<Item = f64>) -> String {
    let values: Vec<f64> = values.collect();
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let variance =
        values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (values.len().max(2) - 1) as f64;
    if values.is_empty() { "–".to_owned() } else { format!("{mean:.2} ± {:.2}", variance.sqrt()) }
}

const MAP_NAMES: [&str; 4] =
    ["Map 1 without road", "Map 1 with road", "Map 1 with road and obstacles", "Map 2"];
/// By map: the wave's length and A*'s, and then their costs.
const TABLE_I: [[f64; 4]; 4] =
    [[8.5, 8.5, 25.5, 25.5], [10.0, 9.0, 21.0, 24.0], [9.0, 9.0, 24.0, 24.5], [13.0, 11.0, 34.5, 42.5]];
/// From and to, as the paper's row and column.
const ROUTES: [[[u8; 2]; 2]; 6] = [
    [[2, 10], [19, 10]],
    [[10, 10], [5, 3]],
    [[16, 3], [10, 10]],
    [[5, 3], [15, 16]],
    [[15, 16], [16, 3]],
    [[19, 10], [5, 3]],
];
#[rustfmt::skip]
const TABLE_II: [[&str; 6]; 4] = [
    ["12.54 ± 1.33", "9.28 ± 1.33", "18.20 ± 6.15", "13.05 ± 0.34", "8.39 ± 1.99", "23.70 ± 15.98"],
    ["19.44 ± 6.37", "14.28 ± 4.29", "13.04 ± 5.08", "16.56 ± 2.29", "8.73 ± 3.88", "18.15 ± 7.24"],
    ["18.67 ± 10.87", "11.47 ± 2.56", "16.06 ± 6.52", "12.87 ± 0.22", "7.92 ± 2.36", "21.44 ± 15.99"],
    ["11.69 ± 2.23", "10.69 ± 2.75", "18.46 ± 5.64", "14.78 ± 0.74", "20.11 ± 17.41", "22.98 ± 8.48"],
];

fn wavefront(seeds: u64) -> Result<Comparison> {
    let (mut plans, mut drives) = (Vec::new(), Vec::new());
    for (index, (scenario, outside_cost)) in PARK_MAPS.into_iter().enumerate() {
        let (map, name) = (read_map(format!("{scenario}.csv"))?, MAP_NAMES[index]);
        let all = compare_with_a_star(&map, outside_cost);
        let medians = |wave: fn(&Ways) -> &[Cell], measure: &dyn Fn(&[Cell]) -> f64| {
            let median =
                |mut values: Vec<f64>| *values.select_nth_unstable_by(all.len() / 2, f64::total_cmp).1;
            let [wave, a_star] = [wave, |ways| &ways.a_star]
                .map(|way| median(all.iter().map(|one| measure(way(one))).collect()));
            format!("{wave:.1} ({a_star:.1})")
        };
        let length = |cells: &[Cell]| cells.len() as f64;
        let cost_by_cells = |cells: &[Cell]| cells.iter().map(|cell| f64::from(map.costs[*cell])).sum();
        let [cells, their_cells, cost, their_cost] = TABLE_I[index];
        let lengths =
            [medians(|ways| &ways.papers.cells, &length), medians(|ways| &ways.ours.cells, &length)];
        let costs = [
            medians(|ways| &ways.papers.cells, &cost_by_cells),
            medians(|ways| &ways.ours.cells, &|cells| cost_by_length(&map, cells)),
        ];
        plans.push(row(
            format!("{name}: cells"),
            format!("{cells:.1} ({their_cells:.1})"),
            &lengths,
            String::clone,
        ));
        plans.push(row(
            format!("{name}: cost"),
            format!("{cost:.1} ({their_cost:.1})"),
            &costs,
            String::clone,
        ));
        for (ends @ [from, to], published) in ROUTES.into_iter().zip(TABLE_II[index]) {
            let [start, goal] = ends.map(|[row, column]| {
                Some((Point::new(5.0 * f64::from(column) - 2.5, 102.5 - 5.0 * f64::from(row)), None))
            });
            let ours = both(
                &ScenarioRequest::new(Some(scenario.to_owned()), start, goal, None),
                &["sim.contact=pass"],
                seeds,
            )?;
            drives.push(row(format!("{name}: {from:?} to {to:?}"), published, &ours, |runs| {
                let arrived = count(runs, |run| run.reached);
                format!("{}; {arrived} arrive", spread(runs.iter().filter_map(|run| run.figures.frechet_m)))
            }));
        }
    }
    Ok(Comparison {
        citation: "Tiffany Hwu, Alexander Y. Wang, Nicolas Oros and Jeffrey L. Krichmar, “Adaptive Robot Path Planning Using a \
                   Spiking Neuron Algorithm with Axonal Delays”, IEEE Transactions on Cognitive and Developmental Systems 10 (2), \
                   126–137, 2018",
        doi: "10.1109/TCDS.2017.2655539",
        tables: vec![
            table(
                "Table I: the wave's path, and A*'s in brackets. Medians of 100, on maps rebuilt from the paper's words. By default a diagonal costs √2",
                plans,
            ),
            table(
                "Table II: Fréchet distance from plan to track, in metres. The paper's robot was steered round trees by hand, so here they hold nobody up",
                drives,
            ),
        ],
        curves: Vec::new(),
        runs: vec![("Figures 1 and 10", Drawn::Route, runs(&named("park"), true, &[], 1)?.remove(0))],
    })
}

fn openspace(seeds: u64) -> Result<Comparison> {
    let mut forest = both(&named("forest"), &[], seeds)?;
    let line = |(label, echo_ms): (&str, Option<f64>)| {
        (
            label.to_owned(),
            first_spikes_ms(echo_ms)
                .into_iter()
                .zip(0..)
                .map(|(ms, neuron)| [f64::from(neuron), ms])
                .collect(),
        )
    };
    Ok(Comparison {
        citation: "Timothy K. Horiuchi, “A Spike-Latency Model for Sonar-Based Navigation in Obstacle Fields”, IEEE Transactions on \
                   Circuits and Systems I, 2009",
        doi: "10.1109/TCSI.2009.2015597",
        tables: vec![table(
            "Figure 2: through a forest to a target at (−40, 40)",
            vec![row("Arrives untouched", "in its one simulated flight", &forest, |runs| untouched(runs))],
        )],
        curves: vec![Curves {
            title: "Figure 15: each neuron's first spike, in ms, with an echo at neuron 12. On the chip too, an earlier echo delays it and its neighbours more",
            lines: [("no echo", None), ("echo at 35 ms", Some(35.0)), ("echo at 25 ms", Some(25.0))]
                .map(line)
                .into(),
        }],
        runs: vec![("Figure 2", Drawn::Route, forest[0].remove(0))],
    })
}

fn conditioning(seeds: u64) -> Result<Comparison> {
    let mut ours = both(&named("conditioning"), &[], seeds)?;
    let retreats = |case: &str, published: &str, is_so: fn(&Conditioning) -> bool| {
        row(case, published, &ours, |runs| count(runs, |run| run.conditioning.as_ref().is_some_and(is_so)))
    };
    let trials = |case: &str, published: &str, of: fn(&Conditioning) -> Option<usize>| {
        row(case, published, &ours, |runs| {
            spread(runs.iter().filter_map(|run| Some(of(run.figures.conditioning.as_ref()?)? as f64)))
        })
    };
    let rows = vec![
        retreats("Retreats from the light before pairing", "no", |run| run.responded_before),
        retreats("Retreats from it after pairing", "yes", |run| run.responded_after),
        retreats("Retreats from an unpaired light", "not tried", |run| run.responded_to_unpaired),
        trials("Pairings to learn", "not counted", |run| run.pairings_to_learn),
        trials("Showings to extinguish", "its rule never forgets", |run| run.trials_to_extinguish),
    ];
    Ok(Comparison {
        citation: "Noah Zins, “Neuromorphic Computing Applications in Robotics”, Master's thesis, Michigan Technological University, 2023",
        doi: "10.37099/mtu.dc.etdr/1608",
        tables: vec![table("Sections 2.2 and 2.3: a light is paired with a shaking platform", rows)],
        curves: Vec::new(),
        runs: vec![("Figures 2.16 and 2.24", Drawn::Conditioning, ours[0].remove(0))],
    })
}

fn dvs(seeds: u64) -> Result<Comparison> {
    let (mut rows, mut drawn) = (Vec::new(), Vec::new());
    for (case, scenario, published) in [
        ("§3.1 One block", "dvs-block", "avoids it, unless it is faint"),
        ("§3.2 A pair of blocks at 0.35 m/s", "dvs-pair", "20 of 20"),
        ("§3.3 A moving cup", "dvs-moving", "6 of 6"),
        ("§3.4 Clutter at up to 0.5 m/s", "dvs-clutter", "one run is shown"),
        ("§3.7 A target that stands", "dvs-chase-still", "10 of 10 make for it"),
        ("§3.7 A target that moves", "dvs-chase", "one run is shown"),
    ] {
        let mut ours = both(&named(scenario), &[], seeds)?;
        rows.push(row(case, published, &ours, |runs| untouched(runs)));
        drawn.extend((scenario == "dvs-pair").then(|| ("Figure 8", Drawn::Avoider, ours[0].remove(0))));
    }
    Ok(Comparison {
        citation: "Moritz B. Milde, Hermann Blum, Alexander Dietmüller, Dora Sumislawska, Jörg Conradt, Giacomo Indiveri and Yulia \
                   Sandamirskaya, “Obstacle Avoidance and Target Acquisition for Robot Navigation Using a Mixed Signal \
                   Analog/Digital Neuromorphic Processing System”, Frontiers in Neurorobotics 11, 28, 2017",
        doi: "10.3389/fnbot.2017.00028",
        tables: vec![table(
            "Section 3: runs that succeed untouched. The paper gives no weights, so those under --config paper are ours",
            rows,
        )],
        curves: Vec::new(),
        runs: drawn,
    })
}

/// The chapter leaves out too much of Darwin VII to build it, so both columns are our network.
fn neurorobotics(seeds: u64) -> Result<Comparison> {
    let runs = runs(&named("blocks"), false, &[], seeds)?;
    let experiments = Vec::from_iter(runs.iter().filter_map(|run| run.figures.experiment.as_ref()));
    let right_percent = |index: usize| {
        let right = experiments.iter().filter(|one| one.encounters.get(index).is_some_and(|met| met.right));
        [index as f64 + 1.0, 100.0 * right.count() as f64 / experiments.len() as f64]
    };
    let last_errors = experiments.iter().map(|one| {
        let before_reversal =
            &one.encounters[..one.reversed_after.unwrap_or_default().min(one.encounters.len())];
        before_reversal.iter().rposition(|met| !met.right).map_or(0.0, |index| index as f64 + 1.0)
    });
    let rows = [
        ("Encounters until it tells the blocks apart", "about 5", spread(last_errors)),
        (
            "Share of right responses after that",
            "rises; drawn, not stated",
            spread(experiments.iter().filter_map(|one| one.right_share)),
        ),
        (
            "The same after the tastes are swapped",
            "not tried",
            spread(experiments.iter().filter_map(|one| one.right_share_reversed)),
        ),
    ];
    let encounters = experiments.iter().map(|one| one.encounters.len()).max().unwrap_or_default();
    Ok(Comparison {
        citation: "Tiffany J. Hwu and Jeffrey L. Krichmar, “Neurorobotics: Neuroscience and Robots”, chapter 2 of Angelo Cangelosi \
                   and Minoru Asada (editors), Cognitive Robotics, MIT Press, 2022",
        doi: "10.7551/mitpress/13780.001.0001",
        tables: vec![table(
            "Darwin VII: striped blocks taste good, and spotted ones bad",
            rows.map(|(case, published, ours)| [case.into(), published.into(), "as by default".into(), ours])
                .into(),
        )],
        curves: vec![Curves {
            title: "Figure 2.5: per cent of right responses at each encounter. The tastes are swapped after the twentieth",
            lines: vec![("right responses".to_owned(), (0..encounters).map(right_percent).collect())],
        }],
        runs: Vec::new(),
    })
}
