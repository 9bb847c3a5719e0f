//! The schemas and documents being worked on, and every way to change them: editing, typing,
//! opening and dropping.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Bench, Plan};
use crate::base::{Error, Line, Position, Result, Tone, counted};
use crate::formats::{FileChange, Format, Revision, Schema};
use crate::job::check::check;
use crate::job::documents::{Document, discover};
use crate::job::evolve::{Inputs, Strategy};
use crate::job::{Settings, load};
use crate::tui::action::Action;
use crate::tui::disk::file_name;
use crate::tui::documents::{fault_line, text_of};
use crate::tui::mode::{Event, Field, Menu, Ui};
use crate::tui::view::{PaneId, Row};
use crate::tui::{Start, outside};
use crate::xml::encoding::{Decoded, read_text};

/// The inputs as the user has made them. There is always a schema.
#[derive(Clone)]
pub struct Workspace {
    pub(super) inputs: Inputs,
    /// The text of each schema or document, by name, that is not what its file holds.
    pub(super) edits: BTreeMap<Arc<str>, Arc<str>>,
    pub(super) plan: Plan,
}

enum Command {
    /// Opens the editor on the schema with this index.
    EditSchema(usize),
    /// The editor holds that schema, whose file has this content.
    SchemaText(usize, Decoded),
    DocumentText(Document),
    Open,
    AddSchema(PathBuf),
    ReplaceSchemas(PathBuf),
    OpenAlone(PathBuf),
}

/// A changed workspace, and a sentence on what changed.
type Changed = Option<(Workspace, String)>;

impl Workspace {
    /// Inputs that are loaded already. Documents that cannot be read are shown, and left out.
    pub fn new(inputs: Inputs) -> Result<Workspace> {
        if inputs.schemas.is_empty() {
            return Err(Error::usage("the workbench needs a schema"));
        }
        let (inputs, plan) =
            (Inputs { skip_bad: true, ..inputs }, Plan::new(Strategy::Least, None));
        Ok(Workspace { inputs, edits: BTreeMap::new(), plan })
    }

    pub fn with_plan(self, plan: Plan) -> Workspace {
        Workspace { plan, ..self }
    }

    /// Without a `format`, the result has that of the first schema.
    pub fn load(
        schemas: &[PathBuf],
        documents: &[PathBuf],
        rejects: &[PathBuf],
        format: Option<Format>,
        settings: &Settings,
    ) -> Result<Workspace> {
        let schemas: Vec<_> =
            schemas.iter().map(|path| load::schema(path, settings)).collect::<Result<_>>()?;
        let format = format.or(schemas.first().map(Schema::format)).unwrap_or(Format::Dtd);
        let (documents, rejects) = (discover(documents)?, discover(rejects)?);
        Workspace::new(Inputs { schemas, documents, rejects, format, skip_bad: true })
    }

    /// The schema that is being changed.
    pub(super) fn schema(&self) -> &Schema {
        &self.inputs.schemas[0]
    }

    /// Whether the result is that schema's own text, changed.
    pub(super) fn keeps_text(&self) -> bool {
        self.schema().format() == self.inputs.format
    }

