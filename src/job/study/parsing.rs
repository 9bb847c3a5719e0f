//! The moves of ILLA's parser in words and pictures.

use crate::base::{Line, Name, Tone};
use crate::content::{Expr, Matcher};
use crate::engine::illa::{ParserAction, ParserStep, Parsing};
use crate::job::explain::illa::{part, word};
use crate::job::explain::{Column, Illustrated, Scene};
use crate::job::{Explained, Why};

/// The children that are shown on either side of the next one.
const CHILDREN_SHOWN: usize = 8;

fn child(next: Option<Name>) -> String {
    next.map_or("the end".to_owned(), |name| format!("<{name}>"))
}

fn top(step: &ParserStep) -> String {
    step.before.last().map_or("the empty stack".to_owned(), part)
}

/// From the top down.
fn spelt(stack: &[Expr]) -> String {
    let parts: Vec<String> = stack.iter().rev().map(part).collect();
    if parts.is_empty() { "empty".to_owned() } else { parts.join("  ") }
}

fn stack_column(caption: &str, stack: &[Expr], marked: usize) -> Column {
    let line = |(depth, rest): (usize, &Expr)| {
        Line::toned(if depth < marked { Tone::Marked } else { Tone::Plain }, part(rest))
    };
    let bottom = Line::toned(Tone::Faint, "(bottom)");
    Column::new(caption, stack.iter().rev().enumerate().map(line).chain([bottom]))
}

impl Explained for Parsing {
    fn headline(step: &ParserStep) -> Line {
        match step.action {
            ParserAction::Expand(_) => Line::plain("expand ").accent(top(step)),
            ParserAction::Match => Line::plain("match ").accent(child(step.next)),
            ParserAction::Skip => Line::plain("skip ").accent(top(step)),
            ParserAction::Stuck => Line::toned(Tone::Bad, "stuck at ").accent(child(step.next)),
            ParserAction::Accept => Line::toned(Tone::Good, "accept"),
        }
    }

    fn details(step: &ParserStep) -> Vec<Line> {
        vec![Line::plain("Stack: ").accent(spelt(&step.after))]
    }

    fn why(before: &Parsing, step: &ParserStep, after: &Parsing) -> Why {
        let (top, next) = (top(step), child(step.next));
        let text = match step.action {
            ParserAction::Expand(_) => format!(
                "{top} is on top, and can begin with {next}. It gives way to the part that takes \
                 that child, over whatever must follow that part."
            ),
            ParserAction::Match => {
                "The name on top is that of the next child, so both are used up.".to_owned()
            }
            ParserAction::Skip => {
                format!("{top} cannot begin with {next}, but may be empty. So it goes.")
            }
            ParserAction::Stuck if step.before.is_empty() => {
                format!("The model is used up, and {next} is still to be read.")
            }
            ParserAction::Stuck => format!(
                "{top} cannot begin with {next}, and may not be empty. The table has no entry for \
                 the two, so the model refuses the children. This stack is what ILLA makes its \
                 edits from."
            ),
            ParserAction::Accept => "The stack and the children have run out together.".to_owned(),
        };
        let takes_rest = |run: &Parsing, stack: &[Expr]| {
            let model = Expr::sequence(stack.iter().rev().cloned());
            Matcher::new(&model).accepts(run.word[run.read..].iter().copied())
        };
        let (earlier, later) = (takes_rest(before, &step.before), takes_rest(after, &step.after));
        let why = Why::new("Silva et al., Algorithm 1", text);
        match step.action {
            ParserAction::Stuck => {
                why.checking("an automaton for the stack also refuses the rest", !later)
            }
            ParserAction::Accept => {
                why.checking("an automaton for the stack also takes the rest", later)
            }
            _ => why.checking(
                "the stack takes the remaining children now exactly if it did before",
                earlier == later,
            ),
        }
    }
}

impl Illustrated for Parsing {
    fn title(&self) -> String {
        "the parser".to_owned()
    }

    fn subject(&self) -> String {
        format!("<{}> with {}", self.element, word(&self.word))
    }

    fn introduction(&self) -> String {
        "The stack starts with the whole model. Its top and the next child decide each move."
            .to_owned()
    }

    /// A rule for each part of the model that is not a name.
    fn rules(&self) -> Vec<Line> {
        let rule = |whole: &Expr| {
            let parts: Vec<String> = whole.parts().iter().map(part).collect();
            let body = match whole {
                Expr::Name(_) => return None,
                Expr::Choice(_) => parts.join(" | "),
                Expr::All(_) => format!("{}, in any order", parts.join(" ")),
                Expr::Repeat(_, occurs) => {
                    let again = if occurs.repeats() { ", and again" } else { "" };
                    format!(
                        "{}{again}{}",
                        parts[0],
                        if occurs.min == 0 { " | nothing" } else { "" }
                    )
                }
                Expr::Sequence(_) => parts.join(" "),
                Expr::Empty | Expr::Nothing => "nothing".to_owned(),
            };
            Some(Line::default().accent(part(whole)).with(Tone::Faint, " → ").text(body))
        };
        self.table.parts().iter().filter_map(|own| rule(&own.expr)).collect()
    }

    fn scene(&self, step: Option<&ParserStep>) -> Scene {
        let first = self.read.saturating_sub(CHILDREN_SHOWN);
        let mut input = Line::toned(Tone::Strong, "Children ");
        for (index, name) in self.word.iter().enumerate().skip(first).take(2 * CHILDREN_SHOWN + 1) {
            input = match index.cmp(&self.read) {
                std::cmp::Ordering::Less => input.with(Tone::Faint, name),
                std::cmp::Ordering::Equal => input.with(Tone::Marked, format!("▸{name}")),
                std::cmp::Ordering::Greater => input.text(name),
            }
            .text(" ");
        }
        if self.read == self.word.len() {
            input = input.with(Tone::Marked, "▸the end");
        }
        let columns = match step {
            None => vec![stack_column(
                "The stack",
                &Vec::from_iter(self.stack.iter().map(|frame| self.rest_of(frame))),
                0,
            )],
            Some(step) if step.before == step.after => {
                vec![stack_column("The stack", &step.after, 1)]
            }
            Some(step) => {
                let pushed = (step.after.len() + 1).saturating_sub(step.before.len());
                vec![
                    stack_column("The stack before", &step.before, 1),
                    stack_column("and after", &step.after, pushed),
                ]
            }
        };
        let is_group = |part: &usize| !matches!(self.table.parts()[*part].expr, Expr::Name(_));
        let part = step.and_then(|step| step.part).filter(is_group);
        Scene {
            rule: part.map(|part| (0..part).filter(is_group).count()),
            document: vec![Line::plain(self.subject())],
            lines: vec![input],
            columns,
        }
    }
}
