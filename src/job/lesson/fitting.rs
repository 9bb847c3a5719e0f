//! Every algorithm that can run on some inputs.

use std::path::Path;

use super::Subject;
use crate::base::Result;
use crate::formats::script::Script;
use crate::formats::{Format, Schema};
use crate::job::compare::Comparison;
use crate::job::edit::Edit;
use crate::job::evolve::{Inputs, Strategy};
use crate::job::rewrite::Allowances;
use crate::job::{Settings, closure};

impl Subject {
    /// Each with what a menu calls it.
    pub fn all_for(inputs: &Inputs, settings: &Settings) -> Result<Vec<(String, Subject)>> {
        let mut all = Vec::new();
        let mut offer = |title: &str, subject| all.push((title.to_owned(), subject));
        let evolving = |strategy: Strategy| Subject::Evolve(inputs.clone(), strategy.into());
        if let [old, new, ..] = &inputs.schemas[..] {
            let comparing =
                |weak| Subject::Compare(Comparison { old: old.clone(), new: new.clone(), weak });
            offer("Compare: does every document of the first fit the second?", comparing(false));
            offer("Compare weakly: does it, once elements are added?", comparing(true));
            offer("Merge: the least schema for the documents of both", evolving(Strategy::Least));
        }
        if !inputs.schemas.is_empty() && !inputs.documents.is_empty() {
            offer("Evolve by the least change that takes the documents", evolving(Strategy::Least));
            offer("Evolve by a search for few edits (ILLA)", evolving(Strategy::Search));
            offer("Evolve towards what most documents do", evolving(Strategy::Frequent));
        }
        if !inputs.documents.is_empty() {
            let bare = Inputs { schemas: Vec::new(), ..inputs.clone() };
            offer(
                "Infer a schema from the documents alone",
                Subject::Evolve(bare.clone(), Strategy::Auto.into()),
            );
            offer(
                "Infer it by breeding models (SILLA)",
                Subject::Evolve(bare, Strategy::Silla.into()),
            );
        }
        let least = |format, single_type| {
            Subject::Evolve(
                Inputs { format, single_type, ..inputs.clone() },
                Strategy::Least.into(),
            )
        };
        offer("The least DTD: merge the rules that compete", least(Format::INFERRED, false));
        offer(
            "The least single-type grammar: one rule for each path",
            least(closure::FORMAT, true),
        );
        for schema in &inputs.schemas {
            let name = if inputs.schemas.len() == 1 { "the schema" } else { &schema.name };
            offer(
                &format!("The weak closure and the recursion of {name}"),
                Subject::Closure(schema.clone()),
            );
            if schema.format() == Edit::FORMAT {
                let migration = Subject::Migrate(
                    without_operations(schema, settings)?,
                    inputs.documents.clone(),
                    Allowances::default(),
                );
                offer(&format!("Edit {name} by a new script"), migration);
            }
        }
        Ok(all)
    }
}

fn without_operations(schema: &Schema, settings: &Settings) -> Result<Edit> {
    let script = Script::read(Path::new("new.edit"), Default::default(), &settings.limits)?;
    Edit::new(schema.clone(), script)
}
