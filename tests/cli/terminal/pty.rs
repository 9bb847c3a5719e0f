//! A program in a pseudo-terminal, with the screen that it draws. The benchmark `keys` uses it too.

use std::io::{Read, Write};
use std::path::Path;
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, ExitStatus, MasterPty, PtySize, native_pty_system};
use vt100::MouseProtocolMode;

pub const END: &str = "\x1b[F";
/// Only a test that has failed waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Terminal {
    master: Box<dyn MasterPty + Send>,
    child: Box<dyn Child + Send + Sync>,
    keyboard: Box<dyn Write + Send>,
    output: Receiver<(Instant, Vec<u8>)>,
    /// When the latest output that has been looked at was written.
    drawn: Instant,
    parser: vt100::Parser,
    /// The line discipline before the program started.
    modes: String,
}

impl Terminal {
    /// `size` is in columns and lines.
    pub fn run(binary: &str, folder: &Path, arguments: &[&str], size: (u16, u16)) -> Terminal {
        let mut command = CommandBuilder::new(binary);
        command.args(arguments);
        command.cwd(folder);
        Terminal::spawn(command, size)
    }

    pub fn spawn(mut command: CommandBuilder, (cols, rows): (u16, u16)) -> Terminal {
        let pty =
            native_pty_system().openpty(PtySize { rows, cols, ..PtySize::default() }).unwrap();
        let modes = format!("{:?}", pty.master.get_termios());
        command.env("TERM", "xterm-256color");
        let child = pty.slave.spawn_command(command).unwrap();
        let (mut reader, (sender, output)) =
            (pty.master.try_clone_reader().unwrap(), mpsc::channel());
        std::thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(count @ 1..) = reader.read(&mut bytes) {
                sender.send((Instant::now(), bytes[..count].to_vec())).ok();
            }
        });
        let (keyboard, parser) =
            (pty.master.take_writer().unwrap(), vt100::Parser::new(rows, cols, 0));
        Terminal {
            master: pty.master,
            child,
            keyboard,
            output,
            drawn: Instant::now(),
            parser,
            modes,
        }
    }

    pub fn process_id(&self) -> u32 {
        self.child.process_id().unwrap()
    }

    pub fn screen(&self) -> String {
        self.parser.screen().contents()
    }

    /// Takes in output until there is none for `quiet`, and tells when the last of it came.
    pub fn settle(&mut self, quiet: Duration) -> Instant {
        while self.take_output(quiet) {}
        self.drawn
    }

    fn take_output(&mut self, patience: Duration) -> bool {
        let Ok((time, bytes)) = self.output.recv_timeout(patience) else { return false };
        self.parser.process(&bytes);
        self.drawn = time;
        true
    }

    pub fn press(&mut self, keys: &str) -> &mut Terminal {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }

    #[track_caller]
    pub fn wait_for(&mut self, text: &str) -> &mut Terminal {
        while !self.screen().contains(text) {
            assert!(self.take_output(PATIENCE), "no {text:?} on\n{}", self.screen());
        }
        self
    }

    /// Waits for the program to end, and checks that it left the terminal as it found it.
    #[track_caller]
    pub fn ends_restored(&mut self) -> ExitStatus {
        self.settle(PATIENCE);
        let screen = self.parser.screen();
        assert!(!screen.alternate_screen() && !screen.hide_cursor() && !screen.bracketed_paste());
        assert_eq!(screen.mouse_protocol_mode(), MouseProtocolMode::None);
        assert_eq!(format!("{:?}", self.master.get_termios()), self.modes);
        self.child.wait().unwrap()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if let Ok(None) = self.child.try_wait() {
            self.child.kill().ok();
        }
    }
}
