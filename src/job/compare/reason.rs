//! The reason for a break in words: both models, where they part, and the cause in the grammar.

use indexmap::IndexSet;
use serde::Serialize;

use super::excerpt::shortened;
use super::wording::{self, tag};
use crate::base::{Line, Location, Name, Tone, list_of};
use crate::content::{Expr, Matcher};
use crate::engine::closure::{Child, Closure, Conflict, ConflictKind, is_searchable};
use crate::engine::derivers::parting;
use crate::engine::inclusion::{Cause, Ground, Inclusion, Mismatch, Reason, is_structural};
use crate::grammar::{Grammar, Rule};
use crate::job::Why;
use crate::job::explain::least::abridged;

/// The children that are shown before and after the one at which matching dies.
const CHILDREN_SHOWN: usize = 8;
/// Of a longer way through the rules, only the ends are named.
const LONGEST_WAY: usize = 6;
/// A model with more names has its sequences cut short.
const LONGEST_WHOLE: usize = 14;

#[derive(Serialize)]
pub struct Explanation {
    #[serde(flatten)]
    models: Option<Models>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cause: Option<Blame>,
}

#[derive(Serialize)]
struct Models {
    element: Name,
    old_model: String,
    /// For weak inclusion it is `Ch`, and `None` if that is too long to write out.
    new_model: Option<String>,
    children: Vec<Name>,
    /// The index of the child that is refused; their number, if they end too soon.
    stops_at: usize,
    expected: Vec<Name>,
    may_end: bool,
    message: String,
    #[serde(skip)]
    table: Vec<Line>,
    #[serde(skip)]
    mismatch: Mismatch,
}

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

/// A grammar in its author's terms: non-terminals where it names them, and otherwise elements.
#[derive(Clone, Copy)]
pub(super) struct Notation<'a> {
    grammar: &'a Grammar,
    names_rules: bool,
}

impl<'a> Notation<'a> {
    pub fn of(grammar: &'a Grammar) -> Notation<'a> {
        Notation { grammar, names_rules: is_structural(grammar) }
    }

    fn symbol(self, name: Name) -> Name {
        if self.names_rules { name } else { Name::new(&self.grammar.element_of(name).short()) }
    }

    pub fn rule(self, name: Name) -> String {
        if self.names_rules { name.to_string() } else { tag(self.grammar.element_of(name)) }
    }

    fn child(self, child: &Child) -> String {
        match &child.rules[..] {
            [only] if self.names_rules => only.to_string(),
            rules if child.is_narrowed && self.names_rules => {
                format!("<{}> as {}", child.element, list_of(rules, "or"))
            }
            _ if child.is_narrowed => format!("such a {}", tag(child.element)),
            _ => tag(child.element),
        }
    }

    pub fn model(self, model: &Expr) -> String {
        let model = model.rename(&mut |name| self.symbol(name));
        match model {
            _ if self.names_rules => model.in_paper_notation().to_string(),
            Expr::Empty => "no children".to_owned(),
            _ => model.to_string(),
        }
    }

    /// A long model with only the parts that have `wanted` elements, and a few more.
    pub fn short_model(self, model: &Expr, wanted: &[Name]) -> String {
        let mut names = model.names();
        names.retain(|&name| wanted.contains(&self.grammar.element_of(name)));
        let short = abridged(model, &names);
        shortened(&self.model(&if short.size() > LONGEST_WHOLE {
            around(&short, &names)
        } else {
            short
        }))
    }

    fn whole_rule(self, name: Name, rule: &Rule, wanted: &[Name]) -> String {
        let model = self.short_model(&rule.content, wanted);
        match self.names_rules {
            true if rule.content == Expr::Empty => format!("{name} → {}[]", rule.element),
            true => format!("{name} → {}[{model}]", rule.element),
            false => format!("{} holds {model}", tag(rule.element)),
        }
    }

    fn way(self, way: &[Name]) -> String {
        let mut names: Vec<String> =
            way.iter().map(|&name| self.symbol(name).to_string()).collect();
        if names.len() > LONGEST_WAY {
            names.splice(LONGEST_WAY / 2..names.len() - LONGEST_WAY / 2, ["…".to_owned()]);
        }
        names.join(" > ")
    }
}

/// Each sequence keeps the parts with a `wanted` name and their neighbours, or else its first part.
fn around(model: &Expr, wanted: &[Name]) -> Expr {
    let Expr::Sequence(parts) = model else { return model.map_parts(|part| around(part, wanted)) };
    let has_wanted = |part: &Expr| wanted.iter().any(|&name| part.mentions(name));
    let (gap, mut kept) = (Expr::name("…"), Vec::new());
    for (index, part) in parts.iter().enumerate() {
        let neighbours = &parts[index.saturating_sub(1)..parts.len().min(index + 2)];
        if neighbours.iter().any(has_wanted) || index == 0 && !has_wanted(model) {
            kept.push(around(part, wanted));
        } else if kept.last() != Some(&gap) {
            kept.push(gap.clone());
        }
    }
    Expr::Sequence(kept.into())
}

impl Explanation {
    pub(super) fn new(reason: Reason, of: &Cause, inclusion: &mut Inclusion) -> Explanation {
        let cause = reason.ground.as_ref().zip(inclusion.closure_mut());
        let cause =
            cause.map(|(ground, closure)| Blame::new(ground, reason.mismatch.as_ref(), closure));
        let mut models = reason.mismatch.map(|mismatch| Models::new(mismatch, inclusion));
        // The models may part before the child is missed.
        if let (Cause::ChildRequired { child }, Some(models)) = (of, &mut models) {
            models.message += &format!(" It has no row without {}.", tag(*child));
        }
        Explanation { models, cause }
    }

