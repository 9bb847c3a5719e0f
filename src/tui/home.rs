//! The start screen: the lessons, the samples, and ways to open one's own files.

use std::path::{Path, PathBuf};

use super::action::Action;
use super::disk::{Browse, typed_path};
use super::lesson::{Player, mode_for};
use super::mode::{Event, Field, Message, Mode, Ui};
use super::view::{Pane, Row, Rows, View};
use super::{MigrateInputs, Start, algorithms};
use crate::base::{Error, Line, Result, Tone, counted, first_free, list_of};
use crate::formats::{Format, Schema};
use crate::job::documents::discover;
use crate::job::evolve::{Inputs, Strategy};
use crate::job::lesson::{BuiltIn, LESSONS, SAMPLES, Subject};
use crate::job::load;

/// What the editor holds before the user has typed a grammar.
const EXAMPLE_GRAMMAR: &str = "\
# A rule is Name -> element[model], and the first rule is the root's.
# In a model . is sequence, | choice, ? optional, * any number, + at least one.
List  -> list[First.Other*]
First -> item[Title]
Other -> item[]
Title -> title[]
";

pub struct Home {
    /// The lessons, the samples and the tasks.
    lists: [List; 3],
    about: Vec<Line>,
    /// Where the picker opens.
    folder: PathBuf,
    /// The grammar that was typed last, and the one that was written to a file.
    typed: String,
    written: String,
}

struct List {
    entries: Vec<Entry>,
    cursor: usize,
}

struct Entry {
    title: String,
    about: Vec<Line>,
    command: Command,
}

#[derive(Clone, Copy)]
enum Command {
    Play(BuiltIn),
    Try(BuiltIn),
    Begin(&'static FileTask),
    Type,
}

/// Each is about the typed grammar.
enum Typed {
    Text,
    Path,
    Wrote,
}

/// The cursor has arrived at this entry of this list.
struct Select(usize, usize);

/// Something to do with one's own files.
struct FileTask {
    title: &'static str,
    summary: &'static str,
    command: &'static str,
    /// The picker's title for each file in turn.
    needs: &'static [&'static str],
    /// Whether the last file need not exist yet.
    ends_in_new_file: bool,
    start: fn(&[PathBuf]) -> Start,
}

