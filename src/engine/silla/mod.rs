//! SILLA for one element (Silva, Pozo, Vergilio and Musicante, Algorithm 2): a population of
//! content models, which ILLA widens one sequence at a time and the samples select.

mod automata;
mod founders;
mod individual;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use fastrand::Rng;
use rustc_hash::FxHashSet;

pub use individual::{Fitness, Individual, Origin};

use super::Algorithm;
use super::illa::{self, Illa};
use crate::base::{Limits, Name};
use crate::content::{Expr, Matcher};
use crate::grammar::Children;

/// The paper's sizes.
pub const POPULATION: usize = 50;
const MOST_GENERATIONS: usize = 50;
/// The places that go by fitness, by positives taken and by negatives refused. The rest go by lot.
const WEIGHTS: [usize; 3] = [25, 10, 5];
/// The positives that one generation is bred on, and the longest of them.
const MOST_ROUNDS: usize = 16;
const LONGEST_WORD: usize = 40;
/// Fewer, for the generation that only seeks rivals to a founder that is right already.
const RIVAL_ROUNDS: usize = 4;
/// The nodes of one call of ILLA, and the solutions that are kept of it.
const NODES: usize = 48;
const BROOD: usize = 2;
/// The names that the parents and their samples may have in all, for each node of the search limit.
const WORK_PER_NODE: u64 = 10;

#[derive(Clone, Debug)]
pub struct Task {
    pub positives: Vec<(Children, u64)>,
    pub negatives: Vec<Vec<Name>>,
    /// Whether the model must be deterministic.
    pub deterministic: bool,
    pub seed: u64,
    /// Leaves out our additions: the learnt model and the merged automata among the founders,
    /// description length as the tie-break, and the generation that rivals a complete founder.
    pub as_published: bool,
    pub limits: Limits,
}

#[derive(Clone, Debug)]
pub enum Step {
    /// Models of one kind joined the first population.
    Found {
        origin: Origin,
        count: usize,
        best: Arc<Individual>,
    },
    /// ILLA widened the models that lacked one positive, and selection followed.
    Breed {
        word: Vec<Name>,
        parents: usize,
        offspring: usize,
        best: Arc<Individual>,
    },
    Generation {
        number: usize,
        complete: usize,
        best: Arc<Individual>,
    },
    /// The winner; or none, if not even ILLA's last resort tells the samples apart.
    Finish(Option<Arc<Individual>>),
}

/// The population's fitness after one step.
#[derive(Clone, Copy, Debug)]
pub struct Record {
    /// The first population is generation 0.
    pub generation: usize,
    pub best: Fitness,
    pub mean: Fitness,
}

#[derive(Clone)]
pub struct Silla {
    task: Arc<Task>,
    rng: Rng,
    stage: Stage,
    /// The best first.
    population: Vec<Arc<Individual>>,
    /// The positives that this generation has still to be bred on, the next one last.
    words: Vec<Vec<Name>>,
    generation: usize,
    history: Vec<Record>,
    work: u64,
    winner: Option<Arc<Individual>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// The index of the next kind of founder.
    Found(usize),
    Judge,
    Breed,
    Done,
}

impl Silla {
    pub fn new(task: Task) -> Silla {
        Silla {
            rng: Rng::with_seed(task.seed),
            task: Arc::new(task),
            stage: Stage::Found(0),
            population: Vec::new(),
            words: Vec::new(),
            generation: 0,
            history: Vec::new(),
            work: 0,
            winner: None,
        }
    }

    pub fn task(&self) -> &Task {
        &self.task
    }

    pub fn population(&self) -> &[Arc<Individual>] {
        &self.population
    }

    pub fn generation(&self) -> usize {
        self.generation
    }

    pub fn history(&self) -> &[Record] {
        &self.history
    }

    /// At the end, a model with every positive and no negative.
    pub fn winner(&self) -> Option<&Individual> {
        self.winner.as_deref()
    }

    fn found(&mut self, origin: Origin) -> Option<Step> {
        let models = founders::models(origin, &self.task, &mut self.rng);
        let founders = self.newcomers(models, origin);
        let best = founders.iter().min_by_key(|it| it.rank())?.clone();
        let count = founders.len();
        self.select(founders);
        Some(Step::Found { origin, count, best })
    }

    /// Those of `models` that the population lacks, with their fitness.
    fn newcomers(&self, models: Vec<Expr>, origin: Origin) -> Vec<Arc<Individual>> {
        let mut known: FxHashSet<Expr> =
            self.population.iter().map(|it| it.model.clone()).collect();
        let new = models.into_iter().filter(|model| known.insert(model.clone()));
        new.map(|model| Arc::new(Individual::new(model, origin, &self.task))).collect()
    }

    /// Lines 6 to 9 of Algorithm 2: ends the run, or else starts a generation.
    fn judge(&mut self) -> Option<Step> {
        let is_solved = self.population.first().is_some_and(|best| best.is_complete());
        let has_rivals = self.task.as_published || self.generation > 0;
        let is_spent = self.generation == MOST_GENERATIONS || !self.has_budget();
        if (is_solved && has_rivals) || is_spent || self.is_stuck() {
            self.stage = Stage::Done;
            self.winner = if is_solved { self.population.first().cloned() } else { self.repair() };
            return Some(Step::Finish(self.winner.clone()));
        }
        self.generation += 1;
        let rounds = if is_solved { RIVAL_ROUNDS } else { MOST_ROUNDS };
        self.words = some_positives(&self.task, rounds, &mut self.rng);
        self.stage = Stage::Breed;
        None
    }

