//! Whether `evolve` undoes one restriction of a real model, from sequences drawn from the original.

use std::collections::{BTreeSet, HashMap};
use std::fmt::Write;

use fastrand::Rng;

use crate::bench::{Bench, Target};
use crate::models::{Model, new_models, real_models};

const SEQUENCES: usize = 30;
/// How often each model is damaged, each time at random.
const ROUNDS: usize = 3;

struct Case<'a> {
    original: &'a Model,
    damaged: Model,
    sequences: Vec<Vec<&'a str>>,
}

pub fn recovery(bench: &mut Bench) {
    let (models, mut rng) = (real_models(bench), Rng::with_seed(1));
    let repeated = models.iter().flat_map(|model| [model; ROUNDS]);
    let mut cases: Vec<Case> = repeated.filter_map(|model| case(model, &mut rng)).collect();
    let drawn = cases.len();
    // Where every sequence is still valid, there is nothing to evolve.
    cases.retain(|case| case.sequences.iter().any(|word| !case.damaged.accepts(word)));
    write_inputs(bench, &cases);
    bench.report("real models", models.len() as f64, Target::None);
    bench.report("damaged models", drawn as f64, Target::None);
    bench.report("of which 30 sequences show the damage", cases.len() as f64, Target::None);
    for (strategy, target) in [("search", Target::AtLeast(95.0)), ("least", Target::None)] {
        let command = format!("hedgerow evolve damaged.dtd sequences.xml --strategy {strategy}");
        let evolved: HashMap<String, String> = new_models(bench, &command).into_iter().collect();
        let is_restored = |(index, case): &(usize, &Case)| {
            Model::parse(&evolved[&format!("case-{index}")]).is_equivalent(case.original)
        };
        let share = 100.0 * cases.iter().enumerate().filter(is_restored).count() as f64
            / cases.len() as f64;
        bench.report(&format!("% of those that {strategy} restores exactly"), share, target);
    }
}

fn case<'a>(original: &'a Model, rng: &mut Rng) -> Option<Case<'a>> {
    let mut damaged = restrictions(original);
    damaged.retain(|damaged| !damaged.includes(original));
    let sequences = (0..SEQUENCES).map(|_| original.sample(rng)).collect();
    Some(Case { original, damaged: rng.choice(damaged)?, sequences })
}

/// Every model with one operator made stricter, or one alternative or optional part taken out.
fn restrictions(model: &Model) -> Vec<Model> {
    let (parts, rebuild): (_, fn(Vec<Model>) -> Model) = match model {
        Model::Name(_) => return Vec::new(),
        Model::Repeat(inner, sign) => {
            let with = |sign| Model::Repeat(inner.clone(), sign);
            let own =
                if *sign == '*' { vec![with('+'), with('?')] } else { vec![Model::clone(inner)] };
            let within = restrictions(inner).into_iter().map(|it| match it {
                Model::Repeat(..) => Model::Repeat(Model::Sequence(vec![it]).into(), *sign),
                _ => Model::Repeat(it.into(), *sign),
            });
            return own.into_iter().chain(within).collect();
        }
        Model::Sequence(parts) => (parts, Model::Sequence),
        Model::Choice(parts) => (parts, Model::Choice),
    };
    let mut all = Vec::new();
    for (index, part) in parts.iter().enumerate() {
        let with = |new: &[Model]| rebuild([&parts[..index], new, &parts[index + 1..]].concat());
        all.extend(restrictions(part).into_iter().map(|new| with(&[new])));
        if parts.len() > 1 && (matches!(model, Model::Choice(_)) || part.accepts(&[])) {
            all.push(with(&[]));
        }
    }
    all
}

/// One DTD and one document hold all the cases, an element for each.
fn write_inputs(bench: &Bench, cases: &[Case]) {
    let (mut dtd, mut document) = ("<!ELEMENT all-cases ANY>\n".to_owned(), String::new());
    for (index, case) in cases.iter().enumerate() {
        writeln!(dtd, "<!ELEMENT case-{index} {}>", case.damaged).unwrap();
        for word in &case.sequences {
            let children: String = word.iter().map(|name| format!("<{name}/>")).collect();
            writeln!(document, "<case-{index}>{children}</case-{index}>").unwrap();
        }
    }
    for name in cases.iter().flat_map(|case| case.original.names()).collect::<BTreeSet<_>>() {
        writeln!(dtd, "<!ELEMENT {name} EMPTY>").unwrap();
    }
    bench.write("damaged.dtd", dtd);
    bench.write("sequences.xml", format!("<all-cases>\n{document}</all-cases>\n"));
}
