//! Edit scripts: one operation a line. `docs/migrate.md` defines the format.

mod arguments;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use arguments::{Argument, Call};

use crate::base::{Diagnostic, Error, Limits, Name, Result, list_of};
use crate::engine::edit::{Kind, Operation};
use crate::grammar::similar_name;
use crate::xml::encoding::{Decoded, read_text};

/// Each operation with its arguments.
const SIGNATURES: [(&str, &str); 14] = [
    ("def_cm", "ELEMENT, MODEL"),
    ("ins_elm", "ELEMENT, CHILD, POSITION"),
    ("del_elm", "ELEMENT, POSITION"),
    ("agg_elm", "ELEMENT, NEW, POSITION"),
    ("ext_elm", "ELEMENT, POSITION"),
    ("ins_opr", "ELEMENT, OPERATOR, FIRST, LAST"),
    ("del_opr", "ELEMENT, POSITION"),
    ("del_part", "ELEMENT, POSITION"),
    ("rename_elm", "ELEMENT, NEW"),
    ("ins_att", "ELEMENT, ATTRIBUTE, DEFINITION"),
    ("del_att", "ELEMENT, ATTRIBUTE"),
    ("rename_att", "ELEMENT, ATTRIBUTE, NEW"),
    ("fix_att", "ELEMENT, ATTRIBUTE, \"VALUE\""),
    ("set_doctype", "ROOT, \"FILE\""),
];

/// A script that has been read. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Script {
    pub path: PathBuf,
    pub file: Arc<Decoded>,
    pub operations: Arc<[Operation]>,
}

/// What is wrong, and at which byte of the script.
type Parsed<T> = Result<T, (usize, Box<Diagnostic>)>;

impl Script {
    pub fn load(path: &Path, limits: &Limits) -> Result<Script> {
        Script::read(path, read_text(path)?, limits)
    }

    pub fn read(path: &Path, file: Decoded, limits: &Limits) -> Result<Script> {
        let (text, mut operations) = (&file.text, Vec::new());
        let (mut offset, mut line) = (0, 1);
        for piece in text.split_inclusive(['\n', '\r']) {
            let code = piece.trim_start();
            if !code.is_empty() && !code.starts_with('#') {
                let start =
                    Argument { text: code.trim_end(), offset: offset + piece.len() - code.len() };
                operations.push(operation(start, line, limits).map_err(|(at, fault)| {
                    Error::malformed(fault.in_text(path.to_string_lossy(), text, at))
                })?);
            }
            offset += piece.len();
            line += u64::from(!(piece.ends_with('\r') && text[offset..].starts_with('\n')));
        }
        Ok(Script { path: path.to_owned(), file: Arc::new(file), operations: operations.into() })
    }

    /// `diagnostic`, pointing at the line of `operation`.
    pub fn point_at(&self, diagnostic: Diagnostic, operation: &Operation) -> Diagnostic {
        diagnostic.in_text(self.path.to_string_lossy(), &self.file.text, operation.offset)
    }
}

fn operation(line_text: Argument, line: u64, limits: &Limits) -> Parsed<Operation> {
    let word = line_text.first_word();
    let Some((name, signature)) = SIGNATURES.iter().find(|(name, _)| *name == word) else {
        return Err(unknown(line_text, word));
    };
    let usage = format!("write {name}({signature})");
    let call = Call::read(line_text, word.len(), &usage)?;
    let kind = match (word, &call.arguments[..]) {
        ("def_cm", [element, model, ..]) => {
            Kind::Define(call.rest_from(*model).rule(element.name()?, limits)?)
        }
        ("ins_elm", [_, child, at]) => {
            Kind::InsertElement { part: child.part()?, at: at.target()? }
        }
        ("del_elm", [_, at]) => Kind::DeleteElement(at.target()?),
        ("del_part", [_, at]) => Kind::DeletePart(at.target()?),
        ("agg_elm", [_, new, at]) => Kind::Aggregate { wrapper: new.name()?, at: at.target()? },
        ("ext_elm", [_, at]) => Kind::Extract(at.target()?),
        ("ins_opr", [_, operator, first, rest @ ..]) if rest.len() <= 1 => Kind::InsertOperator {
            operator: operator.operator()?,
            first: first.target()?,
            last: rest.first().unwrap_or(first).target()?,
        },
        ("del_opr", [_, at]) => Kind::DeleteOperator(at.target()?),
        ("rename_elm", [_, new]) => Kind::RenameElement(new.name()?),
        ("ins_att", [_, name, definition]) => {
            Kind::InsertAttribute(name.name()?, definition.attribute(name.name()?, limits)?)
        }
        ("del_att", [_, name]) => Kind::DeleteAttribute(name.name()?),
        ("rename_att", [_, old, new]) => Kind::RenameAttribute(old.name()?, new.name()?),
        ("fix_att", [_, name, value]) => Kind::FixAttribute(name.name()?, value.quoted(limits)?),
        ("set_doctype", [_, file]) => match file.quoted(limits)? {
            name if name.contains('"') => {
                return Err(file.fault("a DOCTYPE cannot name this file", "write the quote as %22"));
            }
            name => Kind::SetDoctype(name),
        },
        (_, given) => {
            let wanted = signature.split(',').count();
            let message = format!("{name} takes {wanted} arguments, and has {} here", given.len());
            return Err(line_text.fault(message, &usage));
        }
    };
    let (element, text) = (call.arguments[0].name()?, call.whole.text.to_owned());
    Ok(Operation { element, kind, text, line, offset: line_text.offset })
}

fn unknown(line: Argument, word: &str) -> (usize, Box<Diagnostic>) {
    let names = SIGNATURES.map(|(name, _)| name);
    let help = match similar_name(Name::new(word), names.map(Name::new)) {
        Some(near) => format!("did you mean {near}?"),
        None if line.text.starts_with('<') => "name the DTD first, then the script".to_owned(),
        None => {
            format!("the operations are {}, {}", names[..6].join(", "), list_of(&names[6..], "and"))
        }
    };
    match word {
        "" => line.fault("expected an operation", &help),
        _ => line.fault(format!("`{word}` is not an operation"), &help),
    }
}
