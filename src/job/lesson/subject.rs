//! What a lesson runs: an algorithm with its loaded inputs.

use super::files::Files;
use crate::base::{Error, Result};
use crate::formats::lesson::{Header, Method};
use crate::formats::{Format, Schema};
use crate::job::compare::Comparison;
use crate::job::documents::Document;
use crate::job::edit::Edit;
use crate::job::evolve::{Inputs, Strategy};
use crate::job::infer::Request;
use crate::job::migrate::Allowances;

#[derive(Clone)]
pub enum Subject {
    Evolve(Inputs, Strategy),
    /// The request names no files: the inputs hold them.
    Infer(Inputs, Request),
    Compare(Comparison),
    Closure(Schema),
    Migrate(Edit, Vec<Document>, Allowances),
}

impl Subject {
    pub(super) fn load(header: &Header, files: &mut Files) -> Result<Subject> {
        let schemas: Vec<Schema> =
            header.schemas.iter().map(|it| files.schema(it)).collect::<Result<_>>()?;
        let script = header.script.as_ref().map(|it| files.script(it)).transpose()?;
        let format = header.format.or(schemas.first().map(Schema::format)).unwrap_or(Format::Dtd);
        let inputs = Inputs {
            schemas: schemas.clone(),
            documents: files.documents(&header.documents)?,
            rejects: files.documents(&header.rejects)?,
            format,
            skip_bad: false,
        };
        let request = |strategy| Request {
            documents: Vec::new(),
            rejects: Vec::new(),
            format,
            skip_bad: false,
            strategy,
            seed: header.seed,
            as_published: false,
        };
        Ok(match (header.method, &schemas[..], script) {
            (Method::Least, ..) => Subject::Evolve(inputs, Strategy::Least),
            (Method::Search, ..) => Subject::Evolve(inputs, Strategy::Search),
            (Method::Frequent, ..) => Subject::Evolve(inputs, Strategy::Frequent),
            (Method::Infer, ..) => Subject::Infer(inputs, request(Strategy::Auto)),
            (Method::Silla, ..) => Subject::Infer(inputs, request(Strategy::Silla)),
            (Method::Compare | Method::Weak, [old, new], _) => {
                let weak = header.method == Method::Weak;
                Subject::Compare(Comparison { old: old.clone(), new: new.clone(), weak })
            }
            (Method::Closure, [schema], _) => Subject::Closure(schema.clone()),
            (Method::Migrate, [schema], Some(script)) => Subject::Migrate(
                Edit::new(schema.clone(), script)?,
                inputs.documents,
                Allowances { loss: header.allows_loss, ambiguity: header.allows_ambiguity },
            ),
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
