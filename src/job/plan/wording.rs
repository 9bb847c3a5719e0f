//! Words for the rules of a plan.

use crate::base::{Line, Tone, counted, list_of};
use crate::engine::plan::{Action, Doubt, Item, Plan, Reason, Rule, Target};
use crate::formats::plan::Prefixes;
use crate::grammar::quotable;

/// So many paths, values or names of one rule are named in a line.
const MOST_NAMED: usize = 3;

fn first_few(all: impl ExactSizeIterator<Item = String>) -> String {
    let more = all.len().saturating_sub(MOST_NAMED);
    list_of(all.take(MOST_NAMED).chain((more > 0).then(|| format!("{more} more"))), "and")
}

/// An action as something to do, with the old and the new prefixes.
pub fn action(action: &Action, [old, new]: &[Prefixes; 2]) -> String {
    let quoted = |text: &str| format!("\"{}\"", quotable(text));
    let namespace =
        |uri: &str| if uri.is_empty() { "no namespace".to_owned() } else { uri.to_owned() };
    match action {
        Action::Namespace { old, new } => {
            format!("move from {} to {}", namespace(old.as_str()), namespace(new.as_str()))
        }
        Action::Relocate { old, new } => {
            format!("replace {} by {} where a schema is named", quoted(old), quoted(new))
        }
        Action::Move(Target { is_above: false, wrapper: None, item: Item::Text, .. }) => {
            "becomes the text".to_owned()
        }
        Action::Move(to) => format!("becomes {}", new.target(to)),
        Action::Wrap { wrapper, each } => {
            format!("wrap{} in {}", if *each { " each" } else { "" }, new.element(*wrapper))
        }
        Action::Unwrap => "unwrap".to_owned(),
        Action::Drop => "drop".to_owned(),
        Action::Reorder(_) => "put the children in the new order".to_owned(),
        Action::Map(pairs) => format!(
            "map {}",
            first_few(pairs.iter().map(|(old, new)| format!("{} to {}", quoted(old), quoted(new))))
        ),
        Action::Split(pattern) => format!("split as {}", quoted(&new.pattern(pattern))),
        Action::Join { pattern, to, .. } => {
            format!("join {} into {}", quoted(&old.pattern(pattern)), new.target(to))
        }
        Action::Set { value, replaces } => format!(
            "set to {}{}",
            quoted(value),
            if *replaces { "" } else { " where it is missing" }
        ),
    }
}

/// `a/b and a/c: drop`.
pub fn placed(at: &[String], action: &str, loses: bool) -> Line {
    let paths = Line::default().accent(first_few(at.iter().cloned())).text(if at.is_empty() {
        ""
    } else {
        ": "
    });
    paths.with(if loses { Tone::Bad } else { Tone::Plain }, action)
}

/// A rule by itself, with prefixes of its own.
pub fn rule(rule: &Rule) -> Line {
    let prefixes = Prefixes::of(&Plan { rules: vec![rule.clone().into()], only_adds: false });
    let at: Vec<String> = rule.at.iter().map(|path| prefixes[0].path(path)).collect();
    placed(&at, &action(&rule.action, &prefixes), rule.action == Action::Drop)
}

pub fn reason(reason: &Reason) -> String {
    match reason {
        Reason::Written(text) => text,
        Reason::Example => "an example shows it",
        Reason::SharedNames(0) => "the roots have moved",
        Reason::SharedNames(count) => {
            return format!(
                "the old namespace is gone, and the new one has {} of it",
                counted(*count, "name")
            );
        }
        Reason::NewLocation => "the two schemas' names differ so",
        Reason::SameName => "the new schema has its name there, and no longer here",
        Reason::SimilarName => "it is gone, and something new has a similar name",
        Reason::SimilarParts => "it is gone, and a new element has similar children and attributes",
        Reason::SameType => "it is gone, and something new has its type",
        Reason::OnlyCandidate => "it alone is gone, and only one thing is new in its place",
        Reason::ChildrenFit => "it is gone, and its parent takes its children",
        Reason::TextFits => "its text has room there, and no longer here",
        Reason::NoHome => "the new schema has no home for it",
        Reason::NewOrder => "the new model requires this order",
        Reason::Stamp => "each schema has its own value for it",
        Reason::Respelling => "the old values are gone, and these are spelt nearly so",
        Reason::OldDefault => "it is now required, and this was its default",
        Reason::OnlyValue => "it is required, and can have no other value",
    }
    .to_owned()
}

pub fn doubt(doubt: &Doubt) -> String {
    match doubt {
        Doubt::Receiver(name) => {
            format!("what moves into a <{}> that is there already", name.short())
        }
        Doubt::Retyped(name) => {
            format!("what the rules make of a <{}> with an xsi:type", name.short())
        }
        Doubt::Recursive(name) => {
            format!("what becomes of a <{}> within another element that is unwrapped", name.short())
        }
    }
}
