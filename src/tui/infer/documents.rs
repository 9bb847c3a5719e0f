//! Changing the documents that a schema is inferred from: editing, typing, opening and dropping.

use std::path::Path;

use crate::base::{Error, Line, Result, Tone, counted};
use crate::grammar::Grain;
use crate::job::Settings;
use crate::job::documents::{Document, discover};
use crate::job::evolve::Inputs;
use crate::job::survey::survey;
use crate::tui::action::Action;
use crate::tui::documents::text_of;
use crate::tui::mode::{Event, Field, Ui};

enum Command {
    Text(Document),
    Open,
}

/// Changed inputs, and a sentence on what changed.
type Changed = Option<(Inputs, String)>;

pub fn handle(
    inputs: &Inputs,
    selected: Option<&Document>,
    event: &Event,
    ui: &mut Ui,
) -> Result<Changed> {
    match (event.action(), selected) {
        (Some(Action::Edit), Some(document)) => {
            edit(format!("Edit {}", document.name()), document.clone(), ui)?;
        }
        (Some(Action::Type), _) => edit("Type a document".to_owned(), blank(inputs), ui)?,
        (Some(Action::Open), _) => ui.pick("Open documents", Path::new("."), Command::Open)?,
        (Some(Action::Remove), Some(document)) => return without(inputs, document),
        _ => {}
    }
    if let Some((Command::Text(document), text)) = event.typing()
        && !text.trim().is_empty()
    {
        read(&document.with_text(text), &ui.settings)?;
        ui.feedback(vec![Line::toned(Tone::Good, "✓ Well formed.")]);
    }
    match (event.entered(), event.picked()) {
        (Some((Command::Text(document), text)), _) if text != text_of(document)? => {
            with(inputs, document.with_text(text), &ui.settings)
        }
        (_, Some((Command::Open, path))) => with_files(inputs, path),
        _ => Ok(None),
    }
}

fn edit(title: String, document: Document, ui: &mut Ui) -> Result<()> {
    let (text, apply) = (text_of(&document)?, Action::Apply.key());
    let help =
        format!("XML, or a term such as book(title). {apply} infers again; no file changes.");
    ui.editor(Field::new(title, Command::Text(document)).text(text).help(help));
    Ok(())
}

fn blank(inputs: &Inputs) -> Document {
    let is_free = |name: &String| inputs.documents.iter().all(|it| **it.name() != **name);
    let name = (1..).map(|number| format!("typed-{number}")).find(is_free);
    Document::from_text(&name.unwrap_or_default(), "")
}

/// Fails if the document is malformed.
fn read(document: &Document, settings: &Settings) -> Result<()> {
    let mut survey = survey(None, std::slice::from_ref(document), Grain::Element, settings)?;
    survey.bad.pop().map_or(Ok(()), Err)
}

fn with(inputs: &Inputs, document: Document, settings: &Settings) -> Result<Changed> {
    read(&document, settings)?;
    let (mut inputs, name) = (inputs.clone(), document.name().clone());
    let old = inputs.documents.iter_mut().chain(&mut inputs.rejects).find(|it| *it.name() == name);
    let verb = if old.is_some() { "Edited" } else { "Added" };
    match old {
        Some(old) => *old = document,
        None => inputs.documents.push(document),
    }
    Ok(Some((inputs, format!("{verb} {name}."))))
}

fn with_files(inputs: &Inputs, path: &Path) -> Result<Changed> {
    let identity = |document: &Document| document.path()?.canonicalize().ok();
    let known = inputs.documents.iter().chain(&inputs.rejects).filter_map(identity);
    let known: rustc_hash::FxHashSet<_> = known.collect();
    let mut new = discover(&[path.to_owned()])?;
    new.retain(|document| identity(document).is_none_or(|path| !known.contains(&path)));
    if new.is_empty() {
        return Err(Error::usage(format!("{} holds no new document", path.display())));
    }
    let (mut inputs, news) =
        (inputs.clone(), format!("Opened {}.", counted(new.len(), "document")));
    inputs.documents.extend(new);
    inputs.documents.sort_by(|one, other| one.name().cmp(other.name()));
    Ok(Some((inputs, news)))
}

fn without(inputs: &Inputs, document: &Document) -> Result<Changed> {
    let mut inputs = inputs.clone();
    for list in [&mut inputs.documents, &mut inputs.rejects] {
        list.retain(|it| it.name() != document.name());
    }
    if inputs.documents.is_empty() {
        return Err(Error::usage("a schema is inferred from at least one document"));
    }
    Ok(Some((inputs, format!("Left out {}.", document.name()))))
}
