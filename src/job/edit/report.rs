//! The report of `edit`: what each operation means for documents.

use std::sync::Arc;

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::Edit;
use super::explain::{effect_lines, settled_lines};
use crate::base::{Diagnostic, Line, Tone, counted};
use crate::engine::ambiguity::{Ambiguity, Hop, Witness};
use crate::engine::edit::{Applied, Editing, Settled};
use crate::job::{Report, Verdict};

#[derive(Clone)]
pub struct EditReport {
    schema: Arc<str>,
    script: String,
    applied: Vec<Arc<Applied>>,
    settled: Vec<Arc<Settled>>,
    warnings: Vec<Diagnostic>,
}

impl EditReport {
    pub(super) fn new(edit: &Edit, finished: &Editing, warnings: Vec<Diagnostic>) -> EditReport {
        EditReport {
            schema: edit.schema.name.clone(),
            script: edit.script.path.to_string_lossy().into_owned(),
            applied: finished.applied().to_vec(),
            settled: finished.settled().to_vec(),
            warnings,
        }
    }

    /// What there is to say about the script as a whole.
    pub fn closing_lines(&self) -> Vec<Line> {
        let mut lines: Vec<Line> = self.settled.iter().flat_map(|it| settled_lines(it)).collect();
        lines.extend(self.warnings.iter().flat_map(Diagnostic::lines));
        let effects = || self.applied.iter().map(|applied| &applied.effect);
        let changing = effects().filter(|effect| effect.changes != Some(false)).count();
        let lossy = effects().filter(|effect| effect.can_lose).count();
        let mut summary = format!("{} applied; ", counted(self.applied.len(), "operation"));
        summary += &match (changing, lossy) {
            (0, _) => "no document changes".to_owned(),
            (_, 0) => format!("{changing} can change documents, and nothing is lost"),
            _ => format!("{changing} can change documents, and {lossy} can lose content"),
        };
        let count = |is_meant: fn(&Ambiguity) -> bool| {
            effects().filter(|effect| is_meant(&effect.ambiguity)).count()
        };
        match (
            count(|it| matches!(it, Ambiguity::Found(_))),
            count(|it| matches!(it, Ambiguity::Unknown)),
        ) {
            (0, 0) => {}
            (0, _) => summary += "; the script is possibly ambiguous",
            (1, _) => summary += "; 1 operation is ambiguous",
            (ambiguous, _) => summary += &format!("; {ambiguous} operations are ambiguous"),
        }
        lines.push(Line::toned(Tone::Strong, summary + "."));
        lines
    }
}

impl Report for EditReport {
    fn verdict(&self) -> Verdict {
        Verdict::Yes
    }

    fn lines(&self) -> Vec<Line> {
        let mut lines = Vec::new();
        for applied in &self.applied {
            let place = format!("{}:{}: ", self.script, applied.operation.line);
            lines.push(Line::toned(Tone::Strong, place).accent(&applied.operation.text));
            lines.extend(effect_lines(applied).into_iter().map(|line| line.indented(2)));
        }
        lines.extend(self.closing_lines());
        lines
    }
}

impl Serialize for EditReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let settled = self.settled.iter().map(|settled| {
            json!({
                "element": settled.element,
                "left": settled.left.to_string(),
                "written": settled.written.to_string(),
                "widened": settled.widening.as_ref().map(|it| json!({ "example": it.example })),
            })
        });
        json!({
            "schema": self.schema,
            "script": self.script,
            "operations": self.applied.iter().map(|it| operation(it)).collect::<Vec<_>>(),
            "made_deterministic": settled.collect::<Vec<_>>(),
            "warnings": self.warnings,
        })
        .serialize(serializer)
    }
}

fn operation(Applied { operation, effect, .. }: &Applied) -> Value {
    let (ambiguous, example) = match &effect.ambiguity {
        Ambiguity::None => (Some(false), None),
        Ambiguity::Found(found) => (Some(true), Some(witness(found))),
        Ambiguity::Unknown => (None, None),
    };
    json!({
        "line": operation.line,
        "operation": operation.text,
        "element": operation.element,
        "changes_documents": effect.changes,
        "can_lose_content": effect.can_lose,
        "ambiguous": ambiguous,
        "witness": example,
    })
}

fn witness(witness: &Witness) -> Value {
    let hop = |Hop { child, outcomes: [one, other] }: &Hop| {
        json!({
            "child": child.as_ref().map(|(name, _)| name),
            "positions": child.as_ref().map(|(_, both)| both.each_ref().map(|it| it.to_string())),
            "odd": one != other,
        })
    };
    json!({
        "document": witness.document.to_string(),
        "results": witness.results.each_ref().map(|result| result.to_string()),
        "settled": witness.is_settled,
        "path": witness.path.iter().map(hop).collect::<Vec<_>>(),
    })
}