/// A task, and the files picked for it so far.
struct Picking(&'static FileTask, Vec<PathBuf>);

static FILE_TASKS: [FileTask; 7] = [
    FileTask {
        title: "Check and evolve a schema",
        summary: "See why documents are rejected, and change the schema or repair them.",
        command: "SCHEMA DOCS",
        needs: &["Open the schema", "Open a document, or a folder of them"],
        ends_in_new_file: false,
        start: |paths| Start::on_causes(paths[0].clone(), paths[1..].to_vec()),
    },
    FileTask {
        title: "Compare two schemas",
        summary: "Find out whether every document of one version fits the next, and why not.",
        command: "compare OLD NEW -i",
        needs: &["Open the old schema", "Open the new schema"],
        ends_in_new_file: false,
        start: |paths| Start::Compare {
            old: paths[0].clone(),
            new: paths[1].clone(),
            weak: false,
            document: None,
            witness_dir: None,
        },
    },
    FileTask {
        title: "Merge two schemas",
        summary: "Make the least schema that accepts the documents of both.",
        command: "merge SCHEMA SCHEMA -i",
        needs: &["Open the first schema", "Open the second schema"],
        ends_in_new_file: false,
        start: |paths| Start::on(paths.to_vec(), Vec::new()),
    },
    FileTask {
        title: "Infer a schema from documents",
        summary: "Learn a DTD for documents that have none.",
        command: "infer DOCS -i",
        needs: &["Open a document, or a folder of them"],
        ends_in_new_file: false,
        start: inferring,
    },
    FileTask {
        title: "Edit a DTD by script",
        summary: "Build an edit script, and see what it does to documents. Type a new name to \
                  begin a new script.",
        command: "edit SCHEMA SCRIPT -i",
        needs: &["Open the DTD", "Open the script, or type a new name"],
        ends_in_new_file: true,
        start: |paths| {
            let (schema, script) = (paths[0].clone(), paths[1].clone());
            Start::Migrate(MigrateInputs { schema, script, ..MigrateInputs::default() })
        },
    },
    FileTask {
        title: "Look at a drift store",
        summary: "See how far the documents have moved from their DTDs.",
        command: "drift status STORE -i",
        needs: &["Open the store's folder"],
        ends_in_new_file: false,
        start: |paths| Start::Drift {
            store: paths[0].clone(),
            documents: Vec::new(),
            overrides: Default::default(),
        },
    },
    FileTask {
        title: "Open a lesson, or any other file",
        summary: "A .lesson file is played, a schema opens in the workbench, and documents get a \
                  schema inferred.",
        command: "lesson FILE",
        needs: &["Open a schema, documents or a lesson"],
        ends_in_new_file: false,
        start: |paths| match &paths[0] {
            path if path.extension().is_some_and(|it| it == "lesson") => {
                Start::Lesson(path.clone())
            }
            path if Format::of_path(path).is_some() => Start::on(paths.to_vec(), Vec::new()),
            _ => inferring(paths),
        },
    },
];

/// The task that goes by the kind of file.
static OPEN_ANY: &FileTask = &FILE_TASKS[FILE_TASKS.len() - 1];

fn inferring(documents: &[PathBuf]) -> Start {
    Start::on(Vec::new(), documents.to_vec())
}

impl Home {
    pub fn open() -> Result<Box<dyn Mode>> {
        let lesson = |&lesson: &BuiltIn| {
            let header = lesson.file()?.header;
            let entry = Entry::new(&header.title, &header.summary, Command::Play(lesson));
            Ok(entry.run_by(&format!("lesson {}", lesson.name)))
        };
        let sample = |&sample: &BuiltIn| {
            let header = sample.file()?.header;
            Ok(Entry::new(&header.title, &header.summary, Command::Try(sample)))
        };
        let task = |task: &'static FileTask| {
            Entry::new(task.title, task.summary, Command::Begin(task)).run_by(task.command)
        };
        let typing = Entry::new(
            "Type a grammar",
            "Write rules in the papers' notation, or paste a DTD or an XSD, and run any algorithm on them.",
            Command::Type,
        );
        let lists = [
            LESSONS.iter().map(lesson).collect::<Result<_>>()?,
            SAMPLES.iter().map(sample).collect::<Result<_>>()?,
            FILE_TASKS.iter().map(task).chain([typing]).collect(),
        ];
        let lists = lists.map(|entries| List { entries, cursor: 0 });
        let (typed, written) = (EXAMPLE_GRAMMAR.to_owned(), EXAMPLE_GRAMMAR.to_owned());
        Ok(Box::new(Home { lists, about: welcome(), folder: PathBuf::from("."), typed, written }))
    }

    fn pane(&self, title: &'static str, list: usize) -> Pane {
        let List { entries, cursor } = &self.lists[list];
        let row = |(index, entry): (usize, &Entry)| {
            Row::from(Line::plain(&entry.title))
                .on_select(Select(list, index))
                .on_enter(entry.command)
        };
        let rows: Rows = entries.iter().enumerate().map(row).collect();
        Pane { title: Some(title), cursor: Some(*cursor), ..Pane::new(rows) }
    }

    /// Asks for the task's next file, or opens its mode once it has them all.
    fn pick_next_file(
        &mut self,
        task: &'static FileTask,
        paths: Vec<PathBuf>,
        ui: &mut Ui,
    ) -> Result<()> {
        if let Some(folder) = paths.last().and_then(|it| it.parent()).filter(|it| it.is_dir()) {
            self.folder = folder.to_owned();
        }
        if paths.len() < task.needs.len() {
            return self.ask_for_file(task, paths, Vec::new(), ui);
        }
        let opened = match (task.start)(&paths) {
            Start::Schemas { schemas, documents } => offer_algorithms(&schemas, &documents, ui),
            start => start.mode(ui).map(|mode| ui.open(mode)),
        };
        match opened {
            Err(error) if paths.len() > 1 && !matches!(error, Error::Cancelled) => {
                self.ask_for_file(task, paths[..paths.len() - 1].to_vec(), error.lines(), ui)
            }
            outcome => outcome,
        }
    }

    fn ask_for_file(
        &self,
        task: &'static FileTask,
        earlier: Vec<PathBuf>,
        complaint: Vec<Line>,
        ui: &mut Ui,
    ) -> Result<()> {
        let folder = if self.folder.is_dir() { &self.folder } else { Path::new(".") };
        let takes_new_name = task.ends_in_new_file && earlier.len() + 1 == task.needs.len();
        let mut picker =
            Browse::new(task.needs[earlier.len()], folder, Message::new(Picking(task, earlier)));
        (picker.takes_new_name, picker.complaint) = (takes_new_name, complaint);
        picker.show(ui)
    }

    /// Typing a grammar, running it, and writing it to a file.
    fn handle_typed(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        if let Some((Typed::Text, text)) = event.typing() {
            let grammar = typed_schema(text, ui)?.grammar;
            let rules = counted(grammar.rules.len(), "rule");
            ui.feedback(vec![Line::toned(
                Tone::Good,
                format!("✓ {rules}; the grammar is {}.", grammar.class()),
            )]);
        }
        match (event.action(), event.message(), event.entered()) {
            (Some(Action::Write), ..) => {
                let path = typed_schema(&self.typed, ui)?.path;
                ui.prompt(
                    Field::new("Write the typed grammar to", Typed::Path)
                        .text(path.to_string_lossy()),
                );
            }
            (_, Some(Typed::Wrote), _) => self.written.clone_from(&self.typed),
            (.., Some((Typed::Path, path))) => {
                ui.write(vec![(typed_path(path), self.typed.clone().into_bytes())], Typed::Wrote)?
            }
            (.., Some((Typed::Text, text))) => {
                let inputs = Inputs::new(vec![typed_schema(text, ui)?], Vec::new());
                let mode = mode_for(Subject::Evolve(inputs, Strategy::Least.into()), ui)?;
                text.clone_into(&mut self.typed);
                ui.open(mode);
                ui.notice(
                    Tone::Plain,
                    format!("Press {} to run another algorithm on it.", Action::Algorithms.key()),
                );
            }
            _ => {}
        }
        Ok(())
    }
}

