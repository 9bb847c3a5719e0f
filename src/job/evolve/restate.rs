//! The schemas in the terms of the result's language.

use super::Inputs;
use super::namespaces::reloaded;
use crate::base::{Diagnostic, Result};
use crate::engine::change::{Change, ChangeKind};
use crate::engine::evolve::{Declarations, Expressiveness};
use crate::formats::{FileChange, Schema};
use crate::grammar::namespace::Vocabulary;
use crate::job::Settings;
use crate::job::explain::translation;
use crate::xml::encoding::Decoded;

#[derive(Default)]
pub struct Restated {
    /// Each with its own text. A schema that the first one now imports is not among them.
    pub schemas: Vec<Schema>,
    pub imported: Vec<Schema>,
    /// The roots that those bring, and the namespaces that have moved.
    pub changes: Vec<Change>,
    /// What that has made of the first schema's files.
    pub edits: Vec<FileChange>,
    /// What is widened or dropped on the way.
    pub warnings: Vec<Diagnostic>,
    /// Whether a warning names documents of a schema that the result cannot take.
    pub loses_documents: bool,
}

impl Restated {
    pub fn of(inputs: &Inputs, language: Expressiveness, settings: &Settings) -> Result<Restated> {
        let mut restated = Restated::default();
        for schema in &inputs.schemas {
            restated.warnings.extend_from_slice(schema.notes());
            let (schema, edits) = &restated.moved(schema, settings)?;
            if restated.schemas.is_empty() {
                restated.edits.clone_from(edits);
            } else if schema.grammar.has_namespaces()
                == restated.schemas[0].grammar.has_namespaces()
            {
                restated.warn_of_moves(&Vocabulary::of_grammar(&schema.grammar));
            }
            if inputs.keeps_text() && edits.is_empty() && restated.import(schema, settings)? {
                continue;
            }
            let grammar = &schema.grammar;
            let translation = match (language.declarations, grammar.has_namespaces()) {
                (Declarations::Types, false) => grammar.raised(),
                (Declarations::Tokens | Declarations::None, true) => {
                    let declares = language.declarations == Declarations::Tokens;
                    grammar.lowered(&schema.text.prefixes(), declares, &settings.limits)
                }
                _ => {
                    restated.schemas.push(schema.clone());
                    continue;
                }
            };
            restated.warnings.extend(translation::warnings(&translation.losses, &schema.name));
            restated.loses_documents |= translation.losses.refuse_documents();
            restated.schemas.push(schema.with_grammar(translation.grammar));
        }
        restated.warn_of_idle_maps(settings);
        Ok(restated)
    }

    /// Takes `other` in by a reference, if it has nothing in common with the first schema. To unite
    /// their rules would only copy it, and lose its types' names and derivations.
    fn import(&mut self, other: &Schema, settings: &Settings) -> Result<bool> {
        let Some(first) = self.schemas.first_mut() else { return Ok(false) };
        let Some(text) = first.text.importing(other)? else { return Ok(false) };
        let Decoded { text: old, encoding } = first.main_file();
        let edit = FileChange { path: first.path.clone(), encoding, old, new: text };
        self.edits = FileChange::composed(&self.edits, vec![edit]);
        let checks_content = |schema: &Schema| schema.grammar.has_lax_content();
        if checks_content(first) || checks_content(other) {
            let message = format!(
                "{} and {} declare different namespaces, so one imports the other; lax content in either \
                 must now obey the declarations of both",
                first.name, other.name
            );
            self.warnings.push(Diagnostic::warning(message));
            self.loses_documents = true;
        }
        let (whole, old) = (reloaded(first, &self.edits, settings)?, first.grammar.roots());
        let roots = other.grammar.roots().into_iter().filter(|root| !old.contains(root));
        self.changes.extend(roots.map(|root| Change::new(root, ChangeKind::NewRoot)));
        *first = whole;
        self.imported.push(other.clone());
        Ok(true)
    }
}
