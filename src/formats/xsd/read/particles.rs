//! Particles: sequences, choices, `all`, groups and wildcards, with their bounds.

use std::sync::Arc;

use super::{Builder, Components, Id, Space};
use crate::base::{Diagnostic, Limit, Result};
use crate::content::{Expr, Occurs};

/// A model as it is written, with its measures. Groups are shared, so these cannot be counted
/// later.
#[derive(Clone)]
pub struct Model {
    pub expr: Expr,
    pub size: usize,
    pub depth: usize,
}

impl Model {
    pub fn leaf(expr: Expr) -> Model {
        Model { expr, size: 1, depth: 0 }
    }

    pub fn of(kind: fn(Arc<[Expr]>) -> Expr, parts: Vec<Model>) -> Model {
        Model {
            size: parts.iter().map(|part| part.size).sum::<usize>() + 1,
            depth: parts.iter().map(|part| part.depth).max().unwrap_or(0) + 1,
            expr: kind(parts.into_iter().map(|part| part.expr).collect()),
        }
    }
}

impl Builder<'_> {
    /// `None` for a particle that may not occur at all.
    pub(super) fn particle(&mut self, id: Id) -> Result<Option<Model>> {
        let components = self.components;
        let occurs = components.occurs(id)?;
        self.note_huge_bounds(id);
        if occurs.max == Some(0) {
            return Ok(None);
        }
        let mut model = self.term(id)?;
        let parent = components[id].parent.map_or("", |parent| components[parent].kind);
        let is_all = matches!(model.expr, Expr::All(_));
        if occurs.repeats() && (is_all || parent == "all") {
            let message =
                "in XML Schema 1.0 an xs:all and its members occur at most once (cos-all-limited)";
            return Err(components.wrong(id, "maxOccurs", message));
        } else if is_all && matches!(parent, "sequence" | "choice") {
            return Err(components.wrong(
                id,
                "ref",
                "an xs:all must be the whole content of a type (cos-all-limited.1.2)",
            ));
        }
        if occurs != Occurs::ONCE {
            model.expr = Expr::Repeat(Arc::new(model.expr), occurs);
        }
        Ok(Some(model))
    }

    /// What a particle stands for, without its bounds.
    pub(super) fn term(&mut self, id: Id) -> Result<Model> {
        let components = self.components;
        match components[id].kind {
            "element" => self.element(id),
            "any" => {
                let name = self.wildcard_rule(components.wildcard(id)?, Some(id));
                Ok(Model::leaf(Expr::Name(name)))
            }
            "group" => self.group(components.referent(id, "ref", Space::Group)?.unwrap_or(id)),
            _ => self.within(id, |builder| builder.compositor(id)),
        }
    }

    fn compositor(&mut self, id: Id) -> Result<Model> {
        let component = &self.components[id];
        let mut parts = Vec::new();
        for &child in &component.children {
            parts.extend(self.particle(child)?);
        }
        let model = match component.kind {
            "sequence" => Model::of(Expr::Sequence, parts),
            "choice" => Model::of(Expr::Choice, parts),
            _ => Model::of(Expr::All, parts),
        };
        self.allow_model(&model, id).map(|()| model)
    }

    pub(super) fn allow_model(&self, model: &Model, at: Id) -> Result<()> {
        self.allow(Limit::ModelDepth, model.depth, at)?;
        self.allow(Limit::States, model.size, at)
    }

    pub(super) fn group(&mut self, id: Id) -> Result<Model> {
        if let Some(known) = self.tables.groups.get(&id) {
            return Ok(known.clone());
        }
        let compositor = self.components[id].children[0];
        let model = self.within(id, |builder| builder.compositor(compositor))?;
        self.tables.groups.insert(id, model.clone());
        Ok(model)
    }

    fn note_huge_bounds(&mut self, id: Id) {
        for attribute in ["minOccurs", "maxOccurs"] {
            let written = self.components[id].get(attribute);
            if written.is_some_and(|bound| bound != "unbounded" && bound.parse::<u32>().is_err()) {
                let note = format!("{attribute} is read as {}, the most that is counted", u32::MAX);
                self.tables.notes.push(Diagnostic::warning(note).at(self.components.location(id)));
            }
        }
    }
}

impl Components {
    pub fn occurs(&self, id: Id) -> Result<Occurs> {
        let min = self.bound(id, "minOccurs")?;
        let max = match self[id].get("maxOccurs") {
            Some("unbounded") => None,
            _ => Some(self.bound(id, "maxOccurs")?),
        };
        if let Some(max) = max.filter(|&max| max < min) {
            let message = format!(
                "minOccurs is {min}, which is more than maxOccurs, {max} (p-props-correct.2.1)"
            );
            return Err(self.wrong(id, "minOccurs", message));
        }
        Ok(Occurs { min, max })
    }

    /// Whether a component is a particle that may not occur at all.
    pub fn is_absent(&self, id: Id) -> bool {
        self[id].get("maxOccurs").is_some_and(|bound| bound.parse() == Ok(0_u32))
    }

    fn bound(&self, id: Id, attribute: &str) -> Result<u32> {
        let Some(written) = self[id].get(attribute) else { return Ok(1) };
        let digits = written.strip_prefix('+').unwrap_or(written);
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            let or = if attribute == "maxOccurs" { " or `unbounded`" } else { "" };
            let message = format!("expected a whole number{or}, not \"{written}\"");
            return Err(self.wrong(id, attribute, message));
        }
        Ok(digits.parse().unwrap_or(u32::MAX))
    }
}
