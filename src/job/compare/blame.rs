//! The cause of a weak break in the new grammar, in words.

use indexmap::IndexSet;
use serde::Serialize;

use super::notation::Notation;
use super::wording::{self, tag};
use crate::base::{Line, Location, Name, Tone, list_of};
use crate::engine::closure::{Child, Closure, Conflict, ConflictKind};
use crate::engine::inclusion::{Ground, Mismatch};
use crate::grammar::Rule;

/// The children of which it is said where they can come from.
const MOST_TRACED: usize = 8;

/// What in the new grammar is the cause of a weak "no".
#[derive(Serialize)]
pub struct Blame {
    kind: &'static str,
    pub message: String,
    /// The non-terminal of the rule to change.
    pub rule: Option<Name>,
    pub location: Option<Location>,
    /// For a 1-recursive rule, a shortest way from it back to itself.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    cycle: Vec<Name>,
    #[serde(skip)]
    lines: Vec<Line>,
}

impl Blame {
    pub(super) fn new(
        ground: &Ground,
        mismatch: Option<&Mismatch>,
        closure: &mut Closure,
    ) -> Blame {
        let grammar = closure.grammar().clone();
        let new = Notation::of(&grammar);
        let (kind, message, rule) = match ground {
            Ground::NotRoot(element) => {
                let roots = grammar.start.iter().map(|&name| tag(grammar.element_of(name)));
                let roots = list_of(roots.collect::<IndexSet<String>>(), "or");
                (
                    "not-root",
                    format!(
                        "Nothing is added above the root, which can be {roots} but not {}.",
                        tag(*element)
                    ),
                    None,
                )
            }
            Ground::NoRule(element) => {
                let message =
                    format!("No rule that a valid document can use produces {}.", tag(*element));
                ("no-rule", message, mismatch.map(|mismatch| mismatch.new_rule))
            }
            Ground::Conflict(conflict) => {
                let (kind, message) = conflict_words(conflict, closure, new);
                (kind, message, Some(conflict.rule()))
            }
        };
        let (mut cycle, mut wanted) = (Vec::new(), Vec::new());
        if let Ground::Conflict(conflict) = ground {
            wanted.extend(conflict.distinct_children().iter().map(|child| child.element));
            if matches!(conflict.kind, ConflictKind::Sides(_)) {
                cycle = closure.cycle_of(conflict.rule()).unwrap_or_default();
            }
        }
        let label = |label: &str| Line::toned(Tone::Faint, format!("{label}: "));
        let mut lines =
            Vec::from_iter((!cycle.is_empty()).then(|| label("Cycle").text(new.way(&cycle))));
        lines.extend(rule.map(|name| {
            label("The rule to change").accent(new.whole_rule(name, &grammar.rules[&name], &wanted))
        }));
        Blame { kind, message, rule, location: None, cycle, lines }
    }

    pub(super) fn details(&self) -> Vec<Line> {
        let mut lines = self.lines.clone();
        if let (Some(location), Some(last)) = (&self.location, lines.last_mut()) {
            *last = last.clone().with(Tone::Faint, format!(" ({location})"));
        }
        lines
    }
}

fn conflict_words(
    conflict: &Conflict,
    closure: &mut Closure,
    new: Notation,
) -> (&'static str, String) {
    let Conflict { way, core, kind } = conflict;
    let rule = new.rule(conflict.rule());
    let (first, last) = (new.child(&core[0]), new.child(&core[core.len() - 1]));
    let fixed = format!("{rule} is not recursive, and");
    let (kind, sentence) = match kind {
        ConflictKind::NotBelow => return ("not-below", not_below(&rule, &core[0], new)),
        ConflictKind::Sides(sides) => {
            ("sides", format!("{rule} is 1-recursive: {}.", side_words(sides, new)))
        }
        ConflictKind::Count => {
            ("count", format!("{fixed} has room for {last} only {}.", times(core.len() - 1)))
        }
        ConflictKind::Order => {
            ("order", format!("{fixed} its model puts {last} before {first}, never after."))
        }
        ConflictKind::Apart => (
            "apart",
            format!("{fixed} its model has room for {first} or for {last}, never for both."),
        ),
        ConflictKind::Row => {
            let row = wording::row(&Vec::from_iter(core.iter().map(|child| child.element)));
            ("row", format!("{fixed} no word of its model has room for all of {row}."))
        }
    };
    let mut sentences = vec![sentence];
    if !matches!(conflict.kind, ConflictKind::Sides(_)) {
        let names = new.grammar.rules[&conflict.rule()].content.names();
        for child in conflict.distinct_children().into_iter().take(MOST_TRACED) {
            let holders: Vec<String> = names
                .iter()
                .filter(|&&name| closure.takes(name, [child]))
                .map(|&name| new.rule(name))
                .collect();
            if !holders.is_empty() {
                sentences.push(format!(
                    "There {} can come out of {}.",
                    new.child(child),
                    list_of(holders, "or")
                ));
            }
        }
    }
    if way.len() > 1 {
        sentences.push(format!(
            "{} gets these children only from a single {rule} ({}).",
            new.rule(way[0]),
            new.way(way)
        ));
    }
    (kind, sentences.join(" "))
}

fn times(count: usize) -> String {
    match count {
        1 => "once".to_owned(),
        2 => "twice".to_owned(),
        _ => format!("{count} times"),
    }
}

fn not_below(rule: &str, child: &Child, new: Notation) -> String {
    let is_holder = |own: &Rule| child.rules.iter().any(|&name| own.content.mentions(name));
    let holders = new.grammar.rules.iter().filter(|(_, own)| is_holder(own));
    let holders: IndexSet<String> = holders.map(|(&name, _)| new.rule(name)).collect();
    let places = match holders.len() {
        0 => "No model mentions it.".to_owned(),
        _ => format!("It may stand only in {}.", list_of(holders, "or")),
    };
    format!("Neither {rule} nor anything below it can hold {}. {places}", new.child(child))
}

/// `Para may stand only to its left and Fig only to its right`.
fn side_words(sides: &[(Child, [bool; 2])], new: Notation) -> String {
    let places = [
        ([true, false], "only to its left"),
        ([false, true], "only to its right"),
        ([true, true], "on either side of it"),
        ([false, false], "on neither side of it, only in the middle"),
    ];
    let mut clauses = Vec::new();
    for (stands, place) in places {
        let children: Vec<String> = sides
            .iter()
            .filter(|(_, own)| *own == stands)
            .map(|(child, _)| new.child(child))
            .collect();
        if !children.is_empty() {
            let verb = if clauses.is_empty() { " may stand" } else { "" };
            clauses.push(format!("{}{verb} {place}", list_of(children, "and")));
        }
    }
    list_of(clauses, "and")
}
