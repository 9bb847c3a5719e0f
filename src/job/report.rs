//! What every job's answer has in common.

use serde::Serialize;
use serde_json::{Map, Value, to_value};

use crate::base::Line;

/// A job's answer. Its serialised form is the JSON that `--format json` prints.
pub trait Report: Serialize {
    fn verdict(&self) -> Verdict;

    /// The answer for a person to read.
    fn lines(&self) -> Vec<Line>;

    /// The answer for a program to read, with its verdict first and any `steps` last.
    fn json(&self, steps: Option<Value>) -> serde_json::Result<String> {
        let mut fields = Map::from_iter([("verdict".to_owned(), to_value(self.verdict())?)]);
        if let Value::Object(own) = to_value(self)? {
            fields.extend(own);
        }
        fields.extend(steps.map(|steps| ("steps".to_owned(), steps)));
        // JSON itself escapes only the first 32 control characters.
        let mut escaped = String::new();
        for character in serde_json::to_string_pretty(&fields)?.chars() {
            match character {
                '\u{7f}'..='\u{9f}' => escaped += &format!("\\u{:04x}", u32::from(character)),
                _ => escaped.push(character),
            }
        }
        Ok(escaped)
    }
}

/// The outcome of a job. Of several outcomes, the greatest stands for all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Yes, or done: exit status 0.
    Yes,
    /// A budget ran out or a construct is unsupported: exit status 3.
    Undecided,
    /// No, with a witness: exit status 1.
    No,
    /// An input could not be read, or was past a limit: exit status 2.
    Trouble,
}

impl Verdict {
    pub(crate) fn exit_status(self) -> u8 {
        match self {
            Verdict::Yes => 0,
            Verdict::No => 1,
            Verdict::Trouble => 2,
            Verdict::Undecided => 3,
        }
    }
}
