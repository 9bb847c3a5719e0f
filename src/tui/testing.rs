//! Drives the real workbench with no threads and no terminal.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crossterm::event::{
    Event as Input, KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::buffer::Buffer;
use unicode_width::UnicodeWidthStr;

use super::action::{BINDINGS, NAMED_KEYS};
use super::app::App;
use super::disk::Disk;
use super::mode::{Mode, Ui};
use super::screen;
use super::session::Session;
use super::theme::{Background, Theme};
use crate::base::{Error, Result};
use crate::job::{Settings, browse};

pub struct Driver {
    pub app: App,
    pub theme: Theme,
    session: Session,
    terminal: Terminal<TestBackend>,
}

/// The key that the action table calls `name`.
pub fn key(name: &str) -> KeyEvent {
    if let Some((_, code)) = NAMED_KEYS.iter().find(|(known, _)| *known == name) {
        return KeyEvent::from(*code);
    }
    match name.split_once('-') {
        Some(("Ctrl", rest)) => KeyEvent::new(key(rest).code, KeyModifiers::CONTROL),
        Some(("Shift", rest)) => KeyEvent::new(key(rest).code, KeyModifiers::SHIFT),
        _ => KeyEvent::from(KeyCode::Char(name.parse().expect("a key's name"))),
    }
}

impl Driver {
    /// Opens a mode on a screen of 80x24.
    pub fn open(opener: impl FnOnce(&mut Ui) -> Result<Box<dyn Mode>> + 'static) -> Driver {
        Driver::on(Disk::REAL, opener)
    }

    fn on(disk: Disk, opener: impl FnOnce(&mut Ui) -> Result<Box<dyn Mode>> + 'static) -> Driver {
        let mut driver = Driver {
            app: App::new(),
            theme: Theme { has_colour: true, background: Background::Dark },
            session: Session::new(Box::new(opener), Settings::default(), disk),
            terminal: Terminal::new(TestBackend::new(80, 24)).unwrap(),
        };
        driver.settle();
        assert!(driver.app.exit.is_none(), "the mode did not open: {:?}", driver.app.exit);
        driver
    }

    /// Presses keys by their names in the action table, such as `n n End Ctrl-s`.
    pub fn press(&mut self, names: &str) -> &mut Driver {
        names.split(' ').fold(self, |driver, name| driver.input(Input::Key(key(name))))
    }

    pub fn paste(&mut self, text: &str) -> &mut Driver {
        self.input(Input::Paste(text.to_owned()))
    }

    pub fn click(&mut self, column: u16, row: u16) -> &mut Driver {
        self.point(MouseEventKind::Down(MouseButton::Left), column, row)
    }

    pub fn point(&mut self, kind: MouseEventKind, column: u16, row: u16) -> &mut Driver {
        self.input(Input::Mouse(MouseEvent { kind, column, row, modifiers: KeyModifiers::NONE }))
    }

    pub fn resize(&mut self, width: u16, height: u16) -> &mut Driver {
        self.terminal.backend_mut().resize(width, height);
        self.input(Input::Resize(width, height))
    }

    /// Lets the time pass until a run that is playing takes its next step.
    pub fn beat(&mut self) -> &mut Driver {
        self.app.tick(self.app.next_beat.unwrap_or_else(Instant::now) + Duration::from_millis(1));
        self.settle()
    }

    /// Looks at the disk, as the worker does while it waits for keys.
    pub fn watch(&mut self) -> &mut Driver {
        self.app.banner = self.session.banner();
        self.settle()
    }

    pub fn input(&mut self, input: Input) -> &mut Driver {
        self.app.input(input);
        self.settle()
    }

    /// Answers every request, and draws.
    pub fn settle(&mut self) -> &mut Driver {
        while let Some(request) = self.app.outbox.pop_front() {
            self.app.update(self.session.answer(request));
        }
        self.terminal.draw(|frame| screen::draw(&mut self.app, frame, self.theme)).unwrap();
        self
    }

    pub fn buffer(&self) -> &Buffer {
        self.terminal.backend().buffer()
    }

    /// The screen as text.
    pub fn screen(&self) -> String {
        let buffer = self.buffer();
        let line = |cells: &[ratatui::buffer::Cell]| {
            let (mut text, mut column) = (String::new(), 0);
            while let Some(cell) = cells.get(column) {
                text += cell.symbol();
                column += cell.symbol().width().max(1);
            }
            text.trim_end().to_owned() + "\n"
        };
        buffer.content.chunks(usize::from(buffer.area.width)).map(line).collect()
    }

    #[track_caller]
    pub fn shows(&mut self, text: &str) -> &mut Driver {
        assert!(self.screen().contains(text), "no {text:?} on\n{}", self.screen());
        self
    }

    #[track_caller]
    pub fn lacks(&mut self, text: &str) -> &mut Driver {
        assert!(!self.screen().contains(text), "{text:?} is on\n{}", self.screen());
        self
    }
}

/// A path under `samples`, relative to the crate's folder, where tests run.
pub fn sample(path: &str) -> PathBuf {
    Path::new("samples").join(path)
}

/// Sends a mode seeded random keys, clicks and resizes down to 1x1. It must not panic, nor let a
/// control character through. No file is written, and only `samples` can be browsed.
pub fn rattle(opener: impl Fn(&mut Ui) -> Result<Box<dyn Mode>> + Clone + 'static) {
    let harmless = Disk {
        list: |folder| {
            let listing = browse::list(folder).ok().filter(|it| it.folder.starts_with("samples"));
            listing.ok_or_else(|| Error::usage("outside the samples"))
        },
        write: |_, _, _| Ok(Vec::new()),
        make_room: |_| Ok(()),
    };
    for seed in 0..3 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut driver = Driver::on(harmless, opener.clone());
        for _ in 0..300 {
            act_at_random(&mut driver, &mut random);
            let is_harmless = |character: char| character == '\n' || !character.is_control();
            assert!(driver.screen().chars().all(is_harmless), "seed {seed}");
            driver.app.exit = None;
        }
    }
}

fn act_at_random(driver: &mut Driver, random: &mut fastrand::Rng) {
    const SIZES: [u16; 10] = [1, 2, 3, 5, 9, 14, 24, 24, 61, 80];
    const TEXTS: [&str; 6] =
        ["a(b, c)", "<a>\x1b[2J\r\n</a>", "名前\u{301}", "3", "(a | b)*", "\n\n"];
    let area = driver.buffer().area;
    let (column, row) = (random.u16(..=area.width), random.u16(..=area.height));
    let offered = random.choice(&driver.app.view.actions).map(|action| action.key());
    match random.u8(..20) {
        0 => driver.resize(SIZES[random.usize(..10)] * random.u16(1..3), SIZES[random.usize(..8)]),
        1 | 2 => driver.click(column, row),
        3 => driver.point(
            [MouseEventKind::ScrollUp, MouseEventKind::ScrollDown][random.usize(..2)],
            column,
            row,
        ),
        4 => driver.paste(TEXTS[random.usize(..TEXTS.len())]).beat(),
        5 => driver.press(["Esc", "Esc d"][random.usize(..2)]),
        6 | 7 => driver.press(["Enter", "↓", "Tab"][random.usize(..3)]),
        8..=12 => driver.press(offered.unwrap_or("Esc")),
        _ => {
            let keys = BINDINGS[random.usize(..BINDINGS.len())].keys;
            driver.press(keys[random.usize(..keys.len())])
        }
    };
}
