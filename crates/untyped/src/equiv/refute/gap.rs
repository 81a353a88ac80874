//! Searches for a path of the left side that the right side cannot answer.
//!
//! Whenever the right side depends on something that the path leaves open, the search settles it,
//! first in the way that thwarts the right side.

use tabulam_syntax::deep;

use super::{Difference, Refuter};
use crate::equiv::Sides;
use crate::equiv::symbolic::{Call, Engine, Fuel, Judge, Path, Search, Site, Sort, Sym, answer};
use tabulam_kernel::arithmetic::Constraint;
use tabulam_prover::effort::Work;

/// A run of the left side, and what was asked of the closures in it.
#[derive(Clone)]
pub(super) struct Gap {
    /// The values of the claim's variables.
    pub(super) variables: Vec<Sym>,
    pub(super) path: Path,
    /// The first is the run of the left side itself.
    pub(super) probes: Vec<Probe>,
    /// For a place and a function of the right side, whether the one is taken to be below the other.
    settled: Vec<(Place, Sym, bool)>,
    reopened: bool,
}

/// A call of the function at some place, which gives an entry of the table that stands for it.
#[derive(Clone)]
pub(super) struct Probe {
    pub(super) place: Place,
    pub(super) argument: Sym,
    pub(super) result: Sym,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    /// The left side as a whole.
    Root,
    /// The argument of the fact with this index.
    Argument(usize),
    /// The result of the probe with this index.
    Result(usize),
}

/// What remains to be done, innermost last.
type Agenda = Vec<Task>;

/// To make sure that `right` does not give the result of a probe.
#[derive(Clone)]
struct Task {
    probe: usize,
    right: Call,
    /// How many facts there were after the probe. The right side is offered no later one.
    facts: usize,
}

/// How many gaps one search tries to confirm.
const MAX_GAPS: usize = 24;

struct Hunt<'h, 'r, 'm> {
    refuter: &'h mut Refuter<'r, 'm>,
    side: usize,
    /// The run of the other side.
    right: Call,
    /// How deeply probes may nest.
    depth: usize,
    gaps: usize,
}

impl Refuter<'_, '_> {
    /// Looks for something that the side with this index has and the other lacks.
    pub(crate) fn search(
        &mut self,
        sides: &Sides,
        side: usize,
        depth: usize,
    ) -> Work<Option<Difference>> {
        let Sides { variables, path, runs } = sides.clone();
        let gap = Gap { variables, path, probes: Vec::new(), settled: Vec::new(), reopened: false };
        let mut hunt = Hunt { refuter: self, side, right: runs[1 - side].clone(), depth, gaps: 0 };
        hunt.probe(&gap, &Agenda::new(), Place::Root, &runs[side], &runs[1 - side])
    }
}

