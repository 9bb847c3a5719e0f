//! The weak closure of a schema, as a grammar to print and a report on its recursion.

mod explain;
mod graph;

use std::path::Path;
use std::sync::Arc;

use serde::Serialize;

pub use explain::{class_name, construction, reason, sides_lines};

pub use graph::graph;

use super::evolve::{EvolveReport, convert};
use super::{Report, Settings, Verdict, load};
use crate::base::{Limits, Line, Name, Result, Tone, counted, list_of};
use crate::engine::closure::{Closure, Recursion, TooLarge};
use crate::formats::{Format, Revision, Schema, rtg};
use crate::xml::encoding::Decoded;

/// A closure is seldom local or single-type, so only a tree grammar can say it exactly.
pub const FORMAT: Format = Format::Rtg;

#[derive(Serialize)]
pub struct ClosureReport {
    schema: Arc<str>,
    pub counts: Counts,
    /// The rules that no document can use, which the closure leaves out.
    unused: Vec<Name>,
    components: Vec<ComponentRecord>,
    /// Why the grammar is not written.
    refusal: Option<String>,
    /// What writing it in another format or class took.
    conversion: Option<EvolveReport>,
    /// The closure as an `.rtg` file.
    #[serde(skip)]
    pub text: Option<String>,
}

/// The non-terminals of each kind.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Counts {
    not_recursive: usize,
    one_recursive: usize,
    two_recursive: usize,
}

#[derive(Serialize)]
struct ComponentRecord {
    members: Arc<[Name]>,
    recursion: Option<Recursion>,
    #[serde(skip_serializing_if = "Option::is_none")]
    left: Option<Vec<Name>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    right: Option<Vec<Name>>,
}

/// Writes out the finished `closure` of `schema`, unless it passes a limit.
pub fn conclude(schema: &Schema, closure: &Closure, limits: &Limits) -> ClosureReport {
    let (text, refusal) = match closure.expanded(limits) {
        Ok(grammar) if grammar.start.is_empty() => (Some(no_tree()), None),
        Ok(grammar) => (Some(rtg::print(&grammar)), None),
        Err(excess) => (None, Some(too_large(excess, limits))),
    };
    let components = closure.components().iter().map(|component| ComponentRecord {
        members: component.members.clone(),
        recursion: component.recursion,
        left: component.sides.as_ref().map(|sides| sides[0].clone()),
        right: component.sides.as_ref().map(|sides| sides[1].clone()),
    });
    let is_unused = |name: &Name| closure.component_of(*name).is_none();
    ClosureReport {
        schema: schema.name.clone(),
        counts: Counts::of(closure),
        unused: schema.grammar.rules.keys().copied().filter(is_unused).collect(),
        components: components.collect(),
        refusal,
        conversion: None,
        text,
    }
}

/// A file needs a rule, so the empty language is written as one that never ends.
fn no_tree() -> String {
    "# No tree is valid, so the closure has none either.\nNone -> none[None]\n".to_owned()
}

pub fn too_large(excess: TooLarge, limits: &Limits) -> String {
    match excess {
        TooLarge::Long(name) => format!(
            "written out, the children of {name} pass the limit of {} names for one rule, or 50 \
             times that for all; raise it with --max-states",
            limits.states
        ),
        TooLarge::Deep(name) => format!(
            "written out, the children of {name} pass the limit of {} levels of nested groups; \
             raise it with --max-model-depth",
            limits.model_depth
        ),
    }
}

impl ClosureReport {
    /// The closure's file, if it is not too large. Any but a plain grammar comes from `convert`.
    pub fn in_format(
        &mut self,
        format: Format,
        single_type: bool,
        settings: &Settings,
    ) -> Result<Option<Revision>> {
        let Some(text) = self.text.clone() else { return Ok(None) };
        let standalone = Decoded { text, ..Decoded::default() };
        if format == FORMAT && !single_type {
            return Ok(Some(Revision::of_text(standalone.text)));
        }
        let settings = &Settings { root: None, ..settings.clone() };
        let grammar = load::from_decoded(Path::new("the closure"), standalone, FORMAT, settings)?;
        let outcome = convert(grammar, format, single_type, settings)?;
        self.conversion = Some(outcome.report);
        Ok(outcome.revision)
    }
}

impl Counts {
    pub fn of(closure: &Closure) -> Counts {
        let count = |kind: Recursion| {
            let components = closure.components().iter().filter(|it| it.recursion == Some(kind));
            components.map(|component| component.members.len()).sum()
        };
        Counts {
            not_recursive: count(Recursion::Not),
            one_recursive: count(Recursion::Once),
            two_recursive: count(Recursion::Twice),
        }
    }

    pub fn line(self) -> Line {
        let Counts { not_recursive: not, one_recursive: once, two_recursive: twice } = self;
        let rules = counted(not + once + twice, "rule");
        Line::plain(format!(
            "{rules}: {not} not recursive, {once} 1-recursive, {twice} 2-recursive."
        ))
    }
}

impl Report for ClosureReport {
    fn verdict(&self) -> Verdict {
        if self.refusal.is_some() { Verdict::Undecided } else { Verdict::Yes }
    }

    fn lines(&self) -> Vec<Line> {
        let mut lines = vec![Line::plain(format!("{} has ", self.schema)).then(self.counts.line())];
        if !self.unused.is_empty() {
            let unused = list_of(&self.unused, "and");
            lines.push(Line::plain(format!("Left out, since no document can use them: {unused}.")));
        }
        if let Some(refusal) = &self.refusal {
            lines.push(Line::toned(Tone::Warning, "? The closure is not printed: ").text(refusal));
            lines.push(Line::plain("  `compare --weak` decides inclusion without writing it out."));
        }
        lines.extend(self.conversion.iter().flat_map(Report::lines));
        lines
    }
}
