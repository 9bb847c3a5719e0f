//! The panes of a comparison: both schemas, the breaks, and the tree that shows the selected one.

use unicode_width::UnicodeWidthStr;

use super::editing::short_names;
use super::mending::{self, Explain};
use super::{Analysis, Shown};
use crate::base::{Line, Name, Tone, counted};
use crate::engine::inclusion::{Pair, Step};
use crate::grammar::{NodeId, Rule, Tree};
use crate::job::compare::{CompareReport, Embedded, Finding};
use crate::job::{Verdict, closure};
use crate::tui::diff::marking_news;
use crate::tui::rules::{marked_rule_line, rule_rows};
use crate::tui::view::{Pane, Row, Rows};

/// A drawing takes space in the square of a tree's depth, so larger trees are only written.
const MOST_DRAWN: usize = 5_000;

fn sign(verdict: Verdict) -> (Tone, char) {
    match verdict {
        Verdict::Yes => (Tone::Good, '✓'),
        Verdict::No => (Tone::Bad, '✗'),
        _ => (Tone::Warning, '?'),
    }
}

fn verdict_words(verdict: Verdict, weak: bool) -> String {
    let included = if weak { "weakly included" } else { "included" };
    match verdict {
        Verdict::Yes => included.to_owned(),
        Verdict::No => format!("not {included}"),
        _ => "undecided".to_owned(),
    }
}

pub fn short_verdict(report: &CompareReport, weak: bool) -> Line {
    let (tone, sign) = sign(report.forward.verdict);
    let line = Line::toned(tone, format!("{sign} {}", verdict_words(report.forward.verdict, weak)));
    match report.forward.breaks.len() + report.forward.omitted {
        0 => line,
        count => line.text(format!(": {}", counted(count, "break"))),
    }
}

impl Analysis {
    /// What the last step is about: its first break, or its class of the closure.
    pub(super) fn shown_by_step(&self) -> Shown {
        let index_of = |step: &Step| {
            let is_of_step =
                |it: &Finding| step.breaks().iter().any(|found| found.cause == it.cause);
            self.report.forward.breaks.iter().position(is_of_step)
        };
        match self.stepper.timeline().last_step() {
            Some(Step::Closure(step)) => step
                .component()
                .map_or(Shown::Graph, |component| Shown::NonTerminal(component.members[0])),
            step => step.and_then(index_of).map_or(Shown::Verdict, Shown::Break),
        }
    }

    fn pair(&self) -> Option<Pair> {
        match (self.shown, self.stepper.timeline().last_step()) {
            (Shown::Break(index), _) => {
                self.report.forward.breaks.get(index).map(|finding| finding.pair)
            }
            (Shown::Verdict, Some(Step::Pair { pair, .. })) => Some(*pair),
            (Shown::Verdict, Some(Step::Sets { rule, .. })) => Some(Pair { old: *rule, new: None }),
            _ => None,
        }
    }

    /// The old rules and then the new ones. The pair at hand also stands together.
    pub(super) fn schemas(&self) -> Pane {
        if let (Shown::Graph, Some(outline)) = (self.shown, &self.outline) {
            let rows = closure::graph(outline.finished().grammar()).into_iter().map(Row::clipped);
            let note = Line::toned(Tone::Faint, "the new graph");
            return Pane { tall: true, ..Pane::new(Rows::from_iter(rows)).note(note).revealing(0) };
        }
        let [old, new] = self.question.schemas.each_ref().map(|side| &side.schema);
        let [old_name, new_name] = short_names(&self.question.schemas);
        let heading = |side: &str, name: String| vec![Row::heading(format!("{side}: {name}"))];
        let mut rows = Rows::from(heading("Old", old_name)).then(rule_rows(old.grammar.clone()));
        let pair = self.pair();
        let mut shown =
            pair.and_then(|pair| old.grammar.rules.get_index_of(&pair.old)).map(|at| at + 1);
        if let Some((row, pair)) = shown.zip(pair) {
            let partner = pair.new.and_then(|name| Some((name, &**new.grammar.rules.get(&name)?)));
            let both = partner.map(|new| contrast((pair.old, &old.grammar.rules[&pair.old]), new));
            rows = rows.changing(row, move |row| both.clone().unwrap_or(row).current());
        }
        rows = rows.then(heading("New", new_name));
        let closure = self.stepper.timeline().state().closure();
        let new_rows = match self.outline.as_ref().zip(closure) {
            Some((outline, state)) => {
                let (new_rows, selected) = outline.rows(state);
                if matches!(self.shown, Shown::NonTerminal(_)) {
                    shown = selected.map(|row| rows.len() + row);
                }
                new_rows
            }
            None => rule_rows(new.grammar.clone()),
        };
        let counts = format!("{} → {} rules", old.grammar.rules.len(), new.grammar.rules.len());
        Pane::new(rows.then(new_rows)).note(Line::toned(Tone::Faint, counts)).revealing(shown)
    }

