//! Why each step of an evolution by frequency is right, checked on the record itself.

use std::collections::BTreeSet;

use super::frequent::{method_name, percent, policy_name, rule, sequence};
use crate::base::{Limits, Name, counted};
use crate::content::{Expr, clash, is_included};
use crate::engine::change::{Change, ChangeKind};
use crate::engine::drift::{
    Count, Drift, Firing, Frequent, Repair, Restriction, Step, Window, first_rejected, share,
};
use crate::engine::evolve::Evolve;
use crate::grammar::{Rule, Tree};
use crate::job::Why;

const WINDOWS: &str = "Bertino, Guerrini, Mesiti and Tosetto, Section 4.1";
const STRUCTURE: &str = "Bertino, Guerrini, Mesiti and Tosetto, Section 4.2";
const APPENDIX: &str = "Bertino, Guerrini, Mesiti and Tosetto, Appendix A";
const OURS: &str = "An addition to the method of Bertino, Guerrini, Mesiti and Tosetto";

/// The rules of a policy that are checked one by one.
const RULES_SHOWN: usize = 6;

pub fn why(step: &Step, after: &Drift) -> Why {
    match step {
        Step::Weigh { window, all, invalid, is_declared } => match is_declared {
            true => weigh(after, *window, *all, *invalid),
            false => new_element(after),
        },
        Step::Restrict { restriction } => restrict(after, restriction),
        Step::Mine { frequent } => mine(after, frequent),
        Step::Mix { model, .. } => {
            let text = "A DTD cannot order or count children among text, so there is no structure \
                        to rebuild. The frequent new children join the list.";
            takes_frequent(Why::new(OURS, text), after, model)
        }
        Step::Policy { firing, .. } => policy(after, firing),
        Step::Repair { repair: made, .. } => repair(after, made),
        Step::Join { old, rebuilt, model, .. } => {
            let text = "The old model and the documents count alike, so the new model takes both.";
            let why = contains(Why::new(WINDOWS, text), after, model, old, "the old model");
            is_deterministic(
                contains(why, after, model, rebuilt, "the rebuilt model"),
                after,
                model,
            )
        }
        Step::Amend { old, rival, model, .. } => {
            let text = format!(
                "The model so far is {rival}. It knows only what these documents happened to use, \
                 or is longer than it need be. A few edits to the old model take the same \
                 documents and keep its author's rare children and free orders."
            );
            let why = contains(Why::new(OURS, text), after, model, old, "the old model");
            is_deterministic(takes_frequent(why, after, model), after, model)
        }
    }
}

fn weigh(drift: &Drift, window: Window, all: Count, invalid: Count) -> Why {
    let psi = drift.thresholds().psi;
    let ratio = share(invalid.instances, all.instances);
    let spread = share(invalid.documents, all.documents);
    let valid = share(all.instances - invalid.instances, all.instances);
    let shown = format!("the invalidity ratio of {}", percent(ratio));
    let documents = format!("the {} of its documents with an invalid one", percent(spread));
    match window {
        Window::Old => {
            Why::new(WINDOWS, "Too few instances are invalid to change the model for them.")
                .checking(format!("{shown} is at most ψ = {psi}"), ratio <= psi)
        }
        Window::Middle => {
            Why::new(WINDOWS, "Valid and invalid instances both count, so the model only grows.")
                .checking(
                    format!("{shown}, or {documents}, is above ψ = {psi}"),
                    ratio.max(spread) > psi,
                )
                .checking("one of the two is below 1 − ψ", ratio.min(spread) < 1.0 - psi)
        }
        Window::New => {
            Why::new(WINDOWS, "Nearly all instances are invalid, so the model gives way to them.")
                .checking(format!("{shown} is at least 1 − ψ, with ψ = {psi}"), valid <= psi)
        }
    }
}

