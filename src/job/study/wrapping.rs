//! A document gaining its wrappers, in words and pictures.

use crate::base::{Line, Tone, counted};
use crate::engine::closure::{Wrapping, WrappingStep};
use crate::engine::embedding::without_marked;
use crate::job::explain::illa::word;
use crate::job::explain::{Column, Illustrated, Scene, drawing_near_mark, rule_lines, term};
use crate::job::{Explained, Why};

impl Explained for Wrapping {
    fn headline(step: &WrappingStep) -> Line {
        match step {
            WrappingStep::Add { element, children } if children.is_empty() => {
                Line::plain("add an empty ").accent(format!("<{}>", element.short()))
            }
            WrappingStep::Add { element, children } => {
                Line::plain(format!("wrap {} in ", word(children)))
                    .accent(format!("<{}>", element.short()))
            }
            WrappingStep::Valid(added) => {
                Line::toned(Tone::Good, format!("valid, with {} added", counted(*added, "element")))
            }
        }
    }

    fn details(_step: &WrappingStep) -> Vec<Line> {
        Vec::new()
    }

    fn why(before: &Wrapping, step: &WrappingStep, after: &Wrapping) -> Why {
        let (earlier, later) = (before.tree_with(before.added()), after.tree_with(after.added()));
        match step {
            WrappingStep::Add { element, .. } => {
                let text = format!(
                    "The new schema wants <{}> here. Adding it is a removal read backwards.",
                    element.short()
                );
                let is_undone = without_marked(&later).to_string() == earlier.to_string();
                Why::new("Amavi, Chabin and Réty, Definition 2", text)
                    .checking("removing the marked node gives the tree before", is_undone)
                    .showing("Before", earlier.unmarked())
                    .showing("After", later)
            }
            WrappingStep::Valid(_) => {
                let text = "The document is what remains of a valid tree after removals, so it is weakly included in that tree.";
                Why::new("Amavi, Chabin and Réty, Definition 3", text)
                    .checking("the new schema accepts the tree", after.grammar.accepts(&later))
                    .showing("The document", after.tree_with(0))
                    .showing("The valid tree", later.unmarked())
            }
        }
    }
}

impl Illustrated for Wrapping {
    fn title(&self) -> String {
        "a document gains its wrappers".to_owned()
    }

    fn subject(&self) -> String {
        term(&self.tree_with(0))
    }

    fn introduction(&self) -> String {
        "Elements are added, the innermost first, until the new schema takes the document."
            .to_owned()
    }

    fn rules(&self) -> Vec<Line> {
        rule_lines(self.grammar.rules.iter())
    }

    fn scene(&self, step: Option<&WrappingStep>) -> Scene {
        let (document, now) = (self.tree_with(0), self.tree_with(self.added()));
        let (rule, columns) = match step {
            None => (None, vec![Column::of_tree("The document", &document)]),
            Some(WrappingStep::Add { element, .. }) => (
                self.grammar.rules.values().position(|rule| rule.element == *element),
                vec![
                    Column::of_tree("Before", &self.tree_with(self.added() - 1).unmarked()),
                    Column::of_tree("After", &now),
                ],
            ),
            Some(WrappingStep::Valid(_)) => (
                None,
                vec![
                    Column::of_tree("The document", &document),
                    Column::of_tree("The valid tree", &now.unmarked()),
                ],
            ),
        };
        Scene { rule, document: drawing_near_mark(&document), lines: Vec::new(), columns }
    }
}