    pub(super) fn breaks(&self) -> Pane {
        let (report, weak) = (&self.report, self.question.weak);
        let entry = |shown: Shown, verdict: Verdict, text: String| {
            let (tone, sign) = sign(verdict);
            let row = Row::prose(Line::plain(text)).marked(tone, sign).on_select(shown);
            let is_break =
                verdict == Verdict::No && matches!(shown, Shown::Break(_) | Shown::ReverseBreak);
            (shown, if is_break { row.on_enter(Explain) } else { row })
        };
        let (forward, reverse) = (report.forward.verdict, report.reverse.verdict);
        let mut entries = vec![entry(
            Shown::Verdict,
            forward,
            format!("old in new: {}", verdict_words(forward, weak)),
        )];
        let embedded = report.embedding.iter();
        entries.extend(
            embedded.map(|embedded| {
                entry(Shown::Embedding, embedded.verdict, embedded.message.clone())
            }),
        );
        for (index, finding) in report.forward.breaks.iter().enumerate() {
            entries.push(entry(Shown::Break(index), Verdict::No, finding.message.clone()));
        }
        let remedies = self.remedy_rows().zip((0..).map(Shown::Remedy));
        entries.extend(remedies.map(|(row, shown)| (shown, row.on_select(shown))));
        let doubts = report.forward.undecided.iter();
        entries.extend(doubts.map(|text| entry(Shown::Verdict, Verdict::Undecided, text.clone())));
        entries.extend(report.forward.notes.iter().map(|note| {
            let row = Row::prose(Line::plain(&note.message)).marked(Tone::Warning, '!');
            (Shown::Verdict, row.on_select(Shown::Verdict))
        }));
        entries.push(entry(
            Shown::ReverseBreak,
            reverse,
            format!("new in old: {}", verdict_words(reverse, weak)),
        ));
        let row = entries.iter().position(|entry| entry.0 == self.shown);
        let note = match report.forward.breaks.len() {
            0 => Line::default(),
            count => Line::toned(Tone::Bad, counted(count + report.forward.omitted, "break")),
        };
        let rows: Rows = entries.into_iter().map(|entry| entry.1).collect();
        Pane { cursor: row.filter(|_| self.shown != Shown::Verdict), ..Pane::new(rows).note(note) }
    }

