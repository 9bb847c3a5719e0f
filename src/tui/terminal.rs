//! The real terminal: taking it, the event loop with its threads, and giving it back on every exit.

use std::io::{self, BufWriter, IsTerminal, stdout};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{panic, thread};

use crossterm::event::{
    self, DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture,
};
use crossterm::terminal::{self, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{cursor, execute};
use ratatui::Terminal;
use ratatui::backend::CrosstermBackend;

use super::app::{App, Purpose};
use super::disk::Disk;
use super::mode::{Effect, Event, Message, Mode, Ui};
use super::session::{EditorClosed, Request, Session, Update};
use super::theme::Theme;
use super::{outside, screen};
use crate::base::{Diagnostic, Error, Line, Location, Result};
use crate::job::Settings;

/// How often the screen is drawn while something is under way.
const FRAME: Duration = Duration::from_millis(50);
/// How long a key waits for its answer, so that the two are drawn at once.
const GRACE: Duration = Duration::from_millis(12);
/// How often an idle worker looks whether the open files have changed.
const WATCH: Duration = Duration::from_millis(500);
/// How long the user's own editor may have to wait for the keyboard.
const KEY_WAIT: Duration = Duration::from_millis(100);
/// The stack of a main thread, which the jobs have when the command line runs them.
const WORKER_STACK: usize = 8 << 20;

/// Whether the terminal is in the workbench's hands. It changes only under the lock of stdout.
static IS_TAKEN: AtomicBool = AtomicBool::new(false);

/// Set while the user's own editor has the terminal, and with it Ctrl-C.
static IS_LENT: AtomicBool = AtomicBool::new(false);
/// Held by whoever reads keys.
static KEYBOARD: Mutex<()> = Mutex::new(());
/// Held by whoever is next to read keys, so that the reading thread cannot keep the keyboard.
static QUEUE: Mutex<()> = Mutex::new(());

/// Makes the first mode, on the worker thread.
pub trait Opening: FnOnce(&mut Ui) -> Result<Box<dyn Mode>> + Send + 'static {}

impl<F: FnOnce(&mut Ui) -> Result<Box<dyn Mode>> + Send + 'static> Opening for F {}

/// What wakes the drawing thread.
enum Wake {
    Input(io::Result<event::Event>),
    Update(Box<Update>),
    Banner(Option<Line>),
    WorkerEnded,
}

/// Runs the mode that `opener` makes. Without a terminal it fails, and `advice` says what to do.
pub fn run(opener: impl Opening, advice: &str, settings: Settings) -> Result<()> {
    let is_usable =
        stdout().is_terminal() && std::env::var_os("TERM").is_none_or(|it| it != "dumb");
    let Some(_guard) = is_usable.then(Guard::take).and_then(io::Result::ok) else {
        let refusal = Diagnostic::error("the workbench needs a terminal");
        return Err(Error::refused(refusal.with_help(advice)));
    };
    let failed =
        |source| Error::Io { action: "use", path: Path::new("the terminal").into(), source };
    let (wake, wakes) = mpsc::channel();
    let requests = spawn_worker(opener, settings, wake.clone()).map_err(failed)?;
    thread::spawn(move || while wake.send(Wake::Input(next_input())).is_ok() {});
    let mut app = App::new();
    let outcome = event_loop(&mut app, &requests, &wakes).map_err(failed);
    app.cancel_work();
    outcome?;
    app.exit.unwrap_or_else(|| Err(Error::usage("the workbench stopped on an internal error")))
}

fn spawn_worker(
    opener: impl Opening,
    settings: Settings,
    wake: Sender<Wake>,
) -> io::Result<Sender<Request>> {
    let (requests, inbox) = mpsc::channel();
    let updates = wake.clone();
    let worker =
        thread::Builder::new().name("worker".into()).stack_size(WORKER_STACK).spawn(move || {
            let mut session = Session::new(Box::new(opener), settings, Disk::REAL);
            serve(&mut session, &inbox, &updates)
        })?;
    thread::spawn(move || {
        let _ = worker.join();
        let _ = wake.send(Wake::WorkerEnded);
    });
    Ok(requests)
}

/// Answers requests, and looks at the open files between them.
fn serve(session: &mut Session, inbox: &Receiver<Request>, wake: &Sender<Wake>) -> Option<()> {
    let (mut next_look, mut was_quiet) = (Instant::now() + WATCH, true);
    loop {
        let news = match inbox.recv_timeout(next_look.saturating_duration_since(Instant::now())) {
            Ok(request) => {
                let update = session.answer(request);
                was_quiet &=
                    !update.effects.iter().any(|effect| matches!(effect, Effect::Banner(_)));
                Wake::Update(Box::new(update))
            }
            Err(RecvTimeoutError::Disconnected) => return None,
            Err(RecvTimeoutError::Timeout) => {
                let start = Instant::now();
                let banner = session.banner();
                // Looking at very many files must not take more than a twentieth of the time.
                next_look = Instant::now() + WATCH.max(start.elapsed() * 20);
                // An idle screen is not drawn again for nothing.
                if std::mem::replace(&mut was_quiet, banner.is_none()) && banner.is_none() {
                    continue;
                }
                Wake::Banner(banner)
            }
        };
        wake.send(news).ok()?;
    }
}

fn take_keyboard() -> MutexGuard<'static, ()> {
    let _next = QUEUE.lock().unwrap_or_else(PoisonError::into_inner);
    KEYBOARD.lock().unwrap_or_else(PoisonError::into_inner)
}

