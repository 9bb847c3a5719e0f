//! The rules that a schema breaks, gathered as data and worded once.

use crate::base::{Diagnostic, Location, Position, Severity};
use crate::formats::xsd::read::{Components, Id};

pub struct Violation {
    component: Id,
    /// Where in the component's file.
    offset: usize,
    rule: &'static str,
    message: String,
    pub help: Option<String>,
}

#[derive(Default)]
pub struct Violations {
    listed: Vec<Violation>,
    /// The errors in parts that no document can use.
    adopted: Vec<Diagnostic>,
}

impl Violation {
    pub fn with_help(&mut self, help: impl Into<String>) {
        self.help = Some(help.into());
    }
}

impl Violations {
    pub fn add(
        &mut self,
        component: Id,
        offset: usize,
        rule: &'static str,
        message: impl Into<String>,
    ) -> &mut Violation {
        let index = self.listed.len();
        self.listed.push(Violation {
            component,
            offset,
            rule,
            message: message.into(),
            help: None,
        });
        &mut self.listed[index]
    }

    pub fn adopt(&mut self, error: Diagnostic) {
        let warning = Diagnostic { severity: Severity::Warning, ..error };
        if !self.adopted.contains(&warning) {
            self.adopted.push(warning);
        }
    }

    pub fn move_offsets(&mut self, moved: impl Fn(usize) -> usize) {
        self.listed.iter_mut().for_each(|violation| violation.offset = moved(violation.offset));
    }

    pub fn append(&mut self, mut other: Violations) {
        self.listed.append(&mut other.listed);
        self.adopted.append(&mut other.adopted);
    }

    /// Warnings in the order of their places. A message names the rule and the declaration but no
    /// line, so it stays the same when other parts of the file change.
    pub fn into_diagnostics(mut self, components: &Components) -> Vec<Diagnostic> {
        let place = |found: &Violation| (components[found.component].file, found.offset);
        self.listed.sort_by_key(place);
        self.listed
            .dedup_by(|one, other| place(one) == place(other) && one.message == other.message);
        let mut diagnostics = Vec::new();
        for in_file in self.listed.chunk_by(|one, other| place(one).0 == place(other).0) {
            let file = &components.files[place(&in_file[0]).0];
            // Each position is counted on from the last, so that many faults cost one pass.
            let (mut reached, mut position) = (0, Position::START);
            for Violation { component, offset, rule, message, help } in in_file {
                let rest = file.text.get(reached..).unwrap_or_default();
                position = match Position::of(rest, offset - reached) {
                    Position { line: 1, column } => {
                        Position { column: position.column + column - 1, ..position }
                    }
                    Position { line, column } => {
                        Position { line: position.line + line - 1, column }
                    }
                };
                reached = *offset;
                let message = format!("{message} ({rule}{})", whereabouts(components, *component));
                let warning = Diagnostic { help: help.clone(), ..Diagnostic::warning(message) };
                let location = Location::new(file.path.to_string_lossy(), position);
                diagnostics.push(warning.at(location).showing(&file.text, *offset));
            }
        }
        diagnostics.append(&mut self.adopted);
        diagnostics
    }
}

/// The top-level and the nearest declaration around a component, as words that follow a rule.
fn whereabouts(components: &Components, id: Id) -> String {
    let mut names = components.ancestors(id).filter_map(|outer| components[outer].get("name"));
    match (names.next(), names.last()) {
        (Some(nearest), Some(top)) => format!(", in `{nearest}` of `{top}`"),
        (Some(only), None) => format!(", in `{only}`"),
        (None, _) => String::new(),
    }
}
