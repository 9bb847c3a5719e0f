//! One node of the search in full: its input, stack, LL(1) table, grammar and candidates.

use crate::base::{Line, Name, Tone};
use crate::content::{Expr, Occurs};
use crate::engine::illa::{Failure, Frame, Illa, NodeId, PartId, Table};
use crate::job::explain::illa as words;
use crate::tui::view::Row;

/// The children shown on either side of the place of failure.
const INPUT_SHOWN: usize = 6;
/// The most columns, and the most rows beyond the stack's, that the table has.
const MOST_CELLS: usize = 24;

pub fn node_rows(search: &Illa, id: NodeId) -> Vec<Row> {
    let node = &search.nodes()[id];
    let (table, failure) = search.parse(id);
    let grammar = Productions::of(&table);
    let model = node
        .origin
        .as_ref()
        .map_or_else(|| Line::plain(words::part(&node.model)), |_| words::difference(search, id));
    let mut rows = vec![Row::from(model), Row::from(words::status(node))];
    if let Some(failure) = &failure {
        rows.push(Row::from(Line::toned(Tone::Strong, "Input ").then(input(failure))));
        let stack = failure.stack.iter().rev().map(|frame| grammar.symbol(frame) + " ");
        rows.push(Row::from(
            Line::toned(Tone::Strong, "Stack ").text(stack.collect::<String>() + "$"),
        ));
    }
    rows.extend(grammar.table(failure.as_ref()));
    rows.push(Row::heading("Rules"));
    rows.extend(grammar.rules.iter().zip(1..).map(|(rule, number)| {
        let head =
            Line::toned(Tone::Faint, format!("{number} ")).accent(grammar.symbol(&rule.head));
        Row::from(head.text(format!(" → {}", grammar.body(rule))))
    }));
    if let Some(failure) = &failure {
        rows.push(Row::heading("Candidates"));
        rows.extend(search.candidates(&table, failure).iter().map(|candidate| {
            Row::from(
                words::edit(&candidate.edit)
                    .with(Tone::Faint, format!(", {}", candidate.edit.price)),
            )
        }));
    }
    rows
}

/// What was read, faintly, and then what remains.
fn input(failure: &Failure) -> Line {
    let (read, rest) = failure.word.split_at(failure.read);
    let spaced = |names: &[Name]| names.iter().map(|name| format!("{name} ")).collect::<String>();
    let skipped = read.len().saturating_sub(INPUT_SHOWN);
    let line = Line::toned(Tone::Faint, if skipped > 0 { "… " } else { "" })
        .with(Tone::Faint, spaced(&read[skipped..]));
    let Some((found, later)) = rest.split_first() else { return line.with(Tone::Marked, "▸$") };
    let end = if later.len() > INPUT_SHOWN { "… $" } else { "$" };
    line.with(Tone::Marked, format!("▸{found}"))
        .text(" ")
        .text(spaced(&later[..later.len().min(INPUT_SHOWN)]))
        .text(end)
}

/// The rules of a table, numbered from 1 in this order.
struct Productions<'a> {
    table: &'a Table,
    /// The parts that are not names. The first is `P0`.
    non_terminals: Vec<PartId>,
    rules: Vec<Production>,
}

struct Production {
    head: Frame,
    body: Body,
}

#[derive(Clone, Copy, PartialEq)]
enum Body {
    /// All the parts of a sequence.
    Whole,
    One(PartId),
    Empty,
}

