//! Words for the operations of a script and their effects.

use crate::base::{Limits, Line, Name, Tone, list_of};
use crate::content::{clash, is_equivalent, is_included};
use crate::engine::ambiguity::{Ambiguity, Fate, Outcome, Witness};
use crate::engine::edit::{Applied, Editing, Kind, Settled, Step};
use crate::job::explain::change;
use crate::job::{Explained, Why};

const PAPER: &str = "Suzuki and Fukushima, sections 3 to 6";
const ADDITION: &str = "An addition to the operations of Suzuki and Fukushima";

impl Explained for Editing {
    fn headline(step: &Step) -> Line {
        match step {
            Step::Apply(applied) => Line::plain(&applied.operation.text),
            Step::Settle(settled) => {
                Line::plain("make ").accent(settled.element).text(" deterministic")
            }
        }
    }

    fn details(step: &Step) -> Vec<Line> {
        match step {
            Step::Apply(applied) => effect_lines(applied),
            Step::Settle(settled) => settled_lines(settled),
        }
    }

    fn why(_: &Editing, step: &Step, after: &Editing) -> Why {
        match step {
            Step::Apply(applied) => why_applied(applied, after.limits()),
            Step::Settle(settled) => why_settled(settled, after.limits()),
        }
    }
}

/// The new declarations, and what they mean for documents.
pub fn effect_lines(applied: &Applied) -> Vec<Line> {
    let effect = &applied.effect;
    let verdicts = match effect.changes {
        Some(true) => Line::plain("documents change; "),
        Some(false) => Line::toned(Tone::Good, "no document changes").text("; "),
        None => Line::toned(Tone::Warning, "cannot tell whether documents change").text("; "),
    };
    let verdicts = match effect.can_lose {
        true => verdicts.with(Tone::Warning, "content can be lost").text("; "),
        false => verdicts.text("nothing is lost; "),
    };
    let mut lines = declarations(applied);
    match &effect.ambiguity {
        Ambiguity::None => lines.push(verdicts.text("unambiguous")),
        Ambiguity::Unknown => {
            lines.push(verdicts.with(Tone::Warning, "cannot tell whether it has one result"));
        }
        Ambiguity::Found(witness) => {
            lines.push(verdicts.with(Tone::Warning, "ambiguous"));
            lines.push(Line::plain("the document ").accent(&witness.document));
            lines.push(Line::plain("  can become ").accent(&witness.results[0]));
            lines.push(Line::plain("          or ").accent(&witness.results[1]));
            lines.extend(witness.is_settled.then(|| Line::plain(settlement(applied))));
        }
    }
    lines
}

fn settlement(applied: &Applied) -> &'static str {
    match applied.effect.remedy {
        None => "every document is valid as it stands, so migrate leaves it alone",
        Some(_) => "migrate inserts the least that is valid, which leaves one result",
    }
}

fn declarations(applied: &Applied) -> Vec<Line> {
    let element = applied.operation.element;
    let model = |name: Name| {
        Some(Line::plain(format!("{name} ")).accent(change::content(applied.after.rule(name)?)))
    };
    let attribute = |name: Name| {
        let attribute = applied.after.rule(element)?.attributes.declared.get(&name)?;
        Some(Line::plain(format!("{element} @{name} ")).accent(change::attribute(attribute)))
    };
    let lines = match applied.operation.kind {
        Kind::Aggregate { wrapper, .. } => [model(element), model(wrapper)],
        Kind::RenameElement(new) => [model(new), None],
        Kind::InsertAttribute(name, _)
        | Kind::RenameAttribute(_, name)
        | Kind::FixAttribute(name, _) => [attribute(name), None],
        Kind::DeleteAttribute(_) | Kind::SetDoctype(_) => [None, None],
        _ => [model(element), None],
    };
    lines.into_iter().flatten().collect()
}

pub(super) fn settled_lines(Settled { element, left, written, widening }: &Settled) -> Vec<Line> {
    let head = Line::plain(format!("<{element}> is left non-deterministic as ")).accent(left);
    let Some(widening) = widening else {
        return vec![head, Line::plain("  written as the equivalent ").accent(written)];
    };
    let example = format!(
        "{element}({})",
        widening.example.iter().map(|it| it.as_str()).collect::<Vec<_>>().join(", ")
    );
    let widened = Line::toned(Tone::Warning, "  widened").text(" to ").accent(written);
    vec![head, widened.text(", for want of an exact form; this lets in ").accent(example)]
}

/// The path through the testing graph: the pair of positions at each child, odd edges marked.
pub fn path_lines(witness: &Witness) -> Vec<Line> {
    let mut lines = vec![Line::plain("(start, start)")];
    for hop in &witness.path {
        let line = match &hop.child {
            Some((name, [one, other])) => {
                Line::plain("─").accent(name).text(format!("→ ({one}, {other})"))
            }
            None => Line::plain("accepting"),
        };
        let [one, other] = hop.outcomes;
        lines.push(match one == other {
            true => line,
            false => {
                line.with(Tone::Marked, " odd").text(format!(": {} / {}", deed(one), deed(other)))
            }
        });
    }
    lines
}

