//! Words for the steps that make a plan, and for those that apply one.

use super::migrate::{Stage, StageStep};
use super::wording;
use crate::base::{Line, Tone, counted};
use crate::engine::plan::{
    Action, Application, Candidate, Certainty, Change, Item, Match, Path, Plan, Planner, Rule, Step,
};
use crate::engine::repair::Repair;
use crate::formats::plan::Prefixes;
use crate::job::rewrite::wording::lost;
use crate::job::{Explained, Why};

const SOURCE: &str = "Matching two grammars by names, positions, models and types";

fn homes(item: Item, candidates: &[Candidate]) -> Line {
    let rule = Rule {
        alternatives: candidates.iter().map(|own| own.action.clone()).collect(),
        ..Rule::new(
            vec![Path { owners: Vec::new(), item }],
            Action::Drop,
            crate::engine::plan::Reason::NoHome,
            Certainty::Sure,
        )
    };
    let prefixes = Prefixes::of(&Plan { rules: vec![rule.into()], only_adds: false });
    let homes: Vec<String> = candidates
        .iter()
        .take(3)
        .map(|own| format!("{} ({})", wording::action(&own.action, &prefixes), own.score.min(100)))
        .collect();
    Line::default().accent(prefixes[0].item(item)).text(": ").text(if homes.is_empty() {
        "no home".to_owned()
    } else {
        homes.join(", or ")
    })
}

impl Explained for Planner {
    fn headline(step: &Step) -> Line {
        match step {
            Step::Match(Match { path, homeless, .. }) => {
                let own = path
                    .last()
                    .map_or("the roots".to_owned(), |name| format!("<{}>", name.short()));
                let lacking = if homeless.is_empty() {
                    String::new()
                } else {
                    format!(": {} to place", counted(homeless.len(), "part"))
                };
                Line::plain("match ").accent(own).text(lacking)
            }
            Step::Rule(rule) => wording::rule(rule),
        }
    }

    fn details(step: &Step) -> Vec<Line> {
        match step {
            Step::Match(own) => {
                own.homeless.iter().map(|(item, candidates)| homes(*item, candidates)).collect()
            }
            Step::Rule(rule) => vec![Line::toned(Tone::Faint, wording::reason(&rule.reason))],
        }
    }

    fn why(_: &Planner, step: &Step, after: &Planner) -> Why {
        let versions = after.versions();
        match step {
            Step::Match(Match { old, homeless, .. }) => {
                let text = "A part keeps its place if the new declaration has its name. Each other part bids for what is new \
                            here, one level down or one level up, by the likeness of names, parts and types, from 0 to 100. \
                            The highest bid takes each home, and a bid below 35 takes none.";
                let is_old = |(item, _): &(Item, _)| {
                    versions
                        .old
                        .rule(*old)
                        .is_none_or(|rule| item.is_allowed_by(rule, &versions.old))
                };
                Why::new(SOURCE, text).checking(
                    "The old declaration has each part that is to be placed",
                    homeless.iter().all(is_old),
                )
            }
            Step::Rule(rule) => {
                let text = format!(
                    "The rule is made because {}. Its paths are the shortest that lead to no other decision.",
                    wording::reason(&rule.reason)
                );
                let is_old = |path: &Path| {
                    matches!(rule.action, Action::Set { .. })
                        || !path.rules_in(&versions.old).is_empty()
                };
                Why::new(SOURCE, text).checking(
                    "An old document can have each of its paths",
                    rule.at.iter().all(is_old),
                )
            }
        }
    }

    fn is_trivial(step: &Step) -> bool {
        matches!(step, Step::Match(own) if own.homeless.is_empty())
    }
}

impl Explained for Application {
    fn headline(change: &Change) -> Line {
        Line::toned(Tone::Faint, format!("line {} ", change.line)).then(wording::rule(&change.rule))
    }

    fn details(change: &Change) -> Vec<Line> {
        Vec::from_iter(
            change
                .loss
                .map(|loss| Line::toned(Tone::Warning, format!("this loses {}", lost(loss)))),
        )
    }

    fn why(_: &Application, change: &Change, after: &Application) -> Why {
        let text =
            format!("The plan has this rule because {}.", wording::reason(&change.rule.reason));
        let tag = after.source().text[..=change.offset].rsplit('<').next().map_or(0, str::len);
        let written = after.source().text[change.offset + 1 - tag..]
            .split([' ', '\t', '\r', '\n', '/', '>'])
            .next();
        let is_there = written.is_some_and(|name| {
            name == "!DOCTYPE"
                || name.rsplit(':').next() == change.element.local().rsplit(':').next()
        });
        Why::new("A rule of the plan", text)
            .checking(format!("The place is at a <{}>", change.element.short()), is_there)
    }
}

impl Explained for Stage {
    fn headline(step: &StageStep) -> Line {
        match step {
            StageStep::Rule(step) => Application::headline(step),
            StageStep::Repair(step) => Line::plain("repair: ").then(Repair::headline(step)),
        }
    }

    fn details(step: &StageStep) -> Vec<Line> {
        match step {
            StageStep::Rule(step) => Application::details(step),
            StageStep::Repair(step) => Repair::details(step),
        }
    }

    fn why(before: &Stage, step: &StageStep, after: &Stage) -> Why {
        match (before, step, after) {
            (Stage::Rules(before), StageStep::Rule(step), Stage::Rules(after)) => {
                Application::why(before, step, after)
            }
            (Stage::Repair(before), StageStep::Repair(step), Stage::Repair(after)) => {
                Repair::why(before, step, after)
            }
            _ => Why::default(),
        }
    }
}
