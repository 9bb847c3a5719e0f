//! Hedgerow beside its peers, in one run: `cargo bench --bench peers [-- NAME...]`.
//!
//! Needs the corpus in `../shared` and the Debian packages that `.ci/run` installs. Each line of
//! output is a figure and its target; the exit status is 1 if any target is missed.

mod agreement;
mod bench;
mod compare;
mod drift;
mod inference;
#[cfg(target_os = "linux")]
mod keys;
mod migrate;
mod models;
mod plan;
mod recovery;
mod repair;
#[cfg(unix)]
mod scale;
mod speed;
mod tomita;

use std::process::ExitCode;

use bench::Bench;

type Benchmark = fn(&mut Bench);

const BENCHMARKS: &[(&str, Benchmark)] = &[
    ("load", speed::load),
    ("large", speed::large),
    ("memory", speed::memory),
    ("many", speed::many),
    ("inference", inference::beside_trang),
    ("tomita", tomita::accuracy),
    ("recovery", recovery::recovery),
    ("agreement", agreement::agreement),
    ("compare", compare::compare),
    ("migrate", migrate::migrate),
    ("plan-pairs", plan::beside_publishers),
    ("plan-speed", plan::beside_xsltproc),
    ("repair-slips", repair::slips),
    ("repair-large", repair::large),
    ("drift-stream", drift::stream),
    ("drift-wide", drift::wide),
    #[cfg(unix)]
    ("scale", scale::scale),
    #[cfg(target_os = "linux")]
    ("keys", keys::keys),
];

fn main() -> ExitCode {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|it| !it.starts_with('-')).collect();
    if let Some(unknown) = wanted.iter().find(|it| BENCHMARKS.iter().all(|(name, _)| name != it)) {
        let names: Vec<&str> = BENCHMARKS.iter().map(|(name, _)| *name).collect();
        eprintln!("no benchmark is called {unknown}; there are {}", names.join(", "));
        return ExitCode::from(2);
    }
    let mut missed = 0;
    for (name, benchmark) in BENCHMARKS {
        if wanted.is_empty() || wanted.iter().any(|it| it == name) {
            println!("{name}");
            let mut bench = Bench::new();
            benchmark(&mut bench);
            missed += bench.missed();
        }
    }
    ExitCode::from(u8::from(missed > 0))
}
