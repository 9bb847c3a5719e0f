//! A grammar's rules in the papers' notation.

use std::sync::Arc;

use super::view::{Row, Rows};
use crate::base::{Line, Name, Tone};
use crate::content::Expr;
use crate::grammar::{Grammar, Rule, Text};

/// Longer names than this are not waited for when the arrows are lined up.
const WIDEST_ALIGNED: usize = 10;

/// The width that lines up the arrows after most of `names`, or none if most are long.
pub fn name_width(names: impl IntoIterator<Item = Name>) -> usize {
    let widths = names.into_iter().map(|name| name.as_str().chars().count());
    let (short, long): (Vec<usize>, Vec<usize>) =
        widths.partition(|&width| width <= WIDEST_ALIGNED);
    if long.len() * 4 > short.len() { 0 } else { short.into_iter().max().unwrap_or(0) }
}

/// A row for each rule, in the grammar's order.
pub fn rule_rows(grammar: Arc<Grammar>) -> Rows {
    let width = name_width(grammar.rules.keys().copied());
    Rows::lazy(grammar.rules.len(), move |index| {
        let rule = grammar.rules.get_index(index);
        let row = |(&name, rule): (&Name, &Arc<Rule>)| {
            Row::from(rule_line(name, width, rule)).of_rule(name, rule.element)
        };
        rule.map(row).unwrap_or_default()
    })
}

/// `Phones → phones[Home.Cell]`.
pub fn rule_line(name: Name, width: usize, rule: &Rule) -> Line {
    marked_rule_line(name, width, rule, |model| Line::plain(model))
}

/// As [`rule_line`], with the text of the model passed through `mark`.
pub fn marked_rule_line(
    name: Name,
    width: usize,
    rule: &Rule,
    mark: impl FnOnce(&str) -> Line,
) -> Line {
    let content = match &rule.content {
        _ if rule.any => Line::plain("ANY"),
        Expr::Empty => Line::default(),
        model => mark(&model.in_paper_notation().to_string()),
    };
    let holds_text = if rule.text == Text::Free && !rule.any { " + text" } else { "" };
    let head = Line::toned(Tone::Accent, format!("{name:width$}")).with(Tone::Faint, " → ");
    head.text(format!("{}[", rule.element)).then(content).text("]").with(Tone::Faint, holds_text)
}