    pub(super) fn job(&self) -> &'static str {
        match (self.inputs.schemas.len(), self.inputs.documents.len()) {
            (2.., 0) => "merge",
            (_, 0) if !self.keeps_text() => "convert",
            _ => "evolve",
        }
    }

    /// `contacts.dtd + 3 documents`.
    pub(super) fn subject(&self) -> String {
        let mut parts: Vec<String> =
            self.inputs.schemas.iter().map(|it| file_name(&it.path)).collect();
        if let count @ 1.. = self.inputs.documents.len() {
            parts.push(counted(count, "document"));
        }
        parts.join(" + ")
    }

    /// `revision`, as a change to the files on the disk and not to the edited text.
    pub(super) fn with_edits(&self, mut revision: Revision) -> Revision {
        let Schema { name, path, .. } = self.schema();
        let Some(edited) = self.edits.get(name).filter(|_| self.keeps_text()) else {
            return revision;
        };
        let Ok(Decoded { text: old, encoding }) = read_text(path) else { return revision };
        match revision.files.iter_mut().find(|file| file.path == *path) {
            Some(file) => file.old = old,
            None => revision.files.insert(
                0,
                FileChange { path: path.clone(), encoding, old, new: edited.to_string() },
            ),
        }
        revision
    }

    /// The workspace with the first schema as its files now hold it.
    pub(super) fn reloaded(&self, settings: &Settings) -> Result<Workspace> {
        let mut workspace = self.clone();
        workspace.edits.remove(&self.schema().name);
        workspace.inputs.schemas[0] = load::schema(&self.schema().path, settings)?;
        Ok(workspace)
    }

    /// The workspace with every input as its file now holds it. Typed documents stay.
    pub(super) fn read_again(&self, settings: &Settings) -> Result<Workspace> {
        let mut workspace = self.clone();
        for schema in &mut workspace.inputs.schemas {
            *schema = outside::schema_again(schema, settings)?;
        }
        workspace.inputs.documents = outside::documents_again(&self.inputs.documents)?;
        workspace.inputs.rejects = outside::documents_again(&self.inputs.rejects)?;
        workspace.edits.retain(|name, _| !Path::new(&**name).is_file());
        Ok(workspace)
    }

    pub(super) fn handle(&self, event: &Event, bench: &Bench, ui: &mut Ui) -> Result<Changed> {
        let selection = bench.documents.selection();
        match (event.action(), selection) {
            (Some(Action::Edit), Some((document, place))) if ui.focused == PaneId::Documents => {
                edit_document(document.clone(), text_of(document)?, place, ui);
            }
            (Some(Action::Edit), _) if self.inputs.schemas.len() > 1 => {
                ui.menu(self.menu_of_schemas())
            }
            (Some(Action::Edit), _) => self.edit_schema(0, bench, ui)?,
            (Some(Action::Type), _) => edit_document(self.new_document(), String::new(), None, ui),
            (Some(Action::Open), _) => {
                let folder =
                    self.schema().path.parent().filter(|it| it.is_dir()).unwrap_or(Path::new("."));
                ui.pick("Open documents or a schema", folder, Command::Open)?;
            }
            (Some(Action::Remove), Some((document, _))) => return Ok(self.without(document)),
            _ => {}
        }
        match event.typing() {
            Some((Command::SchemaText(index, file), text)) => {
                ui.feedback(schema_feedback(&self.read_schema(
                    *index,
                    file,
                    text,
                    &ui.settings,
                )?));
            }
            Some((Command::DocumentText(document), text)) if !text.trim().is_empty() => {
                ui.feedback(self.document_feedback(document.with_text(text), &ui.settings)?);
            }
            _ => {}
        }
        match (event.message(), event.entered(), event.picked()) {
            (Some(Command::EditSchema(index)), ..) => {
                self.edit_schema(*index, bench, ui).map(|()| None)
            }
            (Some(Command::OpenAlone(path)), ..) => {
                let mode = Start::on(vec![path.clone()], Vec::new()).mode(ui)?;
                ui.open(mode);
                Ok(None)
            }
            (Some(Command::AddSchema(path)), ..) => self.with_schema(path, false, &ui.settings),
            (Some(Command::ReplaceSchemas(path)), ..) => self.with_schema(path, true, &ui.settings),
            (_, Some((Command::SchemaText(index, file), text)), _) => {
                self.with_schema_text(*index, file, text, &ui.settings)
            }
            (_, Some((Command::DocumentText(document), text)), _) => {
                self.with_document_text(document, text, &ui.settings)
            }
            (.., Some((Command::Open, path))) if Format::of_path(path).is_some() => {
                ui.menu(menu_for_schema(path));
                Ok(None)
            }
            (.., Some((Command::Open, path))) => self.with_documents(path),
            _ => Ok(None),
        }
    }

    fn menu_of_schemas(&self) -> Menu {
        let entry = |(index, schema): (usize, &Schema)| {
            Row::from(Line::plain(&schema.name)).on_enter(Command::EditSchema(index))
        };
        Menu::new("Edit which schema?", self.inputs.schemas.iter().enumerate().map(entry))
    }

    /// Opens the schema's main file, at the rule of the selected fault if that is in it.
    fn edit_schema(&self, index: usize, bench: &Bench, ui: &mut Ui) -> Result<()> {
        let schema = &self.inputs.schemas[index];
        let file = schema.main_file();
        let rule = bench.broken_rule().and_then(|broken| schema.location_of(broken.non_terminal));
        let (start, elsewhere) = match rule {
            Some(rule) if rule.file == schema.name => (rule.position, String::new()),
            Some(rule) => (Position::START, format!("\nThe broken rule is in a module: {rule}")),
            None => (Position::START, String::new()),
        };
        let text = file.text.clone();
        let field = Field::new(
            format!("Edit {}", file_name(&schema.path)),
            Command::SchemaText(index, file),
        );
        let help = format!(
            "{} redoes the run with this text. No file changes until you write.{elsewhere}",
            Action::Apply.key()
        );
        ui.editor(Field { start, ..field.text(text).help(help) });
        Ok(())
    }

    fn read_schema(
        &self,
        index: usize,
        file: &Decoded,
        text: &str,
        settings: &Settings,
    ) -> Result<Schema> {
        let old = &self.inputs.schemas[index];
        load::from_decoded(
            &old.path,
            Decoded { text: text.to_owned(), encoding: file.encoding },
            old.format(),
            settings,
        )
    }

    fn with_schema_text(
        &self,
        index: usize,
        file: &Decoded,
        text: &str,
        settings: &Settings,
    ) -> Result<Changed> {
        if text == file.text {
            return Ok(None);
        }
        let (mut workspace, schema) =
            (self.clone(), self.read_schema(index, file, text, settings)?);
        let news = format!("Edited {}.", file_name(&schema.path));
        workspace.edits.insert(schema.name.clone(), text.into());
        workspace.inputs.schemas[index] = schema;
        Ok(Some((workspace, news)))
    }

    fn with_schema(&self, path: &Path, replaces: bool, settings: &Settings) -> Result<Changed> {
        let (mut workspace, schema) = (self.clone(), load::schema(path, settings)?);
        if replaces {
            workspace.inputs.format = schema.format();
            for old in workspace.inputs.schemas.drain(..) {
                workspace.edits.remove(&old.name);
            }
        }
        workspace.inputs.schemas.push(schema);
        Ok(Some((workspace, format!("Opened {}.", file_name(path)))))
    }

    fn new_document(&self) -> Document {
        let is_free = |name: &String| self.inputs.documents.iter().all(|it| **it.name() != **name);
        let name = (1..).map(|number| format!("typed-{number}")).find(is_free);
        Document::from_text(&name.unwrap_or_default(), "")
    }

    /// Whether the schema accepts `document`, and why not. Fails if it is malformed.
    fn document_feedback(&self, document: Document, settings: &Settings) -> Result<Vec<Line>> {
        let checked = check(self.schema(), &[document], settings)?.documents.pop();
        let findings = checked.map(|checked| checked.outcome).transpose()?.unwrap_or_default();
        if findings.is_empty() {
            return Ok(vec![Line::toned(Tone::Good, "✓ Valid under the schema as it is.")]);
        }
        let heading =
            format!("✗ Well formed, but the schema finds {}:", counted(findings.count(), "fault"));
        let faults = findings.faults.iter().take(3).map(|fault| fault_line(&fault.diagnostic()));
        Ok([Line::toned(Tone::Warning, heading)].into_iter().chain(faults).collect())
    }

    fn with_document_text(
        &self,
        document: &Document,
        text: &str,
        settings: &Settings,
    ) -> Result<Changed> {
        if text == text_of(document)? {
            return Ok(None);
        }
        let (mut workspace, edited) = (self.clone(), document.with_text(text));
        self.document_feedback(edited.clone(), settings)?;
        workspace.edits.insert(edited.name().clone(), text.into());
        let documents = &mut workspace.inputs.documents;
        let name = file_name(&**edited.name());
        let news = match documents.iter_mut().find(|it| it.name() == edited.name()) {
            Some(old) => {
                *old = edited;
                format!("Edited {name}.")
            }
            None => {
                documents.push(edited);
                format!("Added {name}.")
            }
        };
        Ok(Some((workspace, news)))
    }

    fn with_documents(&self, path: &Path) -> Result<Changed> {
        let identity = |document: &Document| {
            let path = Path::new(&**document.name());
            path.canonicalize().unwrap_or_else(|_| path.to_owned())
        };
        let known: rustc_hash::FxHashSet<PathBuf> =
            self.inputs.documents.iter().map(identity).collect();
        let mut new = discover(&[path.to_owned()])?;
        new.retain(|document| !known.contains(&identity(document)));
        if new.is_empty() {
            return Err(Error::usage(format!(
                "{} holds no document that is not open already",
                path.display()
            )));
        }
        let (mut workspace, news) =
            (self.clone(), format!("Opened {}.", counted(new.len(), "document")));
        workspace.inputs.documents.extend(new);
        workspace.inputs.documents.sort_by(|one, other| one.name().cmp(other.name()));
        Ok(Some((workspace, news)))
    }

    fn without(&self, document: &Document) -> Changed {
        let mut workspace = self.clone();
        workspace.inputs.documents.retain(|it| it.name() != document.name());
        workspace.edits.remove(document.name());
        Some((workspace, format!("Left out {}.", file_name(&**document.name()))))
    }
}

