//! A grammar as an outline of its components, and the account of one non-terminal.

use std::sync::Arc;

use crate::base::{Line, Name, Tone};
use crate::engine::closure::{Closure, Recursion};
use crate::job::closure::{class_name, construction, reason, sides_lines};
use crate::tui::rules::{name_width, rule_line};
use crate::tui::view::{Pane, Row, Rows};

pub struct Outline {
    finished: Closure,
    selected: Option<(Name, Pane)>,
}

/// Sent when the cursor arrives at a non-terminal.
pub struct Select(pub Name);

enum Entry {
    /// Stands above the members of a recursive component.
    Class(Line, Name),
    Rule {
        name: Name,
        branch: &'static str,
        sign: Option<(Tone, char)>,
    },
}

impl Outline {
    pub fn new(finished: Closure) -> Outline {
        Outline { finished, selected: None }
    }

    pub fn finished(&self) -> &Closure {
        &self.finished
    }

    pub fn select(&mut self, name: Name) {
        if self.selected.as_ref().is_none_or(|selected| selected.0 != name) {
            self.selected = Some((name, self.account(name)));
        }
    }

    pub fn detail(&self) -> Pane {
        self.selected.as_ref().map(|selected| selected.1.clone()).unwrap_or_default()
    }

    /// The components from the roots down, and the selected row. The margin has the kind of each
    /// rule that `state` has classified: 0, 1 or 2.
    pub fn rows(&self, state: &Closure) -> (Rows, Option<usize>) {
        let grammar = self.finished.grammar().clone();
        let mut components: Vec<_> = self.finished.components().iter().collect();
        components.sort_by_key(|component| grammar.rules.get_index_of(&component.members[0]));
        let mut entries = Vec::new();
        for component in components {
            let (first, count) = (component.members[0], component.members.len());
            let known = state.component_of(first).and_then(|component| component.recursion);
            let sign = known.map(|kind| match kind {
                Recursion::Not => (Tone::Faint, '0'),
                Recursion::Once => (Tone::Accent, '1'),
                Recursion::Twice => (Tone::Warning, '2'),
            });
            let is_class = component.recursion != Some(Recursion::Not);
            if is_class {
                let kind = known.map_or("recursive".to_owned(), |kind| kind.to_string());
                let line = Line::toned(Tone::Strong, format!("↻ {kind} "));
                entries.push(Entry::Class(line.with(Tone::Faint, class_name(component)), first));
            }
            entries.extend(component.members.iter().zip(1..).map(|(&name, place)| {
                let branch =
                    [["", ""], ["├ ", "└ "]][usize::from(is_class)][usize::from(place == count)];
                Entry::Rule { name, branch, sign }
            }));
        }
        let chosen = self.selected.as_ref().map(|selected| selected.0);
        let is_chosen =
            |it: &Entry| matches!(it, Entry::Rule { name, .. } if Some(*name) == chosen);
        let selected = entries.iter().position(is_chosen);
        let (entries, width) = (Arc::new(entries), name_width(grammar.rules.keys().copied()));
        let rows = Rows::lazy(entries.len(), move |index| match &entries[index] {
            Entry::Class(line, first) => Row::from(line.clone()).on_select(Select(*first)),
            &Entry::Rule { name, branch, sign } => {
                let line = Line::toned(Tone::Faint, branch).then(rule_line(
                    name,
                    width,
                    &grammar.rules[&name],
                ));
                Row { mark: sign, ..Row::from(line).on_select(Select(name)) }
            }
        });
        (rows, selected)
    }

    fn account(&self, name: Name) -> Pane {
        let closure = &self.finished;
        let Some(kind) = closure.component_of(name).and_then(|component| component.recursion)
        else {
            return Pane::default();
        };
        let mut lines = reason(closure, name);
        if kind != Recursion::Not {
            lines.extend(sides_lines(&closure.sides_of(name)));
        }
        lines.extend(construction(closure, name));
        Pane::new(lines).note(Line::default().accent(name).text(format!(" is {kind}"))).revealing(0)
    }
}