    fn has_budget(&self) -> bool {
        self.work < self.task.limits.search_nodes.saturating_mul(WORK_PER_NODE)
    }

    /// Whether a whole generation has left the population as fit as it was.
    fn is_stuck(&self) -> bool {
        let earlier = self.history.iter().rfind(|it| it.generation < self.generation);
        let mut figures =
            earlier.into_iter().chain(self.history.last()).map(|it| (it.best, it.mean));
        self.population.is_empty() || figures.next() == figures.next()
    }

    /// A schema must take every document, so the fittest model is widened until it does.
    fn repair(&self) -> Option<Arc<Individual>> {
        let task = &self.task;
        let sound = self.population.iter().find(|it| it.refused == task.negatives.len());
        let shortest = task.positives.iter().map(|it| &it.0).min_by_key(|it| it.len());
        let starts =
            sound.map(|it| it.model.clone()).into_iter().chain(shortest.map(Children::language));
        starts.into_iter().find_map(|model| {
            let (accepted, negatives) = (task.positives.clone(), task.negatives.clone());
            let search = Illa::new(illa::Task {
                model,
                accepted,
                negatives,
                allows_all: false,
                avoids_ties: false,
                limits: task.limits,
            });
            let repaired = Individual::new(search.finished().best()?.model, Origin::Repaired, task);
            repaired.is_complete().then(|| Arc::new(repaired))
        })
    }

    /// Lines 13 to 16, for one positive. There is no step if every model has it.
    fn breed(&mut self, word: Vec<Name>) -> Option<Step> {
        let (mut parents, mut models) = (0, Vec::new());
        for parent in self.population.clone() {
            if self.has_budget() && !Matcher::new(&parent.model).accepts(word.iter().copied()) {
                parents += 1;
                self.work += (parent.model.size() + word.len()) as u64;
                models.extend(self.widened(&parent.model, &word));
            }
        }
        (parents > 0).then_some(())?;
        let newcomers = self.newcomers(models, Origin::Bred(self.generation));
        let offspring = newcomers.len();
        self.select(newcomers);
        Some(Step::Breed { word, parents, offspring, best: self.population.first()?.clone() })
    }

    /// The best few ways in which ILLA makes `model` take `word` and still no negative.
    fn widened(&self, model: &Expr, word: &[Name]) -> Vec<Expr> {
        let mut search = Illa::new(illa::Task {
            allows_all: false,
            avoids_ties: false,
            model: model.clone(),
            accepted: vec![(word.iter().copied().collect(), 1)],
            negatives: self.task.negatives.clone(),
            limits: Limits { search_nodes: NODES as u64 + 1, ..self.task.limits },
        });
        while search.nodes().len() < NODES && search.next().is_some() {}
        search.solutions().into_iter().take(BROOD).map(|solution| solution.model).collect()
    }

    /// Select_Next_Population. Chance settles the ties.
    fn select(&mut self, newcomers: Vec<Arc<Individual>>) {
        let mut pool = [std::mem::take(&mut self.population), newcomers].concat();
        let criteria: [fn(&Individual) -> usize; 3] =
            [|_| 0, |it| usize::MAX - it.taken, |it| usize::MAX - it.refused];
        for (index, (criterion, places)) in criteria.into_iter().zip(WEIGHTS).enumerate() {
            shuffle(&mut pool, &mut self.rng);
            pool.sort_by_key(|it| (criterion(it), (index == 0).then(|| it.rank())));
            self.population.extend(pool.drain(..places.min(pool.len())));
        }
        shuffle(&mut pool, &mut self.rng);
        self.population.extend(pool.into_iter().take(POPULATION - self.population.len()));
        self.population.sort_by_key(|it| it.rank());
        self.history.push(Record {
            generation: self.generation,
            best: self.population.first().map_or(Fitness::default(), |it| it.fitness),
            mean: Fitness::mean(self.population.iter().map(|it| it.fitness)),
        });
    }

    fn end_generation(&mut self) -> Option<Step> {
        self.stage = Stage::Judge;
        let complete = self.population.iter().filter(|it| it.is_complete()).count();
        let best = self.population.first()?.clone();
        Some(Step::Generation { number: self.generation, complete, best })
    }
}

/// At most `count` of the positives that are short enough to work on, in a random order.
fn some_positives(task: &Task, count: usize, rng: &mut Rng) -> Vec<Vec<Name>> {
    let mut short: Vec<&Children> = task.positives.iter().map(|it| &it.0).collect();
    short.retain(|children| children.len() <= LONGEST_WORD);
    shuffle(&mut short, rng);
    short.into_iter().take(count).map(|children| children.names().collect()).collect()
}

/// Draws 32-bit numbers, so that the order does not depend on the width of `usize`.
fn shuffle<T>(items: &mut [T], rng: &mut Rng) {
    (1..items.len()).for_each(|at| items.swap(at, rng.u32(..=at as u32) as usize));
}

impl Iterator for Silla {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        loop {
            let step = match self.stage {
                Stage::Found(index) => match founders::kinds(&self.task).get(index) {
                    Some(&origin) => {
                        self.stage = Stage::Found(index + 1);
                        self.found(origin)
                    }
                    None => {
                        self.stage = Stage::Judge;
                        None
                    }
                },
                Stage::Judge => self.judge(),
                Stage::Breed => match self.words.pop() {
                    Some(word) => self.breed(word),
                    None => self.end_generation(),
                },
                Stage::Done => return None,
            };
            if step.is_some() {
                return step;
            }
        }
    }
}

impl Algorithm for Silla {
    type Choice = ();
}
