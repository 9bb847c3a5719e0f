//! A teacher's words, and the steps that they belong to.

use serde::Serialize;

use super::Piece;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Note(pub Vec<Block>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Block {
    /// Running text, in which backticks mark code.
    Paragraph(String),
    /// A paragraph that holds whatever the inputs are.
    #[serde(rename = "paragraph")]
    General(String),
    /// A paragraph on keys or panes, which has no place in a handout.
    #[serde(rename = "paragraph")]
    Screen(String),
    /// Indented lines, which are shown as they are.
    Display(String),
}

/// The steps that a note is shown at.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Anchor {
    /// The step with this number, counted from 1.
    Step(usize),
    /// The first step whose headline has all these words.
    First(Vec<String>),
    Every(Vec<String>),
}

impl Note {
    pub(super) fn read(lines: &[Piece], version: u32) -> Note {
        let is_indented = |line: &Piece| line.text.starts_with("  ") || line.text.starts_with('\t');
        let kind = |line: &Piece| (line.text.is_empty(), is_indented(line));
        let block = |lines: &[Piece]| {
            let indent =
                |line: &Piece| line.text.bytes().take_while(|it| b" \t".contains(it)).count();
            let margin = lines.iter().map(indent).min().unwrap_or(0);
            let texts: Vec<&str> = lines.iter().map(|line| &line.text[margin..]).collect();
            match is_indented(&lines[0]) {
                true => Block::Display(texts.join("\n")),
                false if version == 1 => Block::Paragraph(texts.join(" ")),
                false => Block::of_paragraph(texts.join(" ")),
            }
        };
        let runs = lines.chunk_by(|line, next| kind(line) == kind(next));
        Note(runs.filter(|run| !run[0].text.is_empty()).map(block).collect())
    }

    pub fn for_handout(&self) -> Note {
        Note(self.0.iter().filter(|block| !matches!(block, Block::Screen(_))).cloned().collect())
    }

    /// What still holds once the lesson's own inputs have been changed.
    pub fn for_other_inputs(&self) -> Note {
        Note(
            self.0
                .iter()
                .filter(|block| matches!(block, Block::General(_) | Block::Screen(_)))
                .cloned()
                .collect(),
        )
    }

    pub fn words(&self) -> String {
        self.0.iter().map(Block::text).collect::<Vec<_>>().join("\n")
    }

    pub fn append(&mut self, other: &Note) {
        self.0.extend_from_slice(&other.0);
    }
}

impl Block {
    fn of_paragraph(text: String) -> Block {
        match text.split_once(": ") {
            Some(("general", rest)) => Block::General(rest.to_owned()),
            Some(("screen", rest)) => Block::Screen(rest.to_owned()),
            _ => Block::Paragraph(text),
        }
    }

    pub fn text(&self) -> &str {
        let (Block::Paragraph(text)
        | Block::General(text)
        | Block::Screen(text)
        | Block::Display(text)) = self;
        text
    }

    /// The stretches of a paragraph, each with whether it is code. A lone backtick is text.
    pub fn stretches(paragraph: &str) -> Vec<(bool, &str)> {
        let (mut stretches, mut rest) = (Vec::new(), paragraph);
        while let [before, code, after] = rest.splitn(3, '`').collect::<Vec<_>>()[..] {
            stretches.extend([(false, before), (true, code)]);
            rest = after;
        }
        stretches.push((false, rest));
        stretches.retain(|(_, text)| !text.is_empty());
        stretches
    }
}

impl Anchor {
    /// Whether the note belongs to the step `number`, given the `headline` of each step up to it.
    pub fn holds_at(&self, number: usize, headline: impl Fn(usize) -> String) -> bool {
        let has = |wanted: &[String], number| {
            let found = words_of(&headline(number));
            wanted.iter().all(|word| found.contains(word))
        };
        match self {
            _ if number == 0 => false,
            Anchor::Step(own) => *own == number,
            Anchor::Every(words) => has(words, number),
            Anchor::First(words) => {
                has(words, number) && !(1..number).any(|earlier| has(words, earlier))
            }
        }
    }
}

/// The names and numbers in `text`. An apostrophe stands for a prime, which keyboards lack.
pub(super) fn words_of(text: &str) -> Vec<String> {
    let text = text.replace(['\'', '’'], "′");
    let words = text.split(|it: char| !it.is_alphanumeric() && !"-_′✓✗".contains(it));
    words.filter(|word| !word.is_empty()).map(str::to_owned).collect()
}