fn new_element(drift: &Drift) -> Why {
    let support = drift.support();
    let text = "The element has a place and no declaration, so it evolves from an empty one.";
    let claim = format!("it is in {} of the documents", percent(support.of(support.element)));
    Why::new(STRUCTURE, text)
        .checking("the old schema does not declare it", drift.old().is_none())
        .checking(claim, support.element.documents > 0)
}

fn restrict(drift: &Drift, restriction: &Restriction) -> Why {
    let Restriction { evidence, needed, model, .. } = restriction;
    if *needed == 0 {
        let text = "In the new window, what the documents have all taken up is required, and what \
                    they have all given up goes.";
        return takes_frequent(Why::new(WINDOWS, text), drift, model);
    }
    let text = "No valid instance uses this freedom, and there are enough of them to say so. A \
                later document that does use it will be invalid.";
    let accepted = drift.record().elements[&drift.element()].accepted.keys();
    Why::new(WINDOWS, text)
        .checking(
            "every recorded valid sequence stays valid",
            first_rejected(model, accepted).is_none(),
        )
        .checking(
            format!("{evidence} documents bear it out, and {needed} must"),
            evidence >= needed,
        )
}

fn mine(drift: &Drift, frequent: &Frequent) -> Why {
    let (support, own) = (drift.support(), &drift.record().elements[&drift.element()]);
    let text = format!(
        "A sequence is kept if all that is new in it is frequent: done by more than μ = {} of the \
         documents, or by most of those that hold this element. The others are strays.",
        support.mu
    );
    let mut why = Why::new(STRUCTURE, text);
    let sorted = frequent.sequences().chain(frequent.dropped.iter().map(|it| &it.0.children));
    let sorted: BTreeSet<_> = sorted.collect();
    why = why.checking(
        "every invalid sequence was judged",
        own.rejected().all(|it| sorted.contains(it.0)),
    );
    if let Some((shape, _)) = frequent.dropped.first() {
        let claim = format!("the commonest one dropped, {}, is rare", sequence(&shape.children));
        why = why.checking(claim, !support.is_frequent(shape.count));
    }
    why
}

fn policy(drift: &Drift, firing: &Firing) -> Why {
    let ground = match firing.rules.len() {
        0 => "It goes by the kinds of tree and the recorded repetitions, and needs no rule."
            .to_owned(),
        count => format!("It rests on {} of confidence 1.", counted(count, "association rule")),
    };
    let text = format!("This policy builds {}. {ground}", policy_name(firing.policy));
    let mut why = Why::new(if firing.policy == 0 { STRUCTURE } else { APPENDIX }, text);
    if let Some(table) = drift.forest().map(|forest| &forest.table) {
        for cited in firing.rules.iter().take(RULES_SHOWN) {
            let (support, confidence) = table.measure(cited);
            let figures =
                format!("support {}, confidence {}", percent(support), percent(confidence));
            why = why.checking(format!("{}: {figures}", rule(cited)), table.holds(cited));
        }
        if let Some(rest @ [_, ..]) = firing.rules.get(RULES_SHOWN..) {
            let claim = format!("the other {} hold too", rest.len());
            why = why.checking(claim, rest.iter().all(|cited| table.holds(cited)));
        }
    }
    let labels = |trees: &[Expr]| trees.iter().flat_map(Expr::names).collect::<BTreeSet<Name>>();
    let keeps_labels = labels(&firing.before) == labels(std::slice::from_ref(&firing.after));
    pictured(
        why.checking("the new tree has the labels of the old ones", keeps_labels),
        &firing.before,
        &firing.after,
    )
}

fn repair(drift: &Drift, repair: &Repair) -> Why {
    let fault = match &repair.rejected {
        Some(children) => {
            format!("their tree rejects the frequent sequence {}", sequence(children))
        }
        None => "they have stopped before one tree is left".to_owned(),
    };
    let text = format!(
        "The policies are heuristics, and {fault}. In its place stands {}.",
        method_name(repair.method)
    );
    let why = takes_frequent(Why::new(OURS, text), drift, &repair.after);
    pictured(is_deterministic(why, drift, &repair.after), &repair.before, &repair.after)
}

