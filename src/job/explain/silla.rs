//! Words for the steps of SILLA.

use super::illa::word;
use super::{Explained, Why};
use crate::base::{Line, Tone, counted};
use crate::content::{Matcher, clash};
use crate::engine::silla::{Individual, Origin, POPULATION, Silla, Step};

/// Where an individual came from, in a word or two.
pub fn origin(origin: Origin) -> String {
    match origin {
        Origin::Chain => "chain".to_owned(),
        Origin::Tree => "tree".to_owned(),
        Origin::Learnt => "learnt".to_owned(),
        Origin::Merged => "merged".to_owned(),
        Origin::Bred(generation) => format!("generation {generation}"),
        Origin::Repaired => "repaired".to_owned(),
    }
}

fn best_line(lead: &str, best: &Individual) -> Line {
    let length = best.length.map(|length| format!(", {length}")).unwrap_or_default();
    let figures = format!("  fitness {}{length}", best.fitness);
    Line::plain(lead).accent(best.model.tidied()).with(Tone::Faint, figures)
}

impl Explained for Silla {
    fn headline(step: &Step) -> Line {
        match step {
            Step::Found { origin: kind, count, .. } => {
                Line::plain("add ").text(counted(*count, &format!("{} founder", origin(*kind))))
            }
            Step::Breed { word: names, .. } => Line::plain("breed on ").accent(word(names)),
            Step::Generation { number, best, .. } => {
                Line::plain(format!("generation {number}: fitness {}", best.fitness))
            }
            Step::Finish(Some(_)) => Line::plain("the winner"),
            Step::Finish(None) => Line::toned(Tone::Warning, "no winner"),
        }
    }

    fn details(step: &Step) -> Vec<Line> {
        match step {
            Step::Found { best, .. } => vec![best_line("Best: ", best)],
            Step::Breed { parents, offspring, best, .. } => {
                let (parents, new) = (counted(*parents, "model"), counted(*offspring, "new one"));
                let news = Line::plain(format!("{parents} lacked it; ILLA made {new}."));
                vec![news, best_line("Best: ", best)]
            }
            Step::Generation { complete, best, .. } => vec![
                Line::plain(format!("Right on every sample: {}.", counted(*complete, "model"))),
                best_line("Best: ", best),
            ],
            Step::Finish(Some(winner)) => {
                vec![
                    best_line("", winner).with(Tone::Faint, format!(", {}", origin(winner.origin))),
                ]
            }
            Step::Finish(None) => vec![Line::plain("No model was found that fits every sample.")],
        }
    }

    fn why(before: &Silla, step: &Step, after: &Silla) -> Why {
        let (task, population) = (after.task(), after.population());
        let best = |run: &Silla| run.population().first().map(|it| it.fitness);
        let is_true = |it: &Individual| {
            Individual::new(it.model.clone(), it.origin, task).fitness == it.fitness
        };
        match step {
            Step::Found { origin, best, .. } => why_found(*origin)
                .checking("the best of them takes a positive", best.taken > 0)
                .checking(format!("equation 1 gives it {}", best.fitness), is_true(best)),
            Step::Breed { word: names, .. } => {
                let is_new = |it: &&_| !before.population().iter().any(|old| std::sync::Arc::ptr_eq(old, it));
                let mut new = population.iter().filter(is_new);
                Why::new(
                    "Silva et al., Algorithm 2 and Select_Next_Population",
                    "ILLA edits each model that lacks this positive until it has it. Of parents and \
                     offspring, half the places go by fitness, some by positives taken, some by \
                     negatives refused, and the rest by lot, which keeps the population varied.",
                )
                .checking(
                    format!("each new model takes {} and no negative", word(names)),
                    new.all(|it| {
                        let mut matcher = Matcher::new(&it.model);
                        matcher.accepts(names.iter().copied())
                            && !task.negatives.iter().any(|it| matcher.accepts(it.iter().copied()))
                    }),
                )
                .checking("the best fitness did not fall", best(before) <= best(after))
                .checking(format!("at most {POPULATION} models remain"), population.len() <= POPULATION)
            }
            Step::Generation { .. } => Why::new(
                "Silva et al., equation 1",
                "Fitness is the mean of two shares: the positives that a model takes, and the \
                 negatives that it refuses. The run ends once a generation has a model with 1.",
            )
            .checking("each model has the fitness shown", population.iter().all(|it| is_true(it))),
            Step::Finish(None) => Why::new(
                "Silva et al., Algorithm 2",
                "No generation had a model that is right on every sample, and ILLA could not mend \
                 the fittest. The element gets its learnt model, and what that lets in is reported.",
            )
            .checking("no model is complete", !population.iter().any(|it| it.is_complete())),
            Step::Finish(Some(winner)) => {
                let why = Why::new(
                    "Silva et al., Algorithm 2",
                    "The winner is right on every sample. Among such models, unless the run is as \
                     published, it has the shortest description of itself and of the positives.",
                )
                .checking("it takes every positive and no negative", is_true(winner) && winner.is_complete());
                if !task.deterministic {
                    return why;
                }
                let clash = clash(&winner.model, &task.limits).ok();
                why.checking("it is deterministic", clash.map(|it| it.is_none()))
            }
        }
    }

    fn is_trivial(step: &Step) -> bool {
        matches!(step, Step::Breed { .. })
    }
}

fn why_found(origin: Origin) -> Why {
    let paper = "Silva et al., Create_Initial_Population";
    match origin {
        Origin::Chain => Why::new(
            paper,
            "A positive becomes a model with no other sequence: its first name, and a group for \
             the rest, and so on. These are the rules of Chomsky's normal form.",
        ),
        Origin::Tree => Why::new(
            paper,
            "A positive becomes a balanced tree of groups. It has the same one sequence as its \
             chain, but offers ILLA other parts to repeat or make optional.",
        ),
        Origin::Learnt => Why::new(
            "An addition to Silva et al.",
            "The successor graph's model takes every positive. If it takes negatives too, the \
             same model without exactly those joins it.",
        ),
        _ => Why::new(
            "An addition to Silva et al.",
            "States of the positives' prefix tree are merged for as long as no negative gets in. \
             The smallest such automata join, and so does what each leaves of the learnt model.",
        ),
    }
}
