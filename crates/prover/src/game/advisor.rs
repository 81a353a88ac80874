//! The advisor that searches: it learns predicates as the rules need them, and writes its advice down.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use tabulam_core::Type;
use tabulam_kernel::arithmetic::{Constraint, Test};
use tabulam_kernel::game::{
    Advisor, Board, Choice, Host, Instance, NewCells, Occasion, Path, Pattern, Predicate, Scope,
    Side, Stop, Summary,
};
use tabulam_kernel::symbolic::{CodeId, Head, Value};
use tabulam_syntax::Name;

use super::learn::{Learner, Precision, Role};
use super::legend::{self, Namer};
use super::loops::Promises;
use super::plans::{Extent, Plan};
use super::solver::Solver;
use super::survey::Survey;
use crate::arithmetic::Assignment;

/// The most values besides the state that a predicate speaks of.
const MAX_CONSTANTS: usize = 4;

/// So many functions with the same code are taken to be the start of endlessly many.
const MAX_KIN: usize = 12;

/// How many of the latest conditions are searched for hints.
const RECENT: usize = 60;

/// A bound that is broken is broken by this much if it can be, so that it is given up at once.
const MARGIN: i64 = 1 << 20;

/// The pass has changed something that the next must start with.
pub(super) const AGAIN: Stop = Stop::Gap("the search did not settle");

/// What tells the places apart that use the same predicates.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Site {
    Island {
        code: Vec<Option<CodeId>>,
        sizes: [usize; 2],
        scope: Scope,
        outer: Option<usize>,
    },
    /// For each side, the code that is called and that of the caller.
    Summary {
        calls: [Option<[Option<CodeId>; 2]>; 2],
        step: [usize; 2],
        alone: bool,
        outer: Option<usize>,
    },
    Family {
        code: [Head; 2],
        outer: Option<usize>,
    },
    Tokens {
        index: usize,
        ty: Type,
        alone: Option<Side>,
        constants: usize,
    },
}

/// What is kept from one pass through the game to the next.
#[derive(Default)]
pub(super) struct Memory {
    /// Site `i` has the predicates `2i` and `2i + 1`.
    pub(super) sites: IndexMap<Site, Promises, FxBuildHasher>,
    pub(super) learners: Vec<Learner>,
    pub(super) watched: IndexSet<CodeId>,
    /// The recursive functions of numbers that have been met, each with how many it takes.
    pub(super) functions: IndexSet<(Pattern, usize)>,
    /// How deeply calls have nested where loops were followed.
    pub(super) deepest: usize,
    /// Whether the predicates have settled, so that it is time to look for measures.
    pub(super) is_measuring: bool,
    /// The code of the functions that are handed out without end.
    prolific: IndexSet<[Head; 2]>,
    /// Whether [`Extent::Cells`] would add anything.
    pub(super) lacks_cells: bool,
    /// Whether [`Extent::NoFunctions`] may help.
    pub(super) lacks_functions: bool,
    /// The cells that the context comes to have.
    pub(super) escaping: Vec<Gift>,
}

/// The name of a cell on each side, and the index of their sort.
pub(super) type Gift = ([Option<Name>; 2], usize);

/// One pass through the game.
pub(super) struct Pass<'p, 's, 'm> {
    pub(super) solver: &'p mut Solver<'s, 'm>,
    pub(super) survey: &'p Survey,
    pub(super) memory: &'p mut Memory,
    pub(super) plan: Plan,
    /// The cells that the plan gives to the context.
    pub(super) gifts: &'p [Gift],
    /// Whether the right side must end only where the left does, as well as the reverse.
    pub(super) is_symmetric: bool,
    pub(super) log: Log,
}

/// What one pass has seen and advised.
#[derive(Default)]
pub(super) struct Log {
    /// Whether a predicate has grown, so that the advice so far is out of date.
    pub(super) is_stale: bool,
    /// Whether some measure may not fall.
    pub(super) lacks_measure: bool,
    pub(super) choices: Vec<Choice>,
    /// The problems that have no solution, each by its place in the order of asking.
    pub(super) impossible: Vec<(u64, Vec<Constraint>)>,
    asked: u64,
    pub(super) tested: IndexSet<Constraint, FxBuildHasher>,
    /// For each island, the latest state in which a call got its turn, if tests are of interest.
    pub(super) resumed: IndexMap<usize, (Path, Instance, Vec<Value>)>,
    pub(super) calls: FxHashMap<CodeId, usize>,
    pub(super) first_loop: Option<Option<(CodeId, usize)>>,
}