    /// Whether its lines speak of `Ch`.
    pub(super) fn uses_closure(&self) -> bool {
        self.models.is_some() && self.cause.is_some()
    }

    pub fn lines(&self) -> Vec<Line> {
        let mut lines = Vec::new();
        if let Some(models) = &self.models {
            lines.extend(models.table.iter().cloned().chain([Line::plain(&models.message)]));
        }
        if let Some(cause) = &self.cause {
            lines.push(Line::toned(Tone::Strong, "Why: ").text(&cause.message));
            lines.extend(cause.details());
        }
        lines
    }

    /// Adds the models and the cause to `why`, with a check by an automaton for the new model.
    pub(super) fn shown_in(&self, mut why: Why) -> Why {
        if let Some(Models { table, message, mismatch, .. }) = &self.models {
            why = why.exhibiting(
                "Where the models part",
                [&table[..], &[Line::plain(message)]].concat(),
            );
            if let Some(model) = mismatch.new_model.as_ref().filter(|model| is_searchable(model)) {
                let row = Vec::from_iter(mismatch.children.iter().map(|child| child.rules.clone()));
                let stop = parting(&mut Matcher::new(model), &row).map(|parting| parting.read);
                why = why.checking(
                    "An automaton for that model stops at the same child.",
                    stop == Some(mismatch.parting.read),
                );
            }
        }
        match &self.cause {
            Some(cause) => why.exhibiting(
                "The cause in the grammar",
                [vec![Line::plain(&cause.message)], cause.details()].concat(),
            ),
            None => why,
        }
    }
}

impl Models {
    fn new(mismatch: Mismatch, inclusion: &Inclusion) -> Models {
        let (old, new) = (Notation::of(inclusion.old()), Notation::of(inclusion.new_grammar()));
        let Mismatch { new_rule, parting, .. } = &mismatch;
        let children: Vec<Name> = mismatch.children.iter().map(|child| child.element).collect();
        let expected: IndexSet<Name> =
            parting.expected.iter().map(|&name| new.grammar.element_of(name)).collect();
        let expected = Vec::from_iter(expected);
        let wanted =
            &children[parting.read.saturating_sub(1)..children.len().min(parting.read + 1)];
        let (label, subject) = match inclusion.closure() {
            Some(_) => (format!("Ch({})", new.symbol(*new_rule)), "Ch"),
            None => ("new model".to_owned(), "the new model"),
        };
        let written = mismatch.new_model.as_ref().map(|model| new.short_model(model, wanted));
        let width = Line::plain(&label).width().max("old model".len()) + 2;
        let row = |label: &str| Line::toned(Tone::Faint, label).padded(width);
        let table = vec![
            row("old model").accent(old.short_model(&mismatch.old_model, wanted)),
            row(&label).accent(written.unwrap_or("too long to write out".to_owned())),
            row("children").then(marked_row(&children, parting.read)),
        ];
        Models {
            element: old.grammar.element_of(mismatch.old_rule),
            old_model: old.model(&mismatch.old_model),
            new_model: mismatch.new_model.as_ref().map(|model| new.model(model)),
            message: parting_sentence(&mismatch, &expected, subject, new),
            stops_at: parting.read,
            may_end: parting.may_end,
            children,
            expected,
            table,
            mismatch,
        }
    }
}

fn marked_row(children: &[Name], stop: usize) -> Line {
    let spelt = |names: &[Name]| Vec::from_iter(names.iter().map(|name| name.short())).join(" ");
    let (first, end) =
        (stop.saturating_sub(CHILDREN_SHOWN), children.len().min(stop + CHILDREN_SHOWN));
    let mut line =
        Line::plain(if first > 0 { format!("… {first} more … ") } else { String::new() });
    line = line.text(spelt(&children[first..stop])).text(if stop > 0 { " " } else { "" });
    let Some(refused) = children.get(stop) else { return line.with(Tone::Marked, "▸the end") };
    line = line.with(Tone::Marked, format!("▸{}", refused.short()));
    children[stop + 1..end]
        .iter()
        .fold(line, |line, name| line.text(format!(" {}", name.short())))
        .text(if end < children.len() { " …" } else { "" })
}

fn parting_sentence(
    mismatch: &Mismatch,
    expected: &[Name],
    subject: &str,
    new: Notation,
) -> String {
    let Mismatch { children, parting, rivals, .. } = mismatch;
    let place = match parting.read.checked_sub(1) {
        Some(last) => format!("After {}", tag(children[last].element)),
        None => "At the start".to_owned(),
    };
    let refused = children.get(parting.read);
    // Where the element is allowed and only its rule is not, elements would not tell the two apart.
    let by_rules = refused.is_some_and(|child| child.is_narrowed) && new.names_rules;
    let mut allowed: Vec<String> = match by_rules {
        true => parting.expected.iter().map(Name::to_string).collect(),
        false => expected.iter().copied().map(tag).collect(),
    };
    let found = refused.map_or("the end".to_owned(), |child| {
        if child.is_narrowed { new.child(child) } else { tag(child.element) }
    });
    let allowed = match (allowed.is_empty(), parting.may_end) {
        (true, true) => "only the end".to_owned(),
        (true, false) => "nothing".to_owned(),
        (false, may_end) => {
            allowed.extend(may_end.then(|| "the end".to_owned()));
            list_of(allowed, "or")
        }
    };
    let others = match rivals.len() {
        0 => String::new(),
        _ if new.names_rules => format!(" Nor can {} derive this element.", list_of(rivals, "or")),
        _ => " No other declaration that could apply here takes this element either.".to_owned(),
    };
    format!("{place}, {subject} allows {allowed}, not {found}.{others}")
}

impl Blame {
    fn new(ground: &Ground, mismatch: Option<&Mismatch>, closure: &mut Closure) -> Blame {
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

    fn details(&self) -> Vec<Line> {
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
        for child in conflict.distinct_children().into_iter().take(CHILDREN_SHOWN) {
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
