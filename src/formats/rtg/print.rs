//! Writing a new `.rtg` file.

use unicode_width::UnicodeWidthStr;

use crate::base::Name;
use crate::content::Expr;
use crate::grammar::{Grammar, Rule};

/// Arrows line up to this column; one long name should not push them all aside.
const WIDEST_ALIGNED_NAME: usize = 24;

/// The grammar's structure. Non-terminals that have no rule derive nothing, and are left out.
pub fn print(grammar: &Grammar) -> String {
    let widths = grammar.rules.keys().map(|name| name.as_str().width());
    let width = widths.filter(|&width| width <= WIDEST_ALIGNED_NAME).max().unwrap_or(0);
    let mut text = format!("start {}\n", start_text(grammar));
    for (&name, rule) in &grammar.rules {
        let defined = |name| grammar.rules.contains_key(&name);
        let mut content = rule.content.clone();
        if !content.names().into_iter().all(defined) {
            content = content.substitute(&mut |name| {
                if defined(name) { Expr::Name(name) } else { Expr::Nothing }
            });
        }
        text += &aligned_rule(name, width, &rule.with_content(content));
        text.push('\n');
    }
    text
}

pub(super) fn aligned_rule(name: Name, width: usize, rule: &Rule) -> String {
    let padding = " ".repeat(width.saturating_sub(name.as_str().width()));
    format!("{name}{padding} -> {}", rule.in_paper_notation())
}

pub(super) fn start_text(grammar: &Grammar) -> String {
    grammar.start.iter().map(|name| name.as_str()).collect::<Vec<_>>().join(" ")
}
