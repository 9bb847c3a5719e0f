//! The graph of a grammar's rules, drawn from its start symbols down.

use rustc_hash::FxHashSet;

use crate::base::{Line, Name, Tone};
use crate::grammar::Grammar;

const MOST_LINES: usize = 200;
const DEEPEST: usize = 24;

/// Each rule has its edges drawn once. `↺` marks an edge that closes a cycle, and `↑` any other
/// that leads to a rule whose edges stand further up.
pub fn graph(grammar: &Grammar) -> Vec<Line> {
    let (mut lines, mut drawn, mut ancestors) = (Vec::new(), FxHashSet::default(), Vec::new());
    // Each with its depth, the start of its own line, and that of the lines below it.
    let root = |&name: &Name| (name, 0, String::new(), String::new());
    let mut pending: Vec<_> = grammar.start.iter().rev().map(root).collect();
    while let Some((name, depth, branch, margin)) = pending.pop() {
        if lines.len() == MOST_LINES {
            lines.push(Line::toned(Tone::Faint, "…"));
            break;
        }
        ancestors.truncate(depth);
        let (line, used) =
            (Line::toned(Tone::Faint, branch).text(name), grammar.rules[&name].content.names());
        if ancestors.contains(&name) {
            lines.push(line.with(Tone::Warning, " ↺ cycle"));
        } else if depth == DEEPEST {
            lines.push(line.with(Tone::Faint, " …"));
        } else if drawn.insert(name) {
            lines.push(line);
            ancestors.push(name);
            for (from_last, &child) in used.iter().rev().enumerate() {
                let [branch, below] =
                    if from_last == 0 { ["└─ ", "   "] } else { ["├─ ", "│  "] };
                pending.push((
                    child,
                    depth + 1,
                    format!("{margin}{branch}"),
                    format!("{margin}{below}"),
                ));
            }
        } else if depth > 0 {
            lines.push(if used.is_empty() {
                line
            } else {
                line.with(Tone::Faint, " ↑ see above")
            });
        }
    }
    lines
}