impl Hunt<'_, '_, '_> {
    /// Tries each path of `left` against `right`.
    fn probe(
        &mut self,
        gap: &Gap,
        agenda: &Agenda,
        place: Place,
        left: &Call,
        right: &Call,
    ) -> Work<Option<Difference>> {
        let mut runs = self.refuter.engine.explore(&gap.path, left, Fuel::UNLIMITED)?.some();
        runs.sort_by_key(|(path, _)| path.constraints().len());
        for (path, result) in runs {
            let task =
                Task { probe: gap.probes.len(), right: right.clone(), facts: path.facts().len() };
            let mut gap = Gap { path, ..gap.clone() };
            gap.probes.push(Probe { place, argument: left.argument.clone(), result });
            if let Some(found) = self.thwart(&gap, &[&agenda[..], &[task]].concat())? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    fn probe_function(
        &mut self,
        gap: &Gap,
        agenda: &Agenda,
        place: Place,
        small: &Sym,
        large: &Sym,
    ) -> Work<Option<Difference>> {
        if agenda.len() > self.depth {
            return Ok(None);
        }
        let mut gap = gap.clone();
        let argument = self.refuter.engine.argument_for(&mut gap.path, [small, large]);
        let [left, right] =
            [small, large].map(|own| Call { function: own.clone(), argument: argument.clone() });
        self.probe(&gap, agenda, place, &left, &right)
    }

    fn thwart(&mut self, gap: &Gap, agenda: &Agenda) -> Work<Option<Difference>> {
        deep(|| match agenda.split_last() {
            _ if self.gaps >= MAX_GAPS => Ok(None),
            Some((task, _)) => self.thwart_task(gap, agenda, task),
            None => {
                self.gaps += 1;
                match self.refuter.confirm(self.side, gap)? {
                    None => self.reopen(gap),
                    found => Ok(found),
                }
            }
        })
    }

    /// The entries that the probes added may have let the right side answer in a new way, so the
    /// whole is thwarted again with those on offer.
    fn reopen(&mut self, gap: &Gap) -> Work<Option<Difference>> {
        let facts = gap.path.facts().len();
        if gap.reopened || gap.probes.len() == 1 || facts == 0 {
            return Ok(None);
        }
        let task = Task { probe: 0, right: self.right.clone(), facts };
        self.thwart(&Gap { reopened: true, ..gap.clone() }, &vec![task])
    }

    fn thwart_task(&mut self, gap: &Gap, agenda: &Agenda, task: &Task) -> Work<Option<Difference>> {
        let engine = &mut *self.refuter.engine;
        engine.effort.spend((gap.probes.len() + gap.settled.len() + agenda.len()) as u64)?;
        let result = &gap.probes[task.probe].result;
        let mut judge = Assumer { engine, gap, agenda, task, asked: None };
        let answer = answer(&mut judge, &gap.path, result, &task.right, Search::Exhaustive)?;
        let asked = judge.asked;
        if answer.found {
            return Ok(None);
        }
        let either = |condition: Constraint| {
            [condition.negated(), condition].map(|own| gap.path.clone().with(own))
        };
        if let Some(condition) = answer.branch {
            return self.thwart_any(gap, agenda, either(condition));
        }
        if let Some(unknown) = answer.unsorted {
            let with = |sort| {
                let mut path = gap.path.clone();
                path.assume_sort(&Sym::Unknown(unknown), sort);
                path
            };
            return self.thwart_any(gap, agenda, [Sort::Number, Sort::Function].map(with));
        }
        if let Some((place, small, large)) = asked {
            return self.compare(gap, agenda, place, &small, &large);
        }
        if let Some(condition) = answer.coincidence {
            return self.thwart_any(gap, agenda, either(condition));
        }
        // In Engeler's model a function is no witness until it has given something.
        let place = Place::Result(task.probe);
        if self.refuter.engine.empty_functions_vanish()
            && result.is_closure()
            && gap.probes.iter().all(|probe| probe.place != place)
        {
            return self.probe_function(gap, agenda, place, result, &Call::nothing().function);
        }
        self.thwart(gap, &agenda[..agenda.len() - 1].to_vec())
    }

    fn thwart_any(
        &mut self,
        gap: &Gap,
        agenda: &Agenda,
        paths: [Path; 2],
    ) -> Work<Option<Difference>> {
        for path in paths {
            if let Some(found) = self.thwart(&Gap { path, ..gap.clone() }, agenda)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// First looks for a gap between two functions, and then goes on as if there were none.
    fn compare(
        &mut self,
        gap: &Gap,
        agenda: &Agenda,
        place: Place,
        small: &Sym,
        large: &Sym,
    ) -> Work<Option<Difference>> {
        let settle = |below| {
            let mut gap = gap.clone();
            gap.settled.push((place, large.clone(), below));
            gap
        };
        let engine = &self.refuter.engine;
        // A table need not have an entry just because calling it gives that result.
        let exact = !large.is_closure() && !engine.is_suspension(small);
        let rival = if exact && self.refuter.question.is_about_meaning() {
            &Call::nothing().function
        } else {
            large
        };
        match self.probe_function(&settle(false), agenda, place, small, rival)? {
            None => self.thwart(&settle(true), agenda),
            found => Ok(found),
        }
    }
}

/// Answers for the right side by what has been settled, and notes the first thing that has not.
struct Assumer<'a, 'm> {
    engine: &'a mut Engine<'m>,
    gap: &'a Gap,
    agenda: &'a Agenda,
    task: &'a Task,
    asked: Option<(Place, Sym, Sym)>,
}

impl<'m> Judge<'m> for Assumer<'_, 'm> {
    fn engine(&mut self) -> &mut Engine<'m> {
        self.engine
    }

    fn includes(&mut self, _: &Path, site: Site, small: &Sym, large: &Sym) -> Work<bool> {
        let place = match site {
            Site::Result => Place::Result(self.task.probe),
            Site::Fact(index) => Place::Argument(index),
        };
        let settled =
            self.gap.settled.iter().find(|(own, rival, _)| *own == place && rival == large);
        if settled.is_none() {
            self.asked.get_or_insert((place, small.clone(), large.clone()));
        }
        Ok(settled.is_some_and(|(.., below)| *below))
    }

    /// An entry cannot serve to build its own input.
    fn offers(&self, fact: usize) -> bool {
        let is_inside = |task: &Task| self.gap.probes[task.probe].place == Place::Argument(fact);
        fact < self.task.facts && !self.agenda.iter().any(is_inside)
    }
}