impl<'a> Productions<'a> {
    fn of(table: &'a Table) -> Productions<'a> {
        let parts = table.parts();
        let non_terminals: Vec<PartId> =
            (0..parts.len()).filter(|&id| !matches!(parts[id].expr, Expr::Name(_))).collect();
        let mut rules = Vec::new();
        for &part in &non_terminals {
            let mut add = |rounds, body| {
                rules.push(Production { head: Frame { rounds, ..Frame::new(part) }, body })
            };
            match (&parts[part].expr, &parts[part].children[..]) {
                (Expr::Repeat(_, occurs), &[body]) => {
                    // A required repeat goes on as P′ once it has had a round.
                    let rounds = u32::from(occurs.min > 0);
                    (0..=rounds).for_each(|rounds| add(rounds, Body::One(body)));
                    add(rounds, Body::Empty);
                }
                (Expr::Choice(_), children) => {
                    children.iter().for_each(|&child| add(0, Body::One(child)))
                }
                (Expr::Nothing, _) => {}
                _ => add(0, Body::Whole),
            }
        }
        Productions { table, non_terminals, rules }
    }

    /// The frame under which the rules for `frame` are listed.
    fn head(&self, frame: &Frame) -> Frame {
        let is_required = self.table.parts()[frame.part].expr.as_repeat().1.min > 0;
        Frame { rounds: u32::from(is_required && frame.rounds > 0), ..Frame::new(frame.part) }
    }

    fn symbol(&self, frame: &Frame) -> String {
        match self.non_terminals.binary_search(&frame.part) {
            Ok(number) => {
                format!("P{number}{}", if self.head(frame).rounds > 0 { "′" } else { "" })
            }
            Err(_) => self.table.parts()[frame.part].expr.to_string(),
        }
    }

    fn body(&self, rule: &Production) -> String {
        let part = &self.table.parts()[rule.head.part];
        let symbol = |&part: &PartId| self.symbol(&Frame::new(part));
        match (rule.body, part.expr.as_repeat().1) {
            (Body::One(child), Occurs::STAR | Occurs::PLUS) => {
                format!(
                    "{} {}",
                    symbol(&child),
                    self.symbol(&Frame { rounds: 1, ..rule.head.clone() })
                )
            }
            (Body::One(child), occurs) if occurs.is_counted() => {
                format!("{}{occurs}", symbol(&child))
            }
            (Body::One(child), _) => symbol(&child),
            (Body::Whole, _) if !part.children.is_empty() => {
                let sign = if matches!(part.expr, Expr::All(_)) { " & " } else { " " };
                part.children.iter().map(symbol).collect::<Vec<_>>().join(sign)
            }
            _ => "ε".to_owned(),
        }
    }

    /// The number of the rule in a cell, or `=` where a name on the stack matches.
    fn cell(&self, frame: &Frame, next: Option<Name>) -> Option<String> {
        let (table, head) = (self.table, self.head(frame));
        let child = next.and_then(|name| table.cell(frame, name));
        if child == Some(frame.part) {
            return Some("=".to_owned());
        }
        let may_end = table.may_end(frame) && table.may_follow(frame.part, next);
        let is_repeat = matches!(table.parts()[frame.part].expr, Expr::Repeat(..));
        let has_empty_rule =
            is_repeat && self.rules.iter().any(|it| it.head == head && it.body == Body::Empty);
        let applies = |rule: &Production| match (rule.body, child) {
            _ if rule.head != head || (child.is_none() && !may_end) => false,
            (Body::One(own), Some(child)) => own == child,
            (Body::One(own), None) => !has_empty_rule && table.parts()[own].nullable,
            (Body::Empty, child) => child.is_none(),
            (Body::Whole, _) => true,
        };
        self.rules.iter().position(applies).map(|index| (index + 1).to_string())
    }

    /// The stack's rows and the refused child's column come first, so that the failing cell shows.
    fn table(&self, failure: Option<&Failure>) -> Vec<Row> {
        let stack = failure.map_or(&[][..], |failure| &failure.stack);
        let found = failure.map(Failure::found);
        let names = self.table.parts()[0].expr.names().into_iter().map(Some).chain([None]);
        let columns: Vec<Option<Name>> =
            found.into_iter().chain(names.filter(|name| found != Some(*name))).collect();
        let mut frames: Vec<Frame> = self.table.reach(stack).cloned().collect();
        let failing =
            found.map(|next| frames.iter().position(|frame| self.cell(frame, next).is_none()));
        let mut others: Vec<Frame> = self.rules.iter().map(|rule| rule.head.clone()).collect();
        others.dedup();
        others.retain(|head| !frames.iter().any(|frame| self.head(frame) == *head));
        frames.extend(others.into_iter().take(MOST_CELLS));

        let shown = &columns[..columns.len().min(MOST_CELLS)];
        let title = |name: &Option<Name>| name.map_or("$", Name::as_str);
        let width =
            |name| Line::plain(title(name)).width().max(self.rules.len().to_string().len()) + 1;
        let margin =
            frames.iter().map(|frame| Line::plain(self.symbol(frame)).width()).fold(5, usize::max)
                + 1;
        let titles: String = shown
            .iter()
            .map(|name| Line::plain(title(name)).padded(width(name)).to_string())
            .collect();
        let more = if shown.len() < columns.len() { "…" } else { "" };
        let mut rows = vec![Row::clipped(
            Line::toned(Tone::Strong, format!("{:margin$}", "Table")).accent(titles).text(more),
        )];
        if failing == Some(None) {
            rows.push(Row::clipped(Line::plain(format!("{:margin$}", "$")).with(Tone::Bad, "✗")));
        }
        for (index, frame) in frames.iter().enumerate() {
            let mut line = Line::default().accent(self.symbol(frame)).padded(margin);
            for (column, name) in shown.iter().enumerate() {
                let (tone, text) = match self.cell(frame, *name) {
                    Some(rule) => (Tone::Plain, rule),
                    None if column == 0 && failing == Some(Some(index)) => {
                        (Tone::Bad, "✗".to_owned())
                    }
                    None => (Tone::Faint, "·".to_owned()),
                };
                line = line.with(tone, format!("{text:0$}", width(name)));
            }
            rows.push(Row::clipped(line));
        }
        rows
    }
}
