//! Schemas that move to another namespace with their new version.

use super::restate::Restated;
use crate::base::{Diagnostic, Error, Name, Result};
use crate::engine::change::{Change, ChangeKind};
use crate::formats::{FileChange, Schema};
use crate::grammar::namespace::NamespaceChange;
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

    /// Warns if one of `roots` differs from a root of the first schema only in its namespace.
    pub(super) fn warn_of_moved_roots(&mut self, roots: Vec<Name>) {
        let Some(first) = self.schemas.first().filter(|first| first.grammar.has_namespaces())
        else {
            return;
        };
        let known = first.grammar.roots();
        // Other documents may well be in the old namespace still.
        let new: Vec<Name> = roots
            .into_iter()
            .filter(|root| known.iter().all(|own| own.namespace() != root.namespace()))
            .collect();
        let Some((NamespaceChange { old, new }, root)) = NamespaceChange::between(&known, &new)
        else {
            return;
        };
        let message = format!(
            "<{root}> is {} here, and {} declares it {}; so it is declared a second time",
            place(new),
            first.name,
            place(old)
        );
        let help = format!("if the schema has moved, add --map-namespace {old}={new}");
        self.warnings.push(Diagnostic::warning(message).with_help(help));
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