    pub(super) fn result(&self) -> Pane {
        let report = &self.report;
        let [old, new] = short_names(&self.question.schemas);
        let pane = match self.shown {
            Shown::Break(index) => {
                report.forward.breaks.get(index).map(|finding| witness(finding, &old, &new))
            }
            Shown::ReverseBreak => {
                report.reverse.breaks.first().map(|finding| witness(finding, &new, &old))
            }
            Shown::Embedding => report.embedding.as_ref().map(embedding),
            Shown::NonTerminal(_) => self.outline.as_ref().map(|outline| outline.detail()),
            Shown::Remedy(index) => report.remedies.get(index).map(mending::diff),
            Shown::Graph => {
                let rules = rule_rows(self.question.schemas[1].schema.grammar.clone());
                Some(Pane::new(rules).note(Line::toned(Tone::Faint, "the new rules")).revealing(0))
            }
            Shown::Verdict => None,
        };
        pane.unwrap_or_else(|| {
            let forward = report.sentence(report.forward.verdict, &old, &new);
            let reverse = report.sentence(report.reverse.verdict, &new, &old);
            let lines = [forward, Line::plain("The other way: ").then(reverse)];
            Pane::new(Rows::from_iter(lines.into_iter().chain(report.caveats()).map(Row::prose)))
        })
    }
}

/// An old rule above the new one in its place, each with what the other lacks marked.
fn contrast(old: (Name, &Rule), new: (Name, &Rule)) -> Row {
    let line = |(name, rule): (Name, &Rule), other: &Rule| {
        let other = other.content.in_paper_notation().to_string();
        marked_rule_line(name, 0, rule, |model| marking_news(model, &other, Tone::Plain))
    };
    let partner = Line::toned(Tone::Faint, "new: ").then(line(new, old.1));
    Row::from(line(old, new.1)).with_details([partner])
}

fn too_large() -> Pane {
    Pane::default().hint("The tree is too large to draw. Press w to write it to a file.")
}

fn witness(finding: &Finding, valid: &str, refused: &str) -> Pane {
    let tree = &finding.witness.tree;
    if tree.size() > MOST_DRAWN {
        return too_large();
    }
    let claim = Line::toned(Tone::Faint, format!("Valid under {valid}, not {refused}:"));
    let rows = [Row::prose(claim)].into_iter().chain(tree.drawing().into_iter().map(Row::clipped));
    let rows = rows.chain(finding.full_list().map(Row::prose));
    let marked = tree.in_document_order().position(|node| tree[node].marked);
    let note =
        Line::toned(Tone::Faint, if finding.witness.abridged { "abridged" } else { "witness" });
    Pane::new(Rows::from_iter(rows)).note(note).revealing(marked.map(|row| row + 1))
}

/// The document on the left, and each of its nodes level with itself in the valid tree.
fn embedding(embedded: &Embedded) -> Pane {
    let (small, large) = &embedded.figures;
    if large.as_ref().unwrap_or(small).size() > MOST_DRAWN {
        return too_large();
    }
    let Some(large) = large else {
        let drawing = small.drawing().into_iter().map(Row::clipped);
        return Pane::new(Rows::from_iter(
            [Row::prose(embedded.headline())].into_iter().chain(drawing),
        ));
    };
    let mut bare = small.clone();
    small.in_document_order().for_each(|node| bare[node].text.clear());
    let left: Vec<Line> = bare.drawing();
    let heading = Line::toned(Tone::Strong, "document");
    let width = |line: &Line| line.to_string().width();
    let column = left.iter().chain([&heading]).map(width).max().unwrap_or(0) + 2;
    let beside = |left: Line, right: Line| {
        let padding = column - width(&left);
        Row::clipped(left.then(right.indented(padding)))
    };
    let mut left = left.into_iter();
    let mut rows = vec![beside(heading, Line::toned(Tone::Strong, "valid tree"))];
    let is_added = |node: NodeId| large[node].marked && node != Tree::ROOT;
    for (node, line) in large.in_document_order().zip(large.drawing()) {
        let own = if is_added(node) { None } else { left.next() };
        // A narrow pane shifts a marked part into view, which would undo the columns.
        let unmarked = |tone| if tone == Tone::Marked { Tone::Good } else { tone };
        let line =
            line.spans().fold(Line::default(), |line, span| line.with(unmarked(span.0), span.1));
        rows.push(beside(own.unwrap_or_default(), line));
    }
    let note = Line::toned(Tone::Faint, format!("◂ {} added", large.size() - small.size()));
    Pane { tall: true, ..Pane::new(rows).note(note) }
}
