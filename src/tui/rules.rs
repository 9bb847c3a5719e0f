//! A grammar's rules in the papers' notation.

use std::sync::Arc;

use super::view::{Row, Rows};
use crate::base::{Line, Name, Tone};
use crate::content::Expr;
use crate::grammar::{Grammar, Rule, Text};
pub use crate::job::explain::name_width;
use crate::job::explain::rule_head;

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
    rule_head(name, width)
        .text(format!("{}[", rule.element))
        .then(content)
        .text("]")
        .with(Tone::Faint, holds_text)
}