pub fn declare(old: Option<&Rule>, model: &Expr, changes: &[Change], limits: &Limits) -> Why {
    let text = "The model becomes the declaration. Text, attributes and their values are taken in \
                where they are frequent, by the smallest change that does so.";
    let why = Why::new(STRUCTURE, text);
    let changes_children = changes.iter().any(|change| match &change.kind {
        ChangeKind::NewElement(_) => true,
        ChangeKind::Content { old, new } => old.content != new.content,
        _ => false,
    });
    if changes_children {
        return why.checking(
            "it is deterministic",
            clash(model, limits).ok().map(|clash| clash.is_none()),
        );
    }
    why.checking("its children stay as they were", old.is_some_and(|old| old.content == *model))
}

/// The count of valid documents is no check: a right run can lower it, where the documents that
/// overturn a model have other faults too.
pub fn done(run: &Evolve) -> Why {
    let text = "Every element has been weighed. This method is not conservative: the new schema may \
                reject documents that the old one accepted.";
    let keeps_sequences = run.frequencies().map(|frequencies| {
        frequencies.record.elements.iter().all(|(&title, element)| {
            let rule = run.contexts().titled(title).and_then(|context| run.rule(context));
            let model = rule.map_or(Expr::Nothing, |rule| rule.content);
            Window::of(element, frequencies.thresholds.psi) == Window::New
                || first_rejected(&model, element.accepted.keys()).is_none()
        })
    });
    Why::new(WINDOWS, text).checking(
        "outside the new window, every recorded valid sequence stays valid",
        keeps_sequences,
    )
}

fn takes_frequent(why: Why, drift: &Drift, model: &Expr) -> Why {
    let holds = first_rejected(model, drift.frequent().sequences()).is_none();
    why.checking("it takes every frequent sequence, in its recorded order", holds)
}

fn contains(why: Why, drift: &Drift, model: &Expr, part: &Expr, name: &str) -> Why {
    why.checking(
        format!("it takes all that {name} does"),
        is_included(part, model, drift.limits()).ok(),
    )
}

fn is_deterministic(why: Why, drift: &Drift, model: &Expr) -> Why {
    why.checking("it is deterministic", clash(model, drift.limits()).ok().map(|it| it.is_none()))
}

fn pictured(why: Why, before: &[Expr], after: &Expr) -> Why {
    let before: Vec<Tree> = before.iter().map(picture).collect();
    why.showing("Before", Tree::over("C".into(), &before))
        .showing("After", Tree::over("C".into(), [&picture(after)]))
}

