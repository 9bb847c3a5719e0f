//! SILLA on Tomita's seven languages, with and without our additions.

use std::collections::{BTreeSet, HashMap};
use std::fs;

use rayon::prelude::*;

use crate::bench::{Bench, Target, corpus};
use crate::models::{Automaton, Model};

const SEEDS: u64 = 50;
const LONGEST: usize = 15;
const LETTERS: [&str; 2] = ["zero", "one"];

pub fn accuracy(bench: &mut Bench) {
    let table = fs::read_to_string(corpus("../papers/tomita.tsv")).unwrap();
    // Shortest first, so that word `n` is followed by `2n + 1` and `2n + 2`.
    let words: Vec<String> =
        (1..2_u32 << LONGEST).map(|it| format!("{it:b}")[1..].into()).collect();
    let variants =
        [("", "", Target::AtLeast(94.0)), (", as published", "--as-published", Target::None)];
    for (label, switch, target) in variants {
        let mut sum = 0.0;
        for language in 1..=7 {
            bench.write("good.tree", trees(&table, language, "+"));
            bench.write("bad.tree", trees(&table, language, "-"));
            let truth: Vec<bool> = words.iter().map(|word| is_in(language, word)).collect();
            let run = |seed| agreement(&learnt(bench, seed, switch), &truth);
            let runs: Vec<f64> = (0..SEEDS).into_par_iter().map(run).collect();
            let mean = runs.iter().sum::<f64>() / SEEDS as f64;
            bench.report(&format!("language {language}{label}, %"), mean, Target::None);
            sum += mean;
        }
        bench.report(&format!("mean accuracy{label}, %"), sum / 7.0, target);
    }
}

fn is_in(language: usize, word: &str) -> bool {
    let ones = word.matches('1').count();
    let zeros = word.len() - ones;
    let runs = || word.as_bytes().chunk_by(|one, other| one == other);
    let is_odd = |run: &[u8], letter| run[0] == letter && run.len() % 2 == 1;
    match language {
        1 => zeros == 0,
        2 => word == "10".repeat(ones),
        3 => !runs().skip_while(|run| !is_odd(run, b'1')).any(|run| is_odd(run, b'0')),
        4 => !word.contains("000"),
        5 => ones.is_multiple_of(2) && zeros.is_multiple_of(2),
        6 => ones % 3 == zeros % 3,
        _ => word.matches("10").count() <= 1,
    }
}

/// The samples of one language with one label, each as the children of a `word`.
fn trees(table: &str, language: usize, label: &str) -> String {
    let prefix = format!("{language}\t{label}\t");
    let tree = |word: &str| {
        assert_eq!(is_in(language, word), label == "+", "language {language}: {word}");
        let letters: Vec<&str> = word.bytes().map(|it| LETTERS[usize::from(it == b'1')]).collect();
        if word.is_empty() { "word\n".into() } else { format!("word({})\n", letters.join(", ")) }
    };
    let words = table.lines().filter_map(|line| line.strip_prefix(&prefix));
    words.map(|word| tree(word.trim_start_matches('ε'))).collect()
}

fn learnt(bench: &Bench, seed: u64, switch: &str) -> Model {
    let command = "hedgerow infer good.tree --reject bad.tree --strategy silla --to rtg";
    let output = bench.run(&format!("{command} --seed {seed} {switch} --format json"), 0);
    let report: serde_json::Value = serde_json::from_slice(&output.stderr).unwrap();
    Model::parse(report["changes"][0]["new"].as_str().unwrap())
}

/// The percentage of words on which `model` agrees with `truth`.
fn agreement(model: &Model, truth: &[bool]) -> f64 {
    let automaton = Automaton::of(model);
    let mut subsets = vec![BTreeSet::from([0])];
    let (mut moves, mut states) = (HashMap::new(), vec![0]);
    for word in 1..truth.len() {
        let (from, letter) = (states[(word - 1) / 2], LETTERS[(word - 1) % 2]);
        states.push(*moves.entry((from, letter)).or_insert_with(|| {
            let subset = automaton.step(&subsets[from], letter);
            subsets.iter().position(|known| *known == subset).unwrap_or_else(|| {
                subsets.push(subset);
                subsets.len() - 1
            })
        }));
    }
    let finals: Vec<bool> = subsets.iter().map(|subset| automaton.is_final(subset)).collect();
    let right = states.iter().zip(truth).filter(|&(&state, &is_in)| finals[state] == is_in).count();
    100.0 * right as f64 / truth.len() as f64
}
