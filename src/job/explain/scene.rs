//! What a small run shows beside its steps.

use std::sync::Arc;

use super::{Column, Explained};
use crate::base::{Line, Name, Tone};
use crate::grammar::{Rule, Tree};

/// A longer term is cut short.
const LONGEST_TERM: usize = 160;
/// Longer names than this are not waited for when the arrows are lined up.
const WIDEST_ALIGNED: usize = 10;

/// An algorithm that needs no mode of its own, since it can say what each pane holds.
pub trait Illustrated: Explained {
    /// What it does, such as `the parser`.
    fn title(&self) -> String;

    /// What it works on.
    fn subject(&self) -> String;

    /// What the state before the first step is.
    fn introduction(&self) -> String;

    /// They stay the same through the run.
    fn rules(&self) -> Vec<Line>;

    /// The picture of the state that `step` has led to.
    fn scene(&self, step: Option<&Self::Item>) -> Scene;
}

#[derive(Clone, Default)]
pub struct Scene {
    /// The index of the rule that the step is about.
    pub rule: Option<usize>,
    pub document: Vec<Line>,
    /// They stand above the columns.
    pub lines: Vec<Line>,
    pub columns: Vec<Column>,
}

/// The width that lines up the arrows after most of `names`, or none if most are long.
pub fn name_width(names: impl IntoIterator<Item = Name>) -> usize {
    let widths = names.into_iter().map(|name| Line::plain(name).width());
    let (short, long): (Vec<usize>, Vec<usize>) =
        widths.partition(|&width| width <= WIDEST_ALIGNED);
    if long.len() * 4 > short.len() { 0 } else { short.into_iter().max().unwrap_or(0) }
}

/// `Phones → `, with the name in `width` columns.
pub fn rule_head(name: Name, width: usize) -> Line {
    Line::default().accent(name).padded(width).with(Tone::Faint, " → ")
}

/// `Phones → phones[Home.Cell]`, with the arrows lined up.
pub fn rule_lines<'a>(rules: impl Iterator<Item = (&'a Name, &'a Arc<Rule>)> + Clone) -> Vec<Line> {
    let width = name_width(rules.clone().map(|(&name, _)| name));
    rules.map(|(&name, rule)| rule_head(name, width).text(rule.in_paper_notation())).collect()
}

/// The start of a tree in term notation.
pub fn term(tree: &Tree) -> String {
    let term = tree.to_string();
    match term.char_indices().nth(LONGEST_TERM) {
        Some((end, _)) => format!("{}…", &term[..end]),
        None => term,
    }
}
