//! A handout as Markdown. Whatever comes from a file is escaped or fenced, so it stays text.

use super::{Entry, Handout, Listing, Question, Reasons};
use crate::base::{Line, counted, list_of};
use crate::formats::lesson::{Block, Note};
use crate::job::explain::theory::Statement;

#[derive(Default)]
struct Page(Vec<Line>);

pub fn lines(handout: &Handout) -> Vec<Line> {
    let mut page = Page::default();
    page.heading(1, &handout.title);
    page.note(&handout.introduction);
    if !handout.inputs.is_empty() {
        page.heading(2, "Inputs");
        handout.inputs.iter().for_each(|input| page.listing(input));
    }
    if handout.parts.is_empty() {
        page.heading(2, "Steps");
        page.steps(handout, 0..handout.steps.len());
        page.result(handout, 2);
    }
    for (index, part) in handout.parts.iter().enumerate() {
        page.heading(2, &format!("Part {}: {}", index + 1, part.title));
        page.note(&part.note);
        let end = handout.parts.get(index + 1).map_or(handout.steps.len(), |next| next.after_step);
        page.steps(handout, part.after_step..end);
        if part.is_run {
            page.result(handout, 3);
        }
    }
    page.note(&handout.conclusion);
    page.exercises(&handout.exercises, None);
    page.statements(&handout.statements);
    if !handout.exercises.is_empty() {
        page.heading(2, "Answers");
        let answer = |(it, number): (&Question, usize)| format!("{number}. {}", code(&it.answer));
        page.block(handout.exercises.iter().zip(1..).map(answer));
    }
    page.0
}

impl Page {
    fn block(&mut self, lines: impl IntoIterator<Item = impl std::fmt::Display>) {
        let mut lines = lines.into_iter().map(Line::plain).peekable();
        if !self.0.is_empty() && lines.peek().is_some() {
            self.0.push(Line::default());
        }
        self.0.extend(lines);
    }

    fn heading(&mut self, level: usize, text: &str) {
        self.block([format!("{} {}", "#".repeat(level), escaped(text))]);
    }

    fn text(&mut self, text: &str) {
        text.lines().for_each(|line| self.block([harmless_start(&escaped(line))]));
    }

    fn fenced(&mut self, text: &str) {
        let fence = "`".repeat(longest_backticks(text).max(2) + 1);
        let opening = format!("{fence}text");
        self.block([opening.as_str()].into_iter().chain(text.lines()).chain([fence.as_str()]));
    }

    fn listing(&mut self, Listing { name, text }: &Listing) {
        self.block([code(name) + ":"]);
        self.fenced(text);
    }

    fn note(&mut self, note: &Note) {
        let stretch = |(is_code, text)| if is_code { code(text) } else { escaped(text) };
        for block in &note.0 {
            match block {
                Block::Display(text) => self.fenced(text),
                Block::Paragraph(text) | Block::General(text) | Block::Screen(text) => {
                    let text: String = Block::stretches(text).into_iter().map(stretch).collect();
                    self.block([harmless_start(&text)]);
                }
            }
        }
    }

    fn steps(&mut self, handout: &Handout, indices: std::ops::Range<usize>) {
        for (index, number) in indices.clone().zip(1..) {
            self.exercises(&handout.exercises, Some(index));
            self.step(number, &handout.steps[index]);
        }
        if let unexplained @ 1.. =
            handout.steps[indices].iter().filter(|step| step.why.is_none()).count()
        {
            let steps = counted(unexplained, "step");
            self.text(&format!("The run is long, so the reasons for {steps} are left out."));
        }
    }

    fn result(&mut self, handout: &Handout, level: usize) {
        if !handout.report.is_empty() {
            self.heading(level, "Result");
            handout.result.iter().for_each(|result| self.listing(result));
            self.fenced(&handout.report.join("\n"));
        }
    }

