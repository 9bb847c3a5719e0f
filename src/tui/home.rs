//! The start screen: the lessons, the samples, and ways to open one's own files.

use std::path::{Path, PathBuf};

use super::action::Action;
use super::lesson::{Player, mode_for};
use super::mode::{Event, Mode, Ui};
use super::view::{Pane, Row, Rows, View};
use super::{MigrateInputs, Start};
use crate::base::{Line, Result, Tone};
use crate::formats::Format;
use crate::job::lesson::{BuiltIn, LESSONS, SAMPLES};

pub struct Home {
    /// The lessons, the samples and the tasks.
    lists: [List; 3],
    about: Vec<Line>,
    /// Where the picker opens.
    folder: PathBuf,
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
    start: fn(&[PathBuf]) -> Start,
}

/// A task, and the files picked for it so far.
struct Picking(&'static FileTask, Vec<PathBuf>);

static FILE_TASKS: [FileTask; 7] = [
    FileTask {
        title: "Check and evolve a schema",
        summary: "See why documents are rejected, and change the schema so that it takes them.",
        command: "SCHEMA DOCS",
        needs: &["Open the schema", "Open a document, or a folder of them"],
        start: |paths| Start::on(paths[..1].to_vec(), paths[1..].to_vec()),
    },
    FileTask {
        title: "Compare two schemas",
        summary: "Find out whether every document of one version fits the next, and why not.",
        command: "compare OLD NEW -i",
        needs: &["Open the old schema", "Open the new schema"],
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
        start: |paths| Start::on(paths.to_vec(), Vec::new()),
    },
    FileTask {
        title: "Infer a schema from documents",
        summary: "Learn a DTD for documents that have none.",
        command: "infer DOCS -i",
        needs: &["Open a document, or a folder of them"],
        start: inferring,
    },
    FileTask {
        title: "Edit a DTD by script",
        summary: "Build an edit script, and see what it does to documents. Type a new name to \
                  begin a new script.",
        command: "edit SCHEMA SCRIPT -i",
        needs: &["Open the DTD", "Open the script, or type a new name"],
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
        let lists = [
            LESSONS.iter().map(lesson).collect::<Result<_>>()?,
            SAMPLES.iter().map(sample).collect::<Result<_>>()?,
            FILE_TASKS.iter().map(task).collect(),
        ];
        let lists = lists.map(|entries| List { entries, cursor: 0 });
        Ok(Box::new(Home { lists, about: welcome(), folder: PathBuf::from(".") }))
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
        if let Some(title) = task.needs.get(paths.len()) {
            let folder = if self.folder.is_dir() { &self.folder } else { Path::new(".") };
            return ui.pick(title, folder, Picking(task, paths));
        }
        let mode = (task.start)(&paths).mode(ui)?;
        ui.open(mode);
        Ok(())
    }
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
        let mode = match (event.action(), event.message()) {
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
            actions: vec![Action::Open],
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
