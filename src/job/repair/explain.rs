//! Words for the steps of a repair.

use super::wording::{edits_in_words, rivals};
use crate::base::{Line, Tone};
use crate::document::Edit;
use crate::engine::repair::{Outcome, Repair, Step, Weighed, costs};
use crate::job::rewrite::wording::{deed, lost};
use crate::job::{Explained, Why};

const SOURCE: &str = "A cheapest alignment of children with a content model, by Earley's method";

impl Explained for Repair {
    fn headline(step: &Step) -> Line {
        let at = |line: &u64| Line::toned(Tone::Faint, format!("line {line} "));
        match step {
            Step::Weigh(Weighed { element, line, cost, edits, .. }) => {
                let head = at(line).text("weigh ").accent(format!("<{}>", element.short()));
                head.text(match cost {
                    None => ": it cannot stay as it is".to_owned(),
                    Some(0) => ": it is valid in itself".to_owned(),
                    Some(cost) if edits.is_empty() => format!(": costs {cost}, all within"),
                    Some(cost) => format!(": costs {cost}"),
                })
            }
            Step::Edit { edit, line, .. } => at(line).text(deed(edit)),
            Step::Fail { is_certain: true } => {
                Line::toned(Tone::Bad, "no edits make the document valid")
            }
            Step::Fail { is_certain: false } => {
                Line::toned(Tone::Warning, "the search has run out of steps")
            }
        }
    }

    fn details(step: &Step) -> Vec<Line> {
        match step {
            Step::Weigh(Weighed { edits, ties, .. }) => {
                let own = (!edits.is_empty()).then(|| Line::plain(edits_in_words(edits)));
                let ties = ties.iter().map(|tie| {
                    Line::toned(Tone::Warning, "it costs the same to ").text(rivals(tie))
                });
                own.into_iter().chain(ties).collect()
            }
            Step::Edit { edit, .. } => Vec::from_iter(
                edit.loss()
                    .map(|loss| Line::toned(Tone::Warning, format!("this loses {}", lost(loss)))),
            ),
            Step::Fail { .. } => Vec::new(),
        }
    }

    fn why(_: &Repair, step: &Step, after: &Repair) -> Why {
        match step {
            Step::Weigh(Weighed { element, offset, end, cost, floor, .. }) => {
                let element = element.short();
                let text = match cost {
                    Some(cost) => format!(
                        "The validator found a fault at or in this <{element}>, and what lies within has been weighed. \
                         Making it fit its own rule costs {cost}. Its parent may yet rename, unwrap or delete it, \
                         but nothing that becomes of it costs less than {floor}."
                    ),
                    None => format!(
                        "This <{element}> has no one rule that it can be made to fit, so its parent decides what \
                         becomes of it. That costs {floor} at least."
                    ),
                };
                let is_marked =
                    after.faults().within(*offset..*end).iter().any(|mark| !mark.is_left());
                Why::new(SOURCE, text)
                    .checking("The validator has a fault at or in it", is_marked)
                    .checking(
                        "The floor is no more than the cost",
                        cost.is_none_or(|cost| *floor <= cost),
                    )
            }
            Step::Edit { edit, .. } => {
                let why = Why::new(SOURCE, reason(edit));
                let Some(Outcome::Repaired(solution)) = after.outcome() else { return why };
                let claim = format!(
                    "No repair of the document costs less than these edits, at {}",
                    solution.cost
                );
                why.checking(claim, solution.is_exact.then_some(true))
            }
            Step::Fail { .. } => Why::new(SOURCE, "The document is left as it is.")
                .checking("No step follows", after.clone().next().is_none()),
        }
    }

    fn is_trivial(step: &Step) -> bool {
        matches!(step, Step::Weigh(weighed) if weighed.cost.is_some() && weighed.edits.is_empty())
    }
}

fn reason(edit: &Edit) -> String {
    let (words, cost) = match edit {
        Edit::Rename { .. } | Edit::RenameAttribute { .. } => {
            return format!(
                "A new name keeps all the content. It costs {} if it is nearly the old one, and else {}, \
                 where the rule lacks it and all the rest fits.",
                costs::CORRECT,
                costs::RENAME
            );
        }
        Edit::SetValue { change, .. } if change.is_respelling => {
            ("The value means the same in a form that its type takes", costs::RESPELL)
        }
        Edit::Clear(_) => ("White space is not allowed here, and says nothing", costs::RESPELL),
        Edit::Move { .. } => ("The model takes these children in another order", costs::MOVE),
        Edit::Wrap { .. } | Edit::WrapContent(_) => {
            ("The model takes these children only within the new element", costs::WRAP)
        }
        Edit::Unwrap { .. } => ("The model takes the children without these tags", costs::UNWRAP),
        Edit::Insert { .. } => {
            ("The model requires an element here, and this is a smallest one", costs::INSERT)
        }
        Edit::AddAttribute { .. } => {
            ("The attribute is required, and its value is for a person to replace", costs::SUPPLY)
        }
        Edit::SetValue { .. } if edit.loss().is_none() => {
            ("A value is required, and this one is for a person to replace", costs::SUPPLY)
        }
        Edit::Delete { .. } => ("Nothing cheaper keeps this element", costs::DELETE),
        Edit::SetValue { .. }
        | Edit::Discard(_)
        | Edit::DeleteAttribute(_)
        | Edit::SetDoctype(_)
        | Edit::DropDefault(_) => ("Nothing cheaper keeps what stood here", costs::LOSE),
    };
    format!("{words}. That costs {cost}, and more for whatever else comes or goes with it.")
}
