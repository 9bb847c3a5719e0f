//! Schemas that move to another namespace with their new version.

use super::restate::Restated;
use crate::base::{Diagnostic, Error, Name, Result};
use crate::engine::change::{Change, ChangeKind};
use crate::formats::{FileChange, Schema};
use crate::grammar::namespace::{NamespaceMove, Vocabulary};
use crate::job::{Settings, load};
use crate::xml::encoding::Decoded;

impl Restated {
    /// `schema` with its namespaces mapped, and the changes to its files that say so.
    pub(super) fn moved(
        &mut self,
        schema: &Schema,
        settings: &Settings,
    ) -> Result<(Schema, Vec<FileChange>)> {
        let (mut schema, mut edits) = (schema.clone(), Vec::new());
        for (from, to) in settings.namespace_map.iter().filter(|(from, to)| from != to) {
            let moved = schema.text.moving(from, to)?;
            if !moved.is_empty() {
                edits = FileChange::composed(&edits, moved);
                schema = reloaded(&schema, &edits, settings).map_err(|error| {
                    let reason = error.diagnostic().message;
                    Error::refused(Diagnostic::error(format!(
                        "{} cannot take --map-namespace {from}={to}: {reason}",
                        schema.name
                    )))
                })?;
            } else if let Some(grammar) = schema.grammar.rebound(from, to) {
                schema = schema.with_grammar(grammar);
            } else {
                continue;
            }
            if !self.has_moved(from) {
                let root = schema
                    .grammar
                    .roots()
                    .first()
                    .map_or(Name::new(""), |root| Name::new(root.local()));
                self.changes.push(Change::new(
                    root,
                    ChangeKind::Namespace { old: Name::new(from), new: Name::new(to) },
                ));
            }
        }
        Ok((schema, edits))
    }

    fn has_moved(&self, from: &str) -> bool {
        let moves = |kind: &ChangeKind| matches!(kind, ChangeKind::Namespace { old, .. } if old.as_str() == from);
        self.changes.iter().any(|change| moves(&change.kind))
    }

    pub(super) fn warn_of_idle_maps(&mut self, settings: &Settings) {
        for (from, to) in &settings.namespace_map {
            if from != to && !self.has_moved(from) {
                let message = format!(
                    "--map-namespace {from}={to} changes nothing, since no schema declares anything {}",
                    place(from)
                );
                self.warnings.push(Diagnostic::warning(message));
            }
        }
    }

    /// Warns of each namespace of the first schema that has plainly moved in a further input.
    pub(super) fn warn_of_moves(&mut self, input: &Vocabulary) {
        let Some(first) = self.schemas.first() else { return };
        let moves = Vocabulary::of_grammar(&first.grammar).moves_to(input);
        let option = |NamespaceMove { change, .. }: &NamespaceMove| {
            let map = format!("{}={}", change.old, change.new);
            let is_plain = map.chars().all(|it| it.is_alphanumeric() || "=:/.-_".contains(it));
            format!(
                "--map-namespace {}",
                if is_plain { map.as_str().into() } else { shell_words::quote(&map) }
            )
        };
        let options: Vec<String> = moves.iter().map(option).collect();
        let effect = match first.grammar.has_namespaces() {
            true => "it is declared a second time",
            false => "its namespace is no longer fixed",
        };
        for (index, NamespaceMove { change, element }) in moves.iter().enumerate() {
            let warning = Diagnostic::warning(format!(
                "<{element}> is {} here, and {} declares it {}; so {effect}",
                place(change.new),
                first.name,
                place(change.old)
            ));
            self.warnings.push(match index + 1 == moves.len() {
                true => {
                    warning.with_help(format!("if the schema has moved, add {}", options.join(" ")))
                }
                false => warning,
            });
        }
    }
}

fn place(namespace: &str) -> String {
    if namespace.is_empty() {
        "in no namespace".to_owned()
    } else {
        format!("in the namespace {namespace}")
    }
}

/// `schema` as it reads once its files have the `edits`.
pub(super) fn reloaded(
    schema: &Schema,
    edits: &[FileChange],
    settings: &Settings,
) -> Result<Schema> {
    let mut file: Decoded = schema.main_file();
    if let Some(edit) = edits.iter().find(|edit| edit.path == schema.path) {
        file.text.clone_from(&edit.new);
    }
    load::in_place_of(None, &schema.path, file, schema.format(), edits, settings)
}
