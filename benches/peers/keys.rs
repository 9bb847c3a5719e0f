//! The time from a key press to its drawn result, with the binary in a pseudo-terminal.

#[path = "../../tests/cli/terminal/pty.rs"]
mod pty;

use std::fs;
use std::time::{Duration, Instant};

use pty::{END, Terminal};

use crate::bench::{Bench, DOCBOOK, Target, corpus, hedgerow};

const SIZE: (u16, u16) = (160, 50);
/// One frame of a display at 60 Hz.
const FRAME: Target = Target::AtMost(16.0);
/// A screen that does not change for this long is taken to be whole.
const QUIET: Duration = Duration::from_millis(40);
/// The steps that are taken one by one, forwards and then back.
const MOST_STEPS: usize = 200;

const HOME: &str = "\x1b[H";
const PAGE_UP: &str = "\x1b[5~";
const PAGE_DOWN: &str = "\x1b[6~";
const ESCAPE: &str = "\x1b";

/// An open workbench, and the milliseconds that each measured key took.
struct Typist {
    terminal: Terminal,
    elapsed: Vec<f64>,
    /// The processor's time in all threads, which other work on the machine disturbs less.
    worked: Vec<f64>,
}

pub fn keys(bench: &mut Bench) {
    let docbook = [format!("{DOCBOOK}/4.5/docbookx.dtd"), corpus("docbook4/docs")];
    let jats = [corpus("jats/schema/1.3/JATS-journalpublishing1-3.dtd"), corpus("jats/docs")];
    for (name, [schema, documents], strategy) in [
        ("DocBook 4.5", &docbook, "least"),
        ("JATS 1.3", &jats, "least"),
        ("JATS 1.3", &jats, "search"),
    ] {
        let arguments = ["evolve", schema, documents, "--strategy", strategy, "-i"];
        let mut typist = Typist::open(bench, &arguments);
        typist.step_there_and_back();
        typist.scroll_each_pane();
        typist.report(bench, &format!("{name}, {strategy}"));
    }
    long_run(bench);
}

/// Two cycles of rules whose lengths share no factor: a comparison meets every pair of them.
fn long_run(bench: &mut Bench) {
    for (file, length) in [("old.rtg", 320), ("new.rtg", 321)] {
        let rule = |number| format!("A{number} -> a[A{}?]\n", (number + 1) % length);
        bench.write(file, String::from_iter((0..length).map(rule)));
    }
    let mut typist = Typist::open(bench, &["compare", "old.rtg", "new.rtg", "-i"]);
    typist.terminal.press(END).wait_for("Working");
    let pressed = Instant::now();
    let stopped = typist.terminal.press(ESCAPE).wait_for("Stopped").settle(QUIET);
    bench.report(
        "long run: ms from Esc to its stop",
        milliseconds(stopped - pressed),
        Target::AtMost(100.0),
    );

    typist.terminal.press(END).wait_for("done").settle(QUIET);
    let steps = typist.known_steps();
    bench.report("long run: steps", steps as f64, Target::AtLeast(100_000.0));
    (1..=100).for_each(|back| typist.step("p", steps - back));
    typist.repeat(&[(PAGE_UP, 50), ("k", 50), (PAGE_DOWN, 30), (HOME, 1), ("j", 50), (END, 1)]);
    typist.report(bench, "long run");
}

impl Typist {
    /// Opens the workbench with the focus on Steps and none of them folded.
    fn open(bench: &Bench, arguments: &[&str]) -> Typist {
        let mut terminal = Terminal::run(&hedgerow(), &bench.path(""), arguments, SIZE);
        terminal.wait_for("step 0 of").press("3").settle(QUIET);
        if terminal.screen().contains(" folded") {
            terminal.press("f").wait_for("start").settle(10 * QUIET);
        }
        Typist { terminal, elapsed: Vec::new(), worked: Vec::new() }
    }

    fn known_steps(&self) -> usize {
        let screen = self.terminal.screen();
        let counter = screen.split_once(" step ").and_then(|(_, rest)| rest.split(' ').nth(2));
        counter.unwrap().trim_end_matches('+').parse().unwrap()
    }

    fn step_there_and_back(&mut self) {
        let steps = self.known_steps().min(MOST_STEPS);
        (1..=steps).for_each(|step| self.step("n", step));
        (0..steps).rev().for_each(|step| self.step("p", step));
    }

    fn scroll_each_pane(&mut self) {
        self.terminal.press(END).wait_for("w writes").settle(QUIET);
        for pane in ["1", "2", "4", "3"] {
            self.repeat(&[
                (pane, 1),
                ("K", 1),
                ("j", 20),
                (PAGE_DOWN, 10),
                ("z", 2),
                (PAGE_UP, 10),
            ]);
        }
    }

    fn step(&mut self, key: &str, reached: usize) {
        self.measure(key, &format!("step {reached} of"));
    }

    fn repeat(&mut self, keys: &[(&str, usize)]) {
        for &(key, times) in keys {
            (0..times).for_each(|_| self.measure(key, ""));
        }
    }

    /// Times a key up to the last byte that is drawn for it, and at least until `expected` shows.
    fn measure(&mut self, key: &str, expected: &str) {
        let (worked, pressed) = (self.worked_so_far(), Instant::now());
        self.terminal.press(key).wait_for(expected);
        let drawn = loop {
            match self.terminal.settle(QUIET) {
                drawn if drawn > pressed => break drawn,
                _ => assert!(pressed.elapsed().as_secs() < 60, "nothing was drawn for {key:?}"),
            }
        };
        self.elapsed.push(milliseconds(drawn - pressed));
        self.worked.push(milliseconds(self.worked_so_far().saturating_sub(worked)));
    }

    fn worked_so_far(&self) -> Duration {
        let threads = fs::read_dir(format!("/proc/{}/task", self.terminal.process_id())).unwrap();
        let nanoseconds = threads.filter_map(|thread| {
            let figures = fs::read_to_string(thread.ok()?.path().join("schedstat")).ok()?;
            figures.split(' ').next()?.parse::<u64>().ok()
        });
        Duration::from_nanos(nanoseconds.sum())
    }

    fn report(mut self, bench: &mut Bench, name: &str) {
        assert!(self.terminal.press("q").ends_restored().success());
        let count = self.elapsed.len();
        let mut report = |what: &str, times: &mut [f64], percent: usize, target| {
            times.sort_by(f64::total_cmp);
            let time = times[(count * percent).div_ceil(100) - 1];
            bench.report(&format!("{name}: {what}"), time, target);
        };
        report(&format!("median ms of {count} keys"), &mut self.elapsed, 50, Target::None);
        report("99th percentile, ms", &mut self.elapsed, 99, FRAME);
        report("99th percentile, processor ms", &mut self.worked, 99, Target::None);
        report("slowest, processor ms", &mut self.worked, 100, Target::None);
    }
}

fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1000.0
}
