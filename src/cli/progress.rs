//! A progress bar for work that lasts, on a terminal only.

use std::io::{IsTerminal, stderr};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::job::Progress;

const PATIENCE: Duration = Duration::from_secs(1);
const FRAME: Duration = Duration::from_millis(100);

/// Shows progress from one second after it is made until it is dropped.
pub struct Indicator {
    stop: Sender<()>,
    painter: Option<JoinHandle<()>>,
}

impl Indicator {
    pub fn on_terminal(progress: &Progress) -> Option<Indicator> {
        stderr().is_terminal().then_some(())?;
        let (stop, stopped) = channel();
        let progress = progress.clone();
        let painter = thread::Builder::new().spawn(move || {
            let mut bar = None;
            let mut wait = PATIENCE;
            while stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                paint(bar.get_or_insert_with(|| ProgressBar::new(0)), &progress);
                wait = FRAME;
            }
            bar.iter().for_each(ProgressBar::finish_and_clear);
        });
        Some(Indicator { stop, painter: Some(painter.ok()?) })
    }
}

fn paint(bar: &ProgressBar, progress: &Progress) {
    let (done, total) = progress.counts();
    let template = match done < total {
        true => "reading {wide_bar} {decimal_bytes} of {decimal_total_bytes}",
        false => "working {spinner}",
    };
    if let Ok(style) = ProgressStyle::with_template(template) {
        bar.set_style(style);
    }
    bar.set_length(total);
    bar.set_position(done);
    bar.tick();
}

impl Drop for Indicator {
    fn drop(&mut self) {
        // The bar must be gone before anything else is printed.
        if self.stop.send(()).is_ok() {
            self.painter.take().map(JoinHandle::join);
        }
    }
}
