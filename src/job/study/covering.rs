//! The test of one old model against `Ch`, in words.

use crate::base::{Limits, Line, Tone};
use crate::content::{Expr, is_included};
use crate::engine::closure::is_searchable;
use crate::engine::inclusion::{Covering, CoveringStep};
use crate::job::explain::least::abridged;
use crate::job::explain::{Illustrated, Scene, rule_lines};
use crate::job::{Explained, Why};

const SOURCE: &str = "An addition to Amavi, Chabin and Réty, on Definition 9 and Theorem 1";
/// `Ch` is written out up to this many names.
const LONGEST_MODEL: u64 = 2_000;

fn short(model: &Expr) -> String {
    abridged(model, &[]).in_paper_notation().to_string()
}

fn rests(all: &[Option<Expr>]) -> String {
    let written =
        |rest: &Option<Expr>| rest.as_ref().map_or("too long to write out".to_owned(), short);
    if all.is_empty() {
        "no way".to_owned()
    } else {
        Vec::from_iter(all.iter().map(written)).join("   or   ")
    }
}

fn children(run: &Covering) -> Option<Expr> {
    run.closure
        .expanded_children(run.new_rule, &Limits { states: LONGEST_MODEL, ..Limits::default() })
        .ok()
}

/// Whether `Ch` has all of an old model, by a search of automata that the test itself never makes.
fn is_covered(run: &Covering, old: &Expr) -> Option<bool> {
    let (old, new) = (run.restated(old), children(run)?);
    if !is_searchable(&old) || !is_searchable(&new) {
        return None;
    }
    is_included(&old, &new, &Limits::default()).ok()
}

impl Explained for Covering {
    fn headline(step: &CoveringStep) -> Line {
        match step {
            CoveringStep::Read { part, after, .. } if after.is_empty() => {
                Line::toned(Tone::Bad, "no room for ").accent(short(part))
            }
            CoveringStep::Read { part, .. } => Line::plain("read ").accent(short(part)),
            CoveringStep::Covered => Line::toned(Tone::Good, "the old model is covered"),
        }
    }

    fn details(step: &CoveringStep) -> Vec<Line> {
        match step {
            CoveringStep::Read { after, .. } if after.is_empty() => {
                vec![Line::plain("So the test searches for a row of children that Ch lacks.")]
            }
            CoveringStep::Read { after, .. } => {
                vec![Line::plain("The rest of Ch: ").accent(rests(after))]
            }
            CoveringStep::Covered => Vec::new(),
        }
    }

    fn why(_before: &Covering, step: &CoveringStep, run: &Covering) -> Why {
        let CoveringStep::Read { at: (alternative, index), part, after, .. } = step else {
            let text = "Whatever is left of Ch may be left out, so every old row of children is a word of Ch.";
            let holds = is_covered(run, &run.old.rules[&run.old_rule].content);
            return Why::new(SOURCE, text).checking("automata for the two models agree", holds);
        };
        let so_far = Expr::sequence(run.alternatives[*alternative][..=*index].iter().cloned());
        let holds = is_covered(run, &so_far);
        if after.is_empty() {
            let text = "What is left of Ch does not plainly have this part. With counts that need not be \
                        the last word, so a search of the automata decides.";
            let outcome = if holds == Some(true) { "has" } else { "lacks some of" };
            let claim = format!("a search finds that Ch {outcome} {}", short(&so_far));
            return Why::new(SOURCE, text).checking(claim, holds.map(|_| true));
        }
        let text = if part.as_repeat().1.repeats() {
            "A repeat has rows of any length, so it needs a loop of Ch with all its names. The \
             first such loop takes it, and stays for what follows. All before that loop is used up."
        } else {
            "Any name of a word of Ch may be left out, since its node may be removed. So it never \
             hurts to take each child at the first place that has it, and to skip all before that."
        };
        Why::new(SOURCE, text)
            .checking(format!("automata agree that Ch has all of {}", short(&so_far)), holds)
    }
}

impl Illustrated for Covering {
    fn title(&self) -> String {
        "the test of one rule".to_owned()
    }

    fn subject(&self) -> String {
        format!("{} in Ch({})", self.old_rule, self.new_rule)
    }

    fn introduction(&self) -> String {
        "The old model is read from the left. Each part uses up the front of Ch.".to_owned()
    }

    fn rules(&self) -> Vec<Line> {
        rule_lines(self.closure.grammar().rules.iter())
    }

    fn scene(&self, step: Option<&CoveringStep>) -> Scene {
        let current = if let Some(CoveringStep::Read { at, .. }) = step { Some(*at) } else { None };
        let row = |label: &str| Line::toned(Tone::Strong, label).padded(12);
        let mut old = row("Old model");
        for (alternative, parts) in self.alternatives.iter().enumerate() {
            old = old.text(if alternative > 0 { " | " } else { "" }).text(if parts.is_empty() {
                "ε"
            } else {
                ""
            });
            for (index, part) in parts.iter().enumerate() {
                let text = if matches!(part, Expr::Choice(_)) {
                    format!("({})", short(part))
                } else {
                    short(part)
                };
                old = old.text(if index > 0 { "." } else { "" });
                old = if current == Some((alternative, index)) {
                    old.with(Tone::Marked, format!("▸{text}"))
                } else {
                    old.text(text)
                };
            }
        }
        let mut lines = vec![old, row("Ch").accent(rests(&[children(self)]))];
        if let Some(CoveringStep::Read { before, after, .. }) = step {
            lines.extend([
                row("Rest before").text(rests(before)),
                row("Rest now").accent(rests(after)),
            ]);
        }
        Scene {
            rule: self.closure.grammar().rules.get_index_of(&self.new_rule),
            document: rule_lines(self.old.rules.get_key_value(&self.old_rule).into_iter()),
            lines,
            columns: Vec::new(),
        }
    }
}
