//! What a lesson runs: an algorithm with its loaded inputs.

use super::files::Files;
use crate::base::{Error, Result};
use crate::formats::Schema;
use crate::formats::lesson::{Header, Method};
use crate::job::compare::Comparison;
use crate::job::documents::Document;
use crate::job::edit::Edit;
use crate::job::evolve::{self, Inputs, Strategy};
use crate::job::rewrite::Allowances;

#[derive(Clone)]
pub enum Subject {
    Evolve(Inputs, evolve::Method),
    Compare(Comparison),
    Closure(Schema),
    Migrate(Edit, Vec<Document>, Allowances),
    Repair(Schema, Document, Allowances),
    Plan([Schema; 2], Vec<Document>, Allowances),
}

impl Subject {
    pub(super) fn load(header: &Header, files: &mut Files) -> Result<Subject> {
        let schemas: Vec<Schema> =
            header.schemas.iter().map(|it| files.schema(it)).collect::<Result<_>>()?;
        let script = header.script.as_ref().map(|it| files.script(it)).transpose()?;
        let mut inputs = Inputs::new(schemas.clone(), files.documents(&header.documents)?);
        inputs.rejects = files.documents(&header.rejects)?;
        inputs.format = header.format.unwrap_or(inputs.format);
        let method = |strategy| evolve::Method {
            strategy,
            seed: header.seed,
            as_published: header.as_published,
            ..Default::default()
        };
        let allowances =
            Allowances { loss: header.allows_loss, ambiguity: header.allows_ambiguity };
        Ok(match (header.method, &schemas[..], script) {
            (Method::Least, ..) => Subject::Evolve(inputs, method(Strategy::Least)),
            (Method::Search, ..) => Subject::Evolve(inputs, method(Strategy::Search)),
            (Method::Frequent, ..) => Subject::Evolve(inputs, method(Strategy::Frequent)),
            (Method::Infer, ..) => Subject::Evolve(inputs, method(Strategy::Auto)),
            (Method::Silla, ..) => Subject::Evolve(inputs, method(Strategy::Silla)),
            (Method::Compare | Method::Weak, [old, new], _) => {
                let weak = header.method == Method::Weak;
                Subject::Compare(Comparison { old: old.clone(), new: new.clone(), weak })
            }
            (Method::Closure, [schema], _) => Subject::Closure(schema.clone()),
            (Method::Migrate, [schema], Some(script)) => {
                Subject::Migrate(Edit::new(schema.clone(), script)?, inputs.documents, allowances)
            }
            (Method::Plan, [old, new], _) => {
                Subject::Plan([old.clone(), new.clone()], inputs.documents, allowances)
            }
            (Method::Repair, [schema], _) if inputs.documents.len() == 1 => {
                Subject::Repair(schema.clone(), inputs.documents.remove(0), allowances)
            }
            _ => return Err(Error::usage("the lesson's inputs do not fit its algorithm")),
        })
    }

    /// The schema whose weak closure the run builds.
    pub(super) fn closed_schema(&self) -> Option<&Schema> {
        match self {
            Subject::Closure(schema) => Some(schema),
            Subject::Compare(Comparison { new, weak: true, .. }) => Some(new),
            _ => None,
        }
    }
}
