//! Words for the steps of an evolution by frequency.

use super::change;
use crate::base::{Line, Name, Tone, counted, list_of};
use crate::content::Expr;
use crate::engine::drift::{
    Association, Firing, Frequent, Item, Method, Restriction, Shape, Step, Trait, Window, share,
};
use crate::grammar::Children;

/// Sequences or rules that one step lists.
const SHOWN: usize = 4;

/// What each policy builds. Number 0 is the basic cases.
const POLICIES: [&str; 14] = [
    "an operator for one label",
    "AND of labels that go together",
    "AND of a label and a * tree",
    "optional labels in an AND",
    "OR of labels",
    "an OR beside a label",
    "an OR inside an AND",
    "weak OR beside a group",
    "AND of an OR and a label",
    "AND by a dependency",
    "OR of ANDs and labels",
    "OR of ANDs",
    "AND of ORs",
    "the final AND",
];

pub(super) fn headline(step: &Step) -> String {
    match step {
        Step::Weigh { is_declared: false, .. } => "is new".to_owned(),
        Step::Weigh { window, .. } => format!("is in the {} window", window_name(*window)),
        Step::Restrict { restriction: Restriction { part, narrower, .. }, .. } => match narrower {
            Some(narrower) => format!("restrict {part} to {narrower}"),
            None => format!("drop {part}"),
        },
        Step::Mine { frequent, .. } => {
            let all = frequent.kept.len() + frequent.dropped.len();
            format!("{} of {} frequent", frequent.kept.len(), counted(all, "sequence"))
        }
        Step::Mix { .. } => "list its children".to_owned(),
        Step::Policy { firing: Firing { policy: 0, .. }, .. } => "basic case".to_owned(),
        Step::Policy { firing: Firing { policy, .. }, .. } => {
            format!("policy {policy}: {}", POLICIES[*policy])
        }
        Step::Repair { .. } => "repair".to_owned(),
        Step::Join { .. } => "OR with the old model".to_owned(),
        Step::Amend { .. } => "amend the old model".to_owned(),
    }
}

pub(super) fn details(step: &Step) -> Vec<Line> {
    match step {
        Step::Weigh { all, is_declared: false, .. } => {
            let (instances, documents) = (counted(all.instances, "instance"), all.documents);
            vec![Line::plain(format!("{instances} in {}", counted(documents, "document")))]
        }
        Step::Weigh { all, invalid, .. } => vec![Line::plain(format!(
            "{} of {} invalid ({}), in {} of {}",
            invalid.instances,
            all.instances,
            percent(share(invalid.instances, all.instances)),
            invalid.documents,
            counted(all.documents, "document")
        ))],
        Step::Restrict { restriction, .. } => vec![labelled("after", &restriction.model)],
        Step::Mine { frequent, .. } => sequence_lines(frequent),
        Step::Mix { model, .. } => vec![labelled("after", model)],
        Step::Policy { firing, .. } => {
            let rules = shortened(firing.rules.iter().map(|it| labelled("rule", rule(it))));
            [rules, trees(&firing.before, &firing.after)].concat()
        }
        Step::Repair { repair, .. } => {
            let fault = match &repair.rejected {
                Some(children) => Line::plain("the tree rejects ").accent(sequence(children)),
                None => Line::plain(format!("{} are left", counted(repair.before.len(), "tree"))),
            };
            [vec![fault], trees(&repair.before, &repair.after)].concat()
        }
        Step::Join { old, rebuilt, model, .. } => {
            vec![labelled("old", old), labelled("new", rebuilt), labelled("after", model)]
        }
        Step::Amend { old, model, .. } => {
            vec![change::before_and_after(&old.to_string(), &model.to_string())]
        }
    }
}

pub(super) fn is_trivial(step: &Step) -> bool {
    matches!(step, Step::Weigh { window: Window::Old, invalid, .. } if invalid.instances == 0)
}

pub fn window_name(window: Window) -> &'static str {
    match window {
        Window::Old => "old",
        Window::Middle => "middle",
        Window::New => "new",
    }
}

/// A share, which reads as 0% or 100% only if it is.
pub fn percent(share: f64) -> String {
    match share * 100.0 {
        small if 0.0 < small && small < 1.0 => "<1%".to_owned(),
        large if 99.0 < large && large < 100.0 => ">99%".to_owned(),
        other => format!("{other:.0}%"),
    }
}

pub(super) fn policy_name(policy: usize) -> &'static str {
    POLICIES[policy]
}

pub(super) fn method_name(method: Method) -> &'static str {
    match method {
        Method::Trees => "the trees in their recorded order, each optional if a sequence lacks it",
        Method::Labels => {
            "the labels in their recorded order, each with the operator that it needs"
        }
        Method::Blocks => "the labels in their recorded order, as a choice where it varies",
        Method::Neighbours => "a model learnt from which labels follow which",
    }
}

/// `d → ¬e`.
pub(super) fn rule(rule: &Association) -> String {
    let side = |items: &[Item]| {
        let item = |item: &Item| match item {
            Item::Present(name) => name.to_string(),
            Item::Absent(name) => format!("¬{name}"),
        };
        list_of(items.iter().map(item), "and")
    };
    format!("{} → {}", side(&rule.given), side(&rule.then))
}

/// `b c d×3`, cut short if it is long.
pub(super) fn sequence(children: &Children) -> String {
    const MOST_RUNS: usize = 12;
    let run = |&(name, count): &(Name, u32)| match count {
        1 => name.to_string(),
        _ => format!("{name}×{count}"),
    };
    let mut runs: Vec<String> = children.runs.iter().take(MOST_RUNS).map(run).collect();
    runs.extend((children.runs.len() > MOST_RUNS).then(|| "…".to_owned()));
    if runs.is_empty() { "no children".to_owned() } else { runs.join(" ") }
}

fn rarity(rare: Trait) -> String {
    match rare {
        Trait::Surplus(name) => format!("few have this {name}"),
        Trait::Missing(name) | Trait::Absent(name) => format!("few lack {name}"),
        Trait::Repeated(name) => format!("few repeat {name}"),
        Trait::Before(one, other) => format!("few have {one} before {other}"),
    }
}

fn sequence_lines(frequent: &Frequent) -> Vec<Line> {
    let line = |tone, word, shape: &Shape| {
        let count = format!(" {}× ", shape.count.instances);
        Line::toned(tone, word).text(count).accent(sequence(&shape.children))
    };
    let kept = frequent.kept.iter().map(|shape| line(Tone::Good, "keep", shape));
    let dropped = (frequent.dropped.iter())
        .map(|(shape, rare)| line(Tone::Bad, "drop", shape).text(format!(": {}", rarity(*rare))));
    [shortened(kept), shortened(dropped)].concat()
}

fn shortened(lines: impl ExactSizeIterator<Item = Line>) -> Vec<Line> {
    let more = lines.len().saturating_sub(SHOWN);
    let rest = (more > 0).then(|| Line::toned(Tone::Faint, format!("and {more} more")));
    lines.take(SHOWN).chain(rest).collect()
}

fn trees(before: &[Expr], after: &Expr) -> Vec<Line> {
    vec![labelled("before", list_of(before, "and")), labelled("after", after)]
}

fn labelled(label: &str, text: impl std::fmt::Display) -> Line {
    Line::toned(Tone::Faint, format!("{label:<7}")).accent(text)
}
