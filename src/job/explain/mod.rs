//! Words for steps. The engine's steps are plain data; both fronts take their wording from here.

pub mod change;
pub mod change_groups;
mod columns;
mod declare;
pub mod evolve;
mod exchange;
mod fit;
pub mod frequent;
mod frequent_why;
pub mod illa;
mod learn;
pub mod least;
pub mod least_grammars;
pub mod rejects;
mod scene;
pub mod silla;
mod single_type;
pub mod theory;
pub mod translation;
mod typed_change;

pub use columns::{Column, drawing_near_mark, side_by_side};
#[cfg(test)]
pub use least::why_merge;
pub use scene::{Illustrated, Scene, name_width, rule_head, rule_lines, term};

use crate::base::Line;
use crate::engine::Algorithm;
use crate::grammar::Tree;

/// An algorithm whose steps can be told to a person.
pub trait Explained: Algorithm {
    /// What the step did, in one short line.
    fn headline(step: &Self::Item) -> Line;

    /// The particulars, such as the new rule.
    fn details(step: &Self::Item) -> Vec<Line>;

    /// Why the step from `before` to `after` is right, checked on these very states.
    fn why(before: &Self, step: &Self::Item, after: &Self) -> Why;

    /// Whether the step is routine, so that a long run may fold it away.
    fn is_trivial(_step: &Self::Item) -> bool {
        false
    }

    /// One of the algorithm's choices, as an entry in a menu.
    fn choice_label(&self, _choice: &Self::Choice) -> Line {
        Line::default()
    }
}

/// The justification of one step.
#[derive(Clone, Debug, Default)]
pub struct Why {
    /// A few plain sentences, filled in with the step's own names.
    pub text: String,
    /// The definition or lemma that the step applies, with its paper's authors.
    pub source: &'static str,
    pub checks: Vec<Check>,
    pub figures: Vec<Figure>,
    /// Evidence that is no tree, such as two models or a graph.
    pub exhibits: Vec<Column>,
}

impl Why {
    pub fn new(source: &'static str, text: impl Into<String>) -> Why {
        Why { text: text.into(), source, ..Why::default() }
    }

    pub fn checking(mut self, claim: impl Into<String>, holds: impl Into<Option<bool>>) -> Why {
        self.checks.push(Check::new(claim, holds));
        self
    }

    pub fn exhibiting(mut self, caption: impl Into<String>, lines: Vec<Line>) -> Why {
        self.exhibits.push(Column::new(caption, lines));
        self
    }

    /// The figures, ready to be set side by side.
    pub fn columns(&self) -> Vec<Column> {
        self.figures.iter().map(|figure| Column::of_tree(&figure.caption, &figure.tree)).collect()
    }

    pub fn showing(mut self, caption: impl Into<String>, tree: Tree) -> Why {
        self.figures.push(Figure { caption: caption.into(), tree });
        self
    }
}

/// A claim about a step, as the engine finds it on the current grammar.
#[derive(Clone, Debug)]
pub struct Check {
    pub claim: String,
    /// `None` where a budget ran out first.
    pub holds: Option<bool>,
}

impl Check {
    pub fn new(claim: impl Into<String>, holds: impl Into<Option<bool>>) -> Check {
        Check { claim: claim.into(), holds: holds.into() }
    }
}

/// A tree that illustrates a step.
#[derive(Clone, Debug)]
pub struct Figure {
    pub caption: String,
    pub tree: Tree,
}