impl Memory {
    /// The index of the first of a site's two predicates.
    pub(super) fn predicates(&mut self, site: Site, roles: [Role; 2]) -> usize {
        let entry = self.sites.entry(site);
        let first = 2 * entry.index();
        entry.or_default();
        if first == self.learners.len() {
            self.learners.extend(roles.map(Learner::new));
        }
        first
    }

    /// Forgets all but the hints.
    pub(super) fn restart(&mut self) {
        self.is_measuring = false;
        self.learners.iter_mut().for_each(Learner::forget);
        self.sites
            .values_mut()
            .for_each(|own| *own = Promises { calls_back: own.calls_back, ..Promises::default() });
    }

    /// Takes the tests that a failed pass made of the islands' states as hints.
    pub(super) fn review(&mut self, board: &Board, log: &Log) {
        for (site, (path, instance, tuple)) in &log.resumed {
            for learner in &mut self.learners[2 * site..2 * site + 2] {
                let tested = log.tested.iter().rev().take(RECENT);
                learner.add((board, path), &instance.cells, tuple, &Assignment::default(), tested);
            }
        }
    }

    pub(super) fn hints(&self) -> usize {
        self.learners.iter().map(|own| own.hints.changes).sum::<usize>() + self.functions.len()
    }
}

impl Host for Pass<'_, '_, '_> {
    fn spend(&mut self, ticks: u64) -> Result<(), Stop> {
        self.solver.spend(ticks)
    }

    fn excludes(&mut self, known: &[Constraint], added: &[Constraint]) -> Result<bool, Stop> {
        let impossible = self.solver.impossible(known, added)?;
        let (place, answer) = (self.log.asked, impossible.is_some());
        self.log.impossible.extend(impossible.map(|problem| (place, problem)));
        self.log.asked += 1;
        Ok(answer)
    }

    fn watches(&mut self, code: CodeId, depth: usize) -> bool {
        self.memory.watched.contains(&code) || self.runs_away(code, depth)
    }

    fn notice(&mut self, condition: &Constraint) {
        self.log.tested.insert(condition.clone());
    }
}

impl Advisor for Pass<'_, '_, '_> {
    fn choose(&mut self, board: &Board, path: &Path, occasion: Occasion) -> Result<Choice, Stop> {
        let choice = match occasion {
            Occasion::Calls { threads, within } => self.at_calls(board, path, threads, within)?,
            Occasion::Island(new) => self.island(board, path, new),
            Occasion::Kin { functions, earlier, outer } => {
                let code = functions.values.map(|own| board.values.head(own).clone());
                if earlier == MAX_KIN && self.memory.prolific.insert(code.clone()) {
                    return Err(AGAIN);
                } else if !self.memory.prolific.contains(&code) {
                    Choice::Play
                } else {
                    let site = Site::Family { code, outer };
                    let members = self.memory.predicates(site, [Role::Before; 2]);
                    self.memory.learners[members].legend =
                        legend::family(board, self.survey, functions);
                    Choice::Generalize { members }
                }
            }
            Occasion::Abstraction { index, ty, alone } => {
                let inputs = path.received.iter().rev().filter(|own| {
                    matches!(board.type_of(**own), Some(Type::Int | Type::Natural | Type::Var(_)))
                });
                let mut constants = Vec::from_iter(inputs.take(MAX_CONSTANTS).map(|own| own.0));
                constants.reverse();
                let site =
                    Site::Tokens { index, ty: ty.clone(), alone, constants: constants.len() };
                let tokens = self.memory.predicates(site, [Role::Tokens; 2]);
                self.memory.learners[tokens].legend = legend::tokens(constants.len(), alone);
                Choice::Relate { constants, tokens }
            }
        };
        self.log.choices.push(choice.clone());
        Ok(choice)
    }

    fn resumes(&mut self, path: &Path, instance: &Instance, states: &[Value]) {
        if self.plan.precision == Precision::Guards {
            let tuple = [&instance.constants, states].concat();
            self.log
                .resumed
                .insert(instance.predicate / 2, (path.clone(), instance.clone(), tuple));
        }
    }

    fn predicate(&mut self, board: &Board, instance: &Instance) -> Result<Rc<Predicate>, Stop> {
        if self.plan.precision == Precision::Products
            && self.memory.learners[instance.predicate].role == Role::After
        {
            self.learn_from_runs(board, instance)?;
        }
        Ok(self.memory.learners[instance.predicate].predicate.clone())
    }

    fn widen(
        &mut self,
        board: &Board,
        path: &Path,
        instance: &Instance,
        values: &[Value],
        region: &[Constraint],
    ) -> Result<(), Stop> {
        let learner = &mut self.memory.learners[instance.predicate];
        let far = match region.split_last() {
            Some((last, rest))
                if region.len() > path.facts.len()
                    && last.test == Test::NonNegative
                    && last.poly.is_linear() =>
            {
                self.solver.solution(
                    [rest, &[Constraint::non_negative(last.poly.plus(-MARGIN))]].concat(),
                )?
            }
            _ => None,
        };
        let model = if far.is_some() { far } else { self.solver.solution(region.to_vec())? };
        let model = model.ok_or(Stop::Gap("the arithmetic is too hard"))?;
        let numbers = learner.add(
            (board, path),
            &instance.cells,
            values,
            &model,
            self.log.tested.iter().rev().take(RECENT),
        );
        self.solver.spend(RECENT as u64 + 4 * learner.size() as u64)?;
        self.log.is_stale = true;
        if let Some((Site::Summary { calls, .. }, _)) =
            self.memory.sites.get_index(instance.predicate / 2)
            && learner.legend.heading.is_empty()
        {
            let sides =
                Vec::from_iter(Side::BOTH.into_iter().filter(|side| calls[*side].is_some()));
            let call = |side| {
                Vec::from_iter(
                    sides
                        .iter()
                        .position(|own| *own == side)
                        .map(|index| values[instance.constants.len() + index]),
                )
            };
            let namer = Namer::new(board, path, self.survey, Side::BOTH.map(call));
            learner.legend =
                namer.summary(&sides, instance.constants.len(), values, &instance.cells);
        }
        if self.plan.precision == Precision::Calls {
            let likely = self.memory.learners[instance.predicate].likely_guesses();
            let guesses = self.true_guesses(board, path, region, &numbers, likely)?;
            self.memory.learners[instance.predicate].confirm(guesses);
        }
        let grew =
            self.memory.learners[instance.predicate].generalize(self.plan.precision, self.survey);
        if grew { Ok(()) } else { Err(Stop::Gap("no predicate of the kinds that are tried fits")) }
    }

    fn remeasure(
        &mut self,
        board: &Board,
        path: &Path,
        summary: &Summary,
        states: [&[Value]; 2],
    ) -> Result<(), Stop> {
        self.log.lacks_measure = true;
        if !self.memory.is_measuring {
            return Ok(());
        }
        let measure = self.next_measure(board, path, summary, states);
        let promises = &mut self.memory.sites[summary.before / 2];
        promises.failed.extend(std::mem::replace(&mut promises.measure, measure));
        Err(AGAIN)
    }
}