fn deed(outcome: Outcome) -> String {
    let deeds = [
        (outcome.closes, "close"),
        (outcome.insertions > 0 && outcome.filler == 0, "insert"),
        (outcome.insertions > 0 && outcome.filler > 0, "insert another"),
        (outcome.insertions > 1, "again"),
        (outcome.opens, "open"),
        (outcome.fate == Fate::Unwrap, "unwrap"),
        (outcome.fate == Fate::Drop, "delete"),
        (outcome == Outcome::default(), "leave"),
    ];
    list_of(deeds.into_iter().filter_map(|(applies, deed)| applies.then_some(deed)), "and")
}

pub fn why_applied(applied: &Applied, limits: &Limits) -> Why {
    let element = applied.operation.element;
    let (source, text) = reasons(element, &applied.operation.kind);
    let mut why = Why::new(source, text);
    let (old, new) = (applied.before.rule(element), applied.after.rule(element));
    why = match (&applied.operation.kind, old, new) {
        (Kind::Define(_), ..) => {
            why.checking(format!("<{element}> was not declared"), old.is_none())
        }
        (Kind::RenameElement(_), ..) => {
            let is_gone = applied.after.rules.values().all(|rule| !rule.content.mentions(element));
            why.checking(format!("No model mentions <{element}> any more"), is_gone)
        }
        (_, Some(old), Some(new)) => {
            let fits = is_included(&old.content, &new.content, limits).ok();
            match fits {
                Some(false) => why.checking(
                    format!(
                        "Some old children of <{element}> no longer fit, and a migration is at hand"
                    ),
                    applied.effect.remedy.is_some() || applied.effect.changes == Some(false),
                ),
                _ => {
                    why.checking(format!("All old children of <{element}> fit the new model"), fits)
                }
            }
        }
        _ => why,
    };
    let Ambiguity::Found(witness) = &applied.effect.ambiguity else { return why };
    why.text += "\nTwo readings of the same children part at an odd edge, and both accept.";
    why = why.exhibiting("The way through the testing graph", path_lines(witness));
    let [one, other] = witness.results.clone();
    why.checking("The two results differ", one.to_string() != other.to_string())
        .showing("The document", witness.document.clone())
        .showing("One result", one)
        .showing("Another result", other)
}

fn reasons(element: Name, kind: &Kind) -> (&'static str, String) {
    match kind {
        Kind::Define(_) => {
            (PAPER, format!("No document has a <{element}> yet, so declaring it changes none."))
        }
        Kind::InsertElement { part, .. } => (
            PAPER,
            format!(
                "In a sequence, a required {part} must be inserted wherever a <{element}> passes that \
             place. As an alternative or an optional part it asks nothing of documents."
            ),
        ),
        Kind::DeleteElement(_) | Kind::DeletePart(_) => (
            PAPER,
            format!(
                "The children of <{element}> that match the deleted position go. Where a choice still \
             needs an alternative, the smallest other one stands in."
            ),
        ),
        Kind::Aggregate { wrapper, .. } => (
            PAPER,
            format!(
                "Each run of children of <{element}> that matches the part moves into a new \
             <{wrapper}>. An empty one is added only where the new model requires it."
            ),
        ),
        Kind::Extract(_) => (
            PAPER,
            format!(
                "The child's model takes its place in <{element}>, so in documents its tags go and \
             its children move up."
            ),
        ),
        Kind::InsertOperator { .. } => (
            PAPER,
            format!(
                "A new group means what its operands meant, and ?, * and + allow one occurrence, so \
             every <{element}> stays valid."
            ),
        ),
        Kind::DeleteOperator(_) => (
            PAPER,
            format!(
                "Dropping parentheses changes no meaning. Without ?, * or +, the operand must occur \
             exactly once in <{element}>: a missing one is inserted, and all but one are deleted."
            ),
        ),
        Kind::RenameElement(new) => (
            ADDITION,
            format!(
                "<{new}> is a new name, so renaming every <{element}> in models and documents alike \
             keeps each document valid."
            ),
        ),
        Kind::InsertAttribute(name, _) => (
            ADDITION,
            format!(
                "Only a required `{name}` must be given to each <{element}>; any other may be left out."
            ),
        ),
        Kind::DeleteAttribute(name) => (
            ADDITION,
            format!(
                "An undeclared attribute is invalid, so `{name}` goes from each <{element}> that has it."
            ),
        ),
        Kind::FixAttribute(name, _) => (
            ADDITION,
            format!(
                "`{name}` can have one value only, so each <{element}> that gives it gets that one."
            ),
        ),
        Kind::SetDoctype(_) => {
            (ADDITION, "A document names its DTD, and so must name the new one.".to_owned())
        }
        Kind::RenameAttribute(old, new) => (
            ADDITION,
            format!("`{new}` has the type and the default of `{old}`, so each value stays valid."),
        ),
    }
}

fn why_settled(Settled { element, left, written, widening }: &Settled, limits: &Limits) -> Why {
    let text = format!(
        "A DTD's models must be deterministic, and the script leaves <{element}> as {left}, \
         in which one child can match two positions."
    );
    let why = Why::new("XML 1.0, appendix E; Brüggemann-Klein and Wood", text).checking(
        format!("{written} is deterministic"),
        clash(written, limits).ok().map(|it| it.is_none()),
    );
    match widening {
        None => {
            why.checking("It allows the same children", is_equivalent(left, written, limits).ok())
        }
        Some(_) => {
            why.checking("It allows all of those children", is_included(left, written, limits).ok())
        }
    }
}
