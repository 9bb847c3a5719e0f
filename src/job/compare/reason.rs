//! The reason for a break in words: both models, where they part, and the cause in the grammar.

use indexmap::IndexSet;
use serde::Serialize;

use super::blame::Blame;
use super::notation::Notation;
use super::wording::tag;
use crate::base::{Line, Name, Tone, list_of};
use crate::content::Matcher;
use crate::engine::closure::is_searchable;
use crate::engine::derivers::parting;
use crate::engine::inclusion::{Cause, Inclusion, Mismatch, Reason};
use crate::job::Why;

/// The children that are shown before and after the one at which matching dies.
const CHILDREN_SHOWN: usize = 8;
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