fn edit_document(document: Document, text: String, place: Option<Position>, ui: &mut Ui) {
    let apply = Action::Apply.key();
    let (title, help) = match text.is_empty() {
        true => (
            "Type a document".to_owned(),
            format!("Type XML, or a term such as book(title, chapter(para)). {apply} adds it."),
        ),
        false => (
            format!("Edit {}", document.name()),
            format!("{apply} redoes the run with this text. No file changes until you write."),
        ),
    };
    let field = Field::new(title, Command::DocumentText(document)).text(text).help(help);
    ui.editor(Field { start: place.unwrap_or(Position::START), ..field });
}

fn schema_feedback(schema: &Schema) -> Vec<Line> {
    let rules = counted(schema.grammar.rules.len(), "rule");
    let heading = Line::toned(Tone::Good, format!("✓ The {} reads: {rules}.", schema.format()));
    let warnings = schema
        .warnings
        .iter()
        .take(2)
        .map(|it| Line::toned(Tone::Warning, "warning: ").then(fault_line(it)));
    [heading].into_iter().chain(warnings).collect()
}

fn menu_for_schema(path: &Path) -> Menu {
    let entry = |text, command| Row::from(Line::plain(text)).on_enter(command);
    let entries = [
        entry("Merge it in: the result accepts its documents too", Command::AddSchema(path.into())),
        entry("Replace the schema with it", Command::ReplaceSchemas(path.into())),
        entry("Open it on its own; Backspace comes back here", Command::OpenAlone(path.into())),
    ];
    Menu {
        keys: vec!['m', 'r', 'o'],
        ..Menu::new(format!("{} is a schema", file_name(path)), entries)
    }
}