    fn statements(&mut self, statements: &[&Statement]) {
        for of_paper in statements.chunk_by(|one, next| one.paper == next.paper) {
            self.heading(2, "Definitions and proofs");
            self.text(&format!(
                "In our words, after {}. {}",
                of_paper[0].paper.title(),
                of_paper[0].paper.notation()
            ));
            for Statement { label, title, text, proof, rests_on, .. } in of_paper {
                self.block([format!("**{label}** ({}). {}", escaped(title), escaped(text))]);
                let unnamed: Vec<_> =
                    rests_on.iter().filter(|label| !proof.contains(*label)).collect();
                if !proof.is_empty() {
                    let rest = if unnamed.is_empty() {
                        String::new()
                    } else {
                        format!(" This uses {}.", list_of(unnamed, "and"))
                    };
                    self.block([format!("*Proof.* {}{rest}", escaped(proof))]);
                }
            }
        }
    }

    fn step(&mut self, number: usize, step: &Entry) {
        self.heading(3, &format!("Step {number}: {}", step.headline));
        self.block(
            step.terms
                .iter()
                .map(|term| format!("- *{}*: {}.", escaped(term.term), escaped(term.meaning))),
        );
        if !step.details.is_empty() {
            self.fenced(&step.details.join("\n"));
        }
        self.note(&step.note);
        step.why.iter().for_each(|why| self.reasons(why));
    }

    fn reasons(&mut self, why: &Reasons) {
        if !why.picture.is_empty() {
            self.fenced(&why.picture.join("\n"));
        }
        for Listing { name, text } in &why.exhibits {
            self.text(&format!("{name}:"));
            self.fenced(text);
        }
        self.block(why.checks.iter().map(|check| {
            let outcome = match check.holds {
                Some(true) => "✓ Checked:",
                Some(false) => "✗ Does not hold:",
                None => "? Cannot tell:",
            };
            format!("- {outcome} {}", escaped(&check.claim))
        }));
        let source =
            if why.source.is_empty() { String::new() } else { format!(" ({})", why.source) };
        self.block([format!("**Why.** {}", escaped(&(why.text.replace('\n', " ") + &source)))]);
    }

    fn exercises(&mut self, all: &[Question], after_step: Option<usize>) {
        for (exercise, number) in all.iter().zip(1..).filter(|it| it.0.after_step == after_step) {
            self.heading(3, &format!("Exercise {number}"));
            self.note(&exercise.note);
            self.text(&exercise.question);
        }
    }
}

fn escaped(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if r"\`*_[]<>#&~$".contains(character) {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}

/// An escaped paragraph that cannot be taken for a list, a rule or a block of code.
fn harmless_start(paragraph: &str) -> String {
    let paragraph = paragraph.trim_start();
    let rest = paragraph.trim_start_matches(|character: char| character.is_ascii_digit());
    let number = &paragraph[..paragraph.len() - rest.len()];
    let signs = if number.is_empty() { ['-', '+'] } else { ['.', ')'] };
    format!("{number}{}{rest}", if rest.starts_with(signs) { "\\" } else { "" })
}

fn code(text: &str) -> String {
    let ticks = "`".repeat(longest_backticks(text) + 1);
    let gap = if text.contains('`') { " " } else { "" };
    format!("{ticks}{gap}{text}{gap}{ticks}")
}

fn longest_backticks(text: &str) -> usize {
    text.split(|character| character != '`').map(str::len).max().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_from_files_stays_text() {
        let paragraph = |text: &str| Block::Paragraph(text.into());
        let handout = Handout {
            title: "<b>T</b> #".into(),
            introduction: Note(vec![paragraph("1. ![x](y) `a*` b* `"), paragraph("---")]),
            inputs: vec![Listing { name: "`a".into(), text: "```\n# no\x1b".into() }],
            ..Handout::default()
        };
        let expected = [
            r"# \<b\>T\</b\> \#",
            r"1\. !\[x\](y) `a*` b\* \`",
            r"\---",
            "## Inputs",
            "`` `a ``:",
            "````text\n```\n# no␛\n````",
            "## Steps\n",
        ];
        assert_eq!(handout.markdown(), expected.join("\n\n"));
    }
}