/// Its name is that of no file, so that no file can be taken for it.
fn typed_schema(text: &str, ui: &Ui) -> Result<Schema> {
    let is_markup = text.trim_start().starts_with('<');
    let extension =
        if is_markup { Format::of_file(Path::new(""), text).extension() } else { "rtg" };
    let stem = first_free("typed", |stem| !Path::new(stem).with_extension(extension).exists());
    load::schema_from_text(&format!("{stem}.{extension}"), text, Path::new(""), &ui.settings)
}

/// Asks what to do with several schemas. All but the first may also be meant as its documents.
pub fn offer_algorithms(schemas: &[PathBuf], documents: &[PathBuf], ui: &mut Ui) -> Result<()> {
    let loaded = schemas.iter().map(|path| load::schema(path, &ui.settings));
    let inputs = Inputs::new(loaded.collect::<Result<_>>()?, discover(documents)?);
    let mut menu = algorithms::menu("What shall be done with these schemas?", &inputs, ui)?;
    menu.text =
        vec![Line::toned(Tone::Faint, list_of(schemas.iter().map(|path| path.display()), "and"))];
    let as_documents = Start::evolving(schemas[..1].to_vec(), [&schemas[1..], documents].concat());
    menu.entries.push(
        Row::from(Line::plain("Check the others as documents of the first")).on_enter(as_documents),
    );
    ui.menu(menu);
    Ok(())
}

impl Mode for Home {
    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        if let Some((Picking(task, earlier), path)) = event.picked() {
            return self.pick_next_file(task, [&earlier[..], &[path.to_owned()]].concat(), ui);
        }
        if let Some(&Select(list, index)) = event.message() {
            self.lists[list].cursor = index;
            self.about.clone_from(&self.lists[list].entries[index].about);
        }
        self.handle_typed(event, ui)?;
        if let Some(start) = event.message::<Start>() {
            let mode = start.clone().mode(ui)?;
            ui.open(mode);
        }
        let mode = match (event.action(), event.message()) {
            (Some(Action::Type), _) | (_, Some(Command::Type)) => {
                let help = format!(
                    "{} opens it in the workbench. No file is written.",
                    Action::Apply.key()
                );
                ui.editor(Field::new("Type a grammar", Typed::Text).text(&self.typed).help(help));
                return Ok(());
            }
            (Some(Action::Open), _) => return self.pick_next_file(OPEN_ANY, Vec::new(), ui),
            (_, Some(Command::Begin(task))) => return self.pick_next_file(task, Vec::new(), ui),
            (_, Some(Command::Play(lesson))) => Player::open(lesson.load(&ui.settings)?, ui)?,
            (_, Some(Command::Try(sample))) => mode_for(sample.load(&ui.settings)?.subject, ui)?,
            _ => return Ok(()),
        };
        ui.open(mode);
        Ok(())
    }

    fn view(&self) -> View {
        let unsaved = (self.typed != self.written).then(|| {
            format!("the typed grammar, which {} writes on the start screen", Action::Write.key())
        });
        let about: Rows = self.about.iter().cloned().map(Row::prose).collect();
        View {
            title: "start".to_owned(),
            subject: "a workbench for XML schema evolution".to_owned(),
            panes: [
                self.pane("Lessons", 0),
                self.pane("Samples", 1),
                Pane { title: Some("About"), ..Pane::new(about) },
                self.pane("Your files", 2),
            ],
            actions: [Action::Open, Action::Type]
                .into_iter()
                .chain(unsaved.as_ref().map(|_| Action::Write))
                .collect(),
            unsaved,
            ..View::default()
        }
    }
}

impl Entry {
    fn new(title: &str, summary: &str, command: Command) -> Entry {
        let about = vec![Line::toned(Tone::Strong, title), Line::plain(summary)];
        Entry { title: title.to_owned(), about, command }
    }

    /// Adds the command line that does the same.
    fn run_by(mut self, arguments: &str) -> Entry {
        let line = Line::toned(Tone::Faint, format!("$ hedgerow {arguments}"));
        self.about.extend([Line::default(), line]);
        self
    }
}

fn welcome() -> Vec<Line> {
    let key = |action: Action, words: &str| Line::default().accent(action.key()).text(words);
    vec![
        Line::plain(
            "Schemas change. Hedgerow shows how, one step at a time, and why each step is right.",
        ),
        Line::default(),
        key(Action::Enter, " opens the selected row."),
        key(Action::NextPane, " goes to the next pane."),
        key(Action::Leave, " always leads back here."),
    ]
}