fn next_input() -> io::Result<event::Event> {
    loop {
        let _keyboard = take_keyboard();
        if event::poll(KEY_WAIT)? {
            return event::read();
        }
    }
}

/// Lends the terminal to the user's own editor until that ends.
fn run_editor(place: &Location) -> Result<()> {
    let mut command = outside::editor_command(place)?;
    let _keyboard = take_keyboard();
    IS_LENT.store(true, SeqCst);
    restore();
    let status = command.status();
    let taken = take();
    IS_LENT.store(false, SeqCst);
    taken.and(status).map(drop).map_err(|error| {
        let fault = format!("cannot run the editor {}: {error}", command.get_program().display());
        Error::refused(Diagnostic::error(fault).with_help("name yours in $EDITOR"))
    })
}

/// Stops the job as Ctrl-Z does outside raw mode, and returns once the shell has resumed it.
#[cfg(unix)]
fn suspend() -> io::Result<()> {
    let _keyboard = take_keyboard();
    restore();
    let stopped = rustix::process::kill_current_process_group(rustix::process::Signal::TSTP);
    take().and(stopped.map_err(io::Error::from))
}

#[cfg(not(unix))]
fn suspend() -> io::Result<()> {
    Ok(())
}

fn event_loop(app: &mut App, requests: &Sender<Request>, wakes: &Receiver<Wake>) -> io::Result<()> {
    let output = BufWriter::with_capacity(1 << 16, stdout());
    let mut terminal = Terminal::new(CrosstermBackend::new(output))?;
    let (theme, mut has_mouse) = (Theme::from_environment(), false);
    let mut has_news = true;
    while app.exit.is_none() {
        if let Some(place) = app.outside_editor.take() {
            if let Err(error) = run_editor(&place) {
                app.report(&error, Purpose::Command);
            }
            app.send(Purpose::Command, Event::Message(Message::new(EditorClosed)));
            has_mouse = false;
            terminal.clear()?;
        }
        if std::mem::take(&mut app.wants_suspension) {
            suspend()?;
            has_mouse = false;
            terminal.clear()?;
        }
        app.tick(Instant::now());
        let awaits_answer = !has_news && !app.outbox.is_empty() && app.is_blocked();
        if app.outbox.drain(..).any(|request| requests.send(request).is_err()) {
            break;
        }
        let mut output = stdout().lock();
        if IS_TAKEN.load(SeqCst) && !awaits_answer {
            match (std::mem::replace(&mut has_mouse, app.wants_mouse), app.wants_mouse) {
                (false, true) => execute!(output, EnableMouseCapture)?,
                (true, false) => execute!(output, DisableMouseCapture)?,
                _ => {}
            }
            terminal.draw(|frame| screen::draw(app, frame, theme))?;
        }
        drop(output);
        let is_idle = app.pending.is_empty() && app.next_beat.is_none();
        let longest = if awaits_answer { GRACE } else { FRAME };
        let first = if is_idle { wakes.recv().ok() } else { wakes.recv_timeout(longest).ok() };
        has_news = false;
        for wake in first.into_iter().chain(wakes.try_iter()) {
            match wake {
                _ if app.exit.is_some() => break,
                Wake::Input(input) => app.input(input?),
                Wake::Update(update) => {
                    has_news = true;
                    app.update(*update);
                }
                Wake::Banner(line) => app.banner = line,
                Wake::WorkerEnded => return Ok(()),
            }
        }
    }
    Ok(())
}