impl Pass<'_, '_, '_> {
    fn island(&mut self, board: &Board, path: &Path, new: NewCells) -> Choice {
        let NewCells { functions, cells, reached, outer, observable } = new;
        for (names, sort) in self.memory.escaping.iter().chain(self.gifts) {
            let of = |side: Side| {
                let own = board.reach(path, functions.iter().map(|own| own.values[side]));
                own.into_iter().find(|cell| {
                    cells.contains(cell) && board.names.get(cell) == names[side].as_ref()
                })
            };
            if let [Some(left), Some(right)] = Side::BOTH.map(of) {
                return Choice::Share { cells: [left.0, right.0], sort: *sort };
            }
        }
        // What a function captures is fixed, so the state may be described in terms of it.
        let closures =
            reached.iter().filter(|own| matches!(board.values.head(**own), Head::Closure(_)));
        let captured =
            closures.flat_map(|own| board.values.parts(*own)).map(|own| path.resolve(*own));
        let varies = |own: &Value| {
            board.is_unknown(*own) || board.is_number(*own) && board.values.has_unknown(*own)
        };
        let constants: IndexSet<Value> = captured.filter(varies).collect();
        let constants = Vec::from_iter(constants.into_iter().take(MAX_CONSTANTS));
        let code = |own: Value| {
            if let Head::Closure(code) = board.values.head(own) { Some(*code) } else { None }
        };
        let code = functions.iter().flat_map(|own| own.values.map(code)).collect();
        self.memory.lacks_cells |= !observable.is_empty();
        let owns = self.plan.extent == Extent::Cells;
        let scope = Scope { owns, observes: owns && !observable.is_empty() };
        let later = self.memory.predicates(
            Site::Island { code, sizes: [constants.len(), cells.len()], scope, outer },
            [Role::Change; 2],
        );
        if self.memory.learners[later].legend.heading.is_empty() {
            let seen = if scope.observes { observable } else { &[] };
            let namer = Namer::of_functions(board, path, self.survey, functions);
            let legends = namer.island(&constants, cells, seen);
            self.memory.learners[later..]
                .iter_mut()
                .zip(legends)
                .for_each(|(learner, legend)| learner.legend = legend);
        }
        Choice::Enclose {
            constants: constants.iter().map(|own| own.0).collect(),
            later,
            across: later + 1,
            scope,
        }
    }
}
