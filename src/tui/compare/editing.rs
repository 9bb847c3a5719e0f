//! Editing the schemas of a comparison or a closure, and writing the edits back.

use std::path::Path;
use std::sync::Arc;

use crate::base::{Line, Location, Position, Result, Tone, list_of};
use crate::formats::Schema;
use crate::job::evolve::Inputs;
use crate::job::{Settings, load};
use crate::tui::action::Action;
use crate::tui::disk::file_name;
use crate::tui::mode::{Event, Field, Menu, Ui};
use crate::tui::view::Row;
use crate::xml::encoding::Decoded;

/// A schema, with its text if that is not what its file held.
#[derive(Clone)]
pub struct Edited {
    pub schema: Schema,
    text: Option<Arc<str>>,
}

/// Each holds the index of a schema.
enum Command {
    Edit(usize),
    Text(usize),
    Save(usize),
}

struct Wrote(Arc<str>);

/// The edited texts that have been written.
#[derive(Default)]
pub struct Saved(Vec<Arc<str>>);

impl From<Schema> for Edited {
    fn from(schema: Schema) -> Edited {
        Edited { schema, text: None }
    }
}

pub fn as_inputs(schemas: &[Edited]) -> Inputs {
    Inputs::new(schemas.iter().map(|edited| edited.schema.clone()).collect(), Vec::new())
}

/// Short names that tell two schemas apart: two versions often differ only in their folder.
pub fn short_names(schemas: &[Edited; 2]) -> [String; 2] {
    let [old, new] = schemas.each_ref().map(|side| file_name(&side.schema.path));
    if old != new {
        return [old, new];
    }
    schemas.each_ref().map(|side| match side.schema.path.parent().and_then(Path::file_name) {
        Some(folder) => format!("{}/{old}", folder.display()),
        None => old.clone(),
    })
}

/// Opens the editor when asked, after a choice if there are several schemas.
pub fn offer(schemas: &[Edited], event: &Event, ui: &mut Ui) {
    let index = match (event.action(), event.message()) {
        (Some(Action::Edit), _) if schemas.len() > 1 => {
            let entry = |(index, it): (usize, &Edited)| {
                Row::from(Line::plain(&it.schema.name)).on_enter(Command::Edit(index))
            };
            return ui.menu(Menu::new("Edit which schema?", schemas.iter().enumerate().map(entry)));
        }
        (Some(Action::Edit), _) => 0,
        (_, Some(&Command::Edit(index))) => index,
        _ => return,
    };
    open_editor(schemas, index, Position::START, ui);
}

/// Opens the editor on a schema at `place`, which it can do only in the main file.
pub fn open_at(schemas: &[Edited], index: usize, place: &Location, ui: &mut Ui) {
    if place.file == schemas[index].schema.name {
        return open_editor(schemas, index, place.position, ui);
    }
    ui.notice(
        Tone::Plain,
        format!("The rule is at {place}. {} opens it there.", Action::OutsideEditor.key()),
    );
}

fn open_editor(schemas: &[Edited], index: usize, start: Position, ui: &mut Ui) {
    let schema = &schemas[index].schema;
    let help = format!("{} uses this text. No file changes until you write.", Action::Apply.key());
    let field = Field::new(format!("Edit {}", file_name(&schema.path)), Command::Text(index));
    ui.editor(Field { start, ..field.text(schema.main_file().text).help(help) });
}

/// The schema that the editor's text spells, while it is typed and when it is applied.
pub fn typed(
    schemas: &[Edited],
    event: &Event,
    settings: &Settings,
) -> Result<Option<(usize, Edited)>> {
    let Some((&Command::Text(index), text)) = event.typing().or(event.entered()) else {
        return Ok(None);
    };
    let (old, file) = (&schemas[index], schemas[index].schema.main_file());
    if file.text == text {
        return Ok(event.typing::<Command>().map(|_| (index, old.clone())));
    }
    Ok(Some((index, old.with_text(text, settings)?)))
}

impl Edited {
    pub fn with_text(&self, text: &str, settings: &Settings) -> Result<Edited> {
        let file = Decoded { text: text.to_owned(), ..self.schema.main_file() };
        let schema = load::from_decoded(&self.schema.path, file, self.schema.format(), settings)?;
        Ok(Edited { schema, text: Some(text.into()) })
    }
}

impl Saved {
    fn pending<'a>(&'a self, schemas: &'a [Edited]) -> impl Iterator<Item = (usize, String)> + 'a {
        let is_pending = |it: &Edited| it.text.as_ref().is_some_and(|text| !self.0.contains(text));
        let pending = schemas.iter().enumerate().filter(move |(_, it)| is_pending(it));
        pending.map(|(index, it)| (index, file_name(&it.schema.path)))
    }

    pub fn unsaved(&self, schemas: &[Edited]) -> Option<String> {
        Some(list_of(self.pending(schemas).map(|edited| edited.1), "and"))
            .filter(|names| !names.is_empty())
    }

    /// A menu entry that writes each unsaved schema.
    pub fn entries(&self, schemas: &[Edited]) -> Vec<Row> {
        let entry = |(index, name)| {
            Row::from(Line::plain(format!("The edited {name}, in place")))
                .on_enter(Command::Save(index))
        };
        self.pending(schemas).map(entry).collect()
    }

    pub fn handle(&mut self, schemas: &[Edited], event: &Event, ui: &mut Ui) -> Result<()> {
        if let Some(&Command::Save(index)) = event.message() {
            let (schema, file) = (&schemas[index].schema, schemas[index].schema.main_file());
            ui.write_in_place(vec![(schema.path.clone(), file.bytes()?)], Wrote(file.text.into()))?;
        } else if let Some(Wrote(text)) = event.message() {
            self.0.push(text.clone());
        }
        Ok(())
    }
}
