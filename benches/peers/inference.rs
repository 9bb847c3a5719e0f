//! Learning real content models back from sequences drawn from them, beside trang.

use std::collections::BTreeSet;
use std::fmt::Write;

use fastrand::Rng;

use crate::bench::{Bench, Target};
use crate::models::{Automaton, Model, new_models, real_models};

const SEQUENCES: usize = 200;
/// What a model lets in is counted among the sequences of up to this length.
const LONGEST: usize = 6;

pub fn beside_trang(bench: &mut Bench) {
    // Prefixes would need namespaces, so colons become underscores.
    let plain = |model: Model| Model::parse(&model.to_string().replace(':', "_"));
    let models: Vec<Model> = real_models(bench).into_iter().map(plain).collect();
    bench.write("samples.xml", samples(&models));
    let ours = new_models(bench, "hedgerow infer samples.xml");
    bench.run("trang -I xml -O dtd samples.xml trang.dtd", 0);
    let trangs = new_models(bench, "hedgerow merge seed.dtd trang.dtd");

    let [(exact, extra), (trang_exact, trang_extra)] = [ours, trangs].map(|inferred| {
        let learnt = |index: usize| {
            let (_, text) = inferred.iter().find(|(name, _)| *name == format!("m{index}")).unwrap();
            Model::parse(text)
        };
        let pairs = || models.iter().enumerate().map(|(index, model)| (model, learnt(index)));
        let exact = pairs().filter(|(model, learnt)| model.is_equivalent(learnt)).count();
        let extra: f64 = pairs().map(|(model, learnt)| share_let_in(&learnt, model)).sum();
        (100.0 * exact as f64 / models.len() as f64, 100.0 * extra / models.len() as f64)
    });
    bench.report("models", models.len() as f64, Target::None);
    bench.report("trang: learnt exactly, %", trang_exact, Target::None);
    bench.report("infer: learnt exactly, %", exact, Target::None);
    bench.report("infer's lead, in points", exact - trang_exact, Target::AtLeast(0.1));
    bench.report(
        "trang: share of a learnt model that the real one lacks, %",
        trang_extra,
        Target::None,
    );
    bench.report("infer: the same, %", extra, Target::None);
    bench.report("infer's share over trang's", extra / trang_extra, Target::AtMost(1.0));
}

/// One document, in which the element `m7` has the sequences of model 7.
fn samples(models: &[Model]) -> String {
    let mut rng = Rng::with_seed(1);
    let mut text = String::from("<samples>\n");
    for (index, model) in models.iter().enumerate() {
        for _ in 0..SEQUENCES {
            let children: String =
                model.sample(&mut rng).iter().map(|it| format!("<{it}/>")).collect();
            writeln!(text, "<m{index}>{children}</m{index}>").unwrap();
        }
    }
    text + "</samples>\n"
}

/// The share of the short sequences of `learnt` that `real` does not have.
fn share_let_in(learnt: &Model, real: &Model) -> f64 {
    let (own, other) = (Automaton::of(learnt), Automaton::of(real));
    let names: BTreeSet<&str> = learnt.names().into_iter().collect();
    let start = BTreeSet::from([0]);
    let mut counts = std::collections::BTreeMap::from([((start.clone(), start), 1.0)]);
    let (mut all, mut extra) = (0.0, 0.0);
    for _ in 0..=LONGEST {
        for ((in_own, in_other), count) in std::mem::take(&mut counts) {
            if own.is_final(&in_own) {
                all += count;
                extra += if other.is_final(&in_other) { 0.0 } else { count };
            }
            let next =
                names.iter().map(|name| (own.step(&in_own, name), other.step(&in_other, name)));
            next.filter(|pair| !pair.0.is_empty())
                .for_each(|pair| *counts.entry(pair).or_insert(0.0) += count);
        }
    }
    extra / f64::max(all, 1.0)
}