/// Holds the terminal, and gives it back when dropped, on a panic in any thread, or on a signal.
struct Guard;

impl Guard {
    fn take() -> io::Result<Guard> {
        #[cfg(unix)]
        restore_on_signals()?;
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            restore();
            report(panic);
        }));
        let guard = Guard;
        take()?;
        Ok(guard)
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        restore();
    }
}

fn take() -> io::Result<()> {
    let mut output = stdout().lock();
    terminal::enable_raw_mode()?;
    IS_TAKEN.store(true, SeqCst);
    execute!(output, EnterAlternateScreen, EnableBracketedPaste)
}

fn restore() {
    let mut output = stdout().lock();
    if IS_TAKEN.swap(false, SeqCst) {
        // The terminal may be gone, and then there is nobody to tell.
        let _ = execute!(
            output,
            DisableMouseCapture,
            DisableBracketedPaste,
            LeaveAlternateScreen,
            cursor::Show
        );
        let _ = terminal::disable_raw_mode();
    }
}

#[cfg(unix)]
fn restore_on_signals() -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    let mut signals = signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM])?;
    thread::spawn(move || {
        for signal in signals.forever() {
            if IS_LENT.load(SeqCst) && matches!(signal, SIGINT | SIGQUIT) {
                continue;
            }
            restore();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
    Ok(())
}

#[cfg(all(test, unix))]
mod tests {
    use std::io::Read;

    use portable_pty::{CommandBuilder, PtySize, native_pty_system};

    use super::*;

    /// The test starts itself again in a pseudo-terminal, where it opens a mode that panics.
    #[test]
    fn a_panic_of_the_worker_is_printed_on_the_restored_terminal() {
        const INSIDE: &str = "HEDGEROW_TEST_INSIDE_TERMINAL";
        if std::env::var_os(INSIDE).is_some() {
            let outcome = run(|_: &mut Ui| panic!("the mode broke"), "", Settings::default());
            return assert!(outcome.is_err());
        }
        let pty = native_pty_system().openpty(PtySize::default()).unwrap();
        let modes = format!("{:?}", pty.master.get_termios());
        let mut command = CommandBuilder::new(std::env::current_exe().unwrap());
        command.args(["a_panic_of_the_worker", "--nocapture"]);
        for (name, value) in [(INSIDE, "1"), ("TERM", "xterm"), ("RUST_BACKTRACE", "0")] {
            command.env(name, value);
        }
        let mut child = { pty.slave }.spawn_command(command).unwrap();
        let (mut output, mut parser) = (Vec::new(), vt100::Parser::new(24, 80, 0));
        pty.master.try_clone_reader().unwrap().read_to_end(&mut output).unwrap();
        parser.process(&output);
        assert!(parser.screen().contents().contains("the mode broke"));
        assert!(!parser.screen().alternate_screen() && child.wait().unwrap().success());
        assert_eq!(format!("{:?}", pty.master.get_termios()), modes);
    }
}