/// A model as the paper draws it.
fn picture(model: &Expr) -> Tree {
    let label = match model {
        Expr::Name(name) => *name,
        Expr::Choice(_) => "OR".into(),
        Expr::Repeat(_, occurs) => Name::new(&occurs.to_string()),
        _ => "AND".into(),
    };
    Tree::over(label, &model.parts().iter().map(picture).collect::<Vec<_>>())
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;
    use std::mem::discriminant;

    use super::*;
    use crate::engine::drift::Record;
    use crate::engine::drift::tests::{drift, evolution, evolution_of_text};
    use crate::engine::{Algorithm, evolve, models};
    use crate::job::Explained;

    #[test]
    fn every_kind_of_step_has_checks_that_hold() {
        let runs = [
            evolution("b, c", &[(5, "b c b c d d"), (5, "b c e")]),
            evolution("a, b?, c*", &[(30, "a c"), (30, "a c c x"), (1, "a y")]),
            evolution("a, b, c?, d+", &[(9, "a d x")]),
            evolution("a*", &[(99, "a")]),
            evolution("z", &[(5, "a b"), (5, "a b c d")]),
            evolution_of_text("<!ELEMENT p (#PCDATA)>", &[(1, "<p k=''>a <b>c</b></p>")]),
        ];
        let mut kinds = HashSet::new();
        for mut drift in runs {
            let mut before = drift.clone();
            while let Some(step) = drift.next() {
                let why = Evolve::why(&before, &step, &drift);
                let holds = why.checks.iter().all(|check| check.holds == Some(true));
                assert!(holds && !why.checks.is_empty(), "{}: {why:?}", Evolve::headline(&step));
                let own = match &step {
                    evolve::Step::Fit { step: models::Step::Frequent(own), .. } => {
                        Some(discriminant(own))
                    }
                    _ => None,
                };
                kinds.insert((discriminant(&step), own));
                before = drift.clone();
            }
        }
        assert_eq!(kinds.len(), 10);
    }

    fn outcomes(why: Why) -> Vec<Option<bool>> {
        why.checks.iter().map(|check| check.holds).collect()
    }

    #[test]
    fn the_last_check_holds_where_a_right_run_loses_documents() {
        let dtd = "<!ELEMENT r (a, b)> <!ATTLIST r id ID #IMPLIED>
                   <!ELEMENT a EMPTY> <!ATTLIST a id ID #IMPLIED> <!ELEMENT b EMPTY>";
        let documents = [(1, "<r><a/><b/></r>"), (99, "<r id='x'><b/><a id='x'/></r>")];
        let drift = evolution_of_text(dtd, &documents).finished();
        let record = &drift.frequencies().unwrap().record;
        assert_eq!((record.tally.valid, record.valid_under(&drift.result().grammar)), (1, 0));
        assert_eq!(outcomes(done(&drift)), [Some(true)]);
    }

    #[test]
    fn the_last_check_fails_on_a_model_that_lost_a_valid_sequence() {
        let right = evolution("a, b?", &[(5, "a"), (5, "a b")]).finished();
        let narrow = evolution("a", &[]).problem().schemas[0].clone();
        let wrong = drift(&narrow, Record::clone(&right.frequencies().unwrap().record));
        assert_eq!(outcomes(done(&wrong)), [Some(false)]);
        assert_eq!(outcomes(done(&right)), [Some(true)]);
    }

    #[test]
    fn a_declaration_fails_its_check_if_its_children_change_unreported() {
        let unreported = |word| {
            let run = evolution("a", &[(9, word)]).finished();
            let subject = evolution("a", &[(9, word)]).find_map(|step| step.subject()).unwrap();
            let step = evolve::Step::Declare {
                subject,
                source: models::Source::Frequent,
                changes: Vec::new(),
            };
            outcomes(Evolve::why(&run, &step, &run))
        };
        assert_eq!(unreported("a"), [Some(true)]);
        assert_eq!(unreported("a x"), [Some(false)]);
    }

    #[test]
    fn the_checks_of_declarations_and_of_the_end_hold_on_random_runs() {
        let mut rng = fastrand::Rng::with_seed(1);
        let models = ["a, b", "a?, b*, c", "(a | b)+, c?", "a, (b, c)*", "a*"];
        let sequences = ["", "a", "a b", "a b c", "b a", "a a c", "c", "a x", "a b x c"];
        for round in 0..200 {
            let mut pick = |_| ([1, 5, 70][rng.usize(..3)], sequences[rng.usize(..9)]);
            let documents: Vec<_> = (0..1 + round % 4).map(&mut pick).collect();
            let mut drift = evolution(models[round % models.len()], &documents);
            while let Some(step) = drift.next() {
                if matches!(step, evolve::Step::Declare { .. } | evolve::Step::Finish { .. }) {
                    assert_eq!(
                        outcomes(Evolve::why(&drift, &step, &drift)),
                        [Some(true)],
                        "{round}: {step:?}"
                    );
                }
            }
        }
    }
}
