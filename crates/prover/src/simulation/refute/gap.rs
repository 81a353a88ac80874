//! Searches for a path of the left side that the right side cannot answer.
//!
//! Whenever the right side depends on something that the path leaves open, the search settles it,
//! first in the way that blocks the right side.

use tabulam_kernel::arithmetic::{Constraint, Unknown};
use tabulam_kernel::simulation::{Call, Domain, Fuel, Sort, StepId, Sym};
use tabulam_syntax::deep;

use super::{Difference, Refuter};
use crate::effort::Work;
use crate::simulation::engine::{Engine, FactChoice, Path, Resolver, Sides, ValueLocation, answer};

/// A run of the left side, and what was asked of the closures in it.
#[derive(Clone)]
pub(super) struct Gap {
    /// The values of the claim's variables.
    pub(super) variables: Vec<Unknown>,
    pub(super) path: Path,
    /// The first is the run of the left side itself.
    pub(super) probes: Vec<Probe>,
    /// For a holder and a function of the right side, whether the one is taken to be below the other.
    settled: Vec<(Holder, Sym, bool)>,
    reopened: bool,
}

/// A call of the function at some holder, which gives an entry of the table that stands for it.
#[derive(Clone)]
pub(super) struct Probe {
    pub(super) holder: Holder,
    pub(super) argument: Sym,
    pub(super) result: Sym,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Holder {
    /// The left side as a whole.
    Root,
    /// The argument of the fact with this index.
    Argument(usize),
    /// The result of the probe with this index.
    Result(usize),
}

/// What remains to be done, innermost last.
type Agenda = Vec<Obstacle>;

/// To make sure that `right` does not give the result of a probe.
#[derive(Clone)]
struct Obstacle {
    probe: usize,
    right: Call,
    /// How many facts there were after the probe. The right side is offered no later one.
    facts: usize,
}

/// How many gaps one search tries to confirm.
const MAX_GAPS: usize = 24;

struct GapSearch<'h, 'r, 'm> {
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
        sides: Sides,
        side: usize,
        depth: usize,
    ) -> Work<Option<Difference>> {
        let Sides { unknowns: variables, path, left, right } = sides;
        let gap = Gap { variables, path, probes: Vec::new(), settled: Vec::new(), reopened: false };
        let mut search = GapSearch { refuter: self, side, right: right.clone(), depth, gaps: 0 };
        search.probe(&gap, &Agenda::new(), Holder::Root, &left, &right)
    }
}

impl GapSearch<'_, '_, '_> {
    /// Tries each path of `left` against `right`.
    fn probe(
        &mut self,
        gap: &Gap,
        agenda: &Agenda,
        holder: Holder,
        left: &Call,
        right: &Call,
    ) -> Work<Option<Difference>> {
        let mut runs = self.refuter.engine.explore(&gap.path, left, &Fuel::UNLIMITED)?.some();
        runs.sort_by_key(|(path, _)| path.constraints().len());
        for (path, result) in runs {
            let obstacle = Obstacle {
                probe: gap.probes.len(),
                right: right.clone(),
                facts: path.facts().len(),
            };
            let mut gap = Gap { path, ..gap.clone() };
            gap.probes.push(Probe { holder, argument: left.argument.clone(), result });
            if let Some(found) = self.block(&gap, &[&agenda[..], &[obstacle]].concat())? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    fn probe_function(
        &mut self,
        gap: &Gap,
        agenda: &Agenda,
        holder: Holder,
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
        self.probe(&gap, agenda, holder, &left, &right)
    }

    fn block(&mut self, gap: &Gap, agenda: &Agenda) -> Work<Option<Difference>> {
        deep(|| match agenda.split_last() {
            _ if self.gaps >= MAX_GAPS => Ok(None),
            Some((obstacle, _)) => self.block_one(gap, agenda, obstacle),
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
    /// whole is blocked again with those on offer.
    fn reopen(&mut self, gap: &Gap) -> Work<Option<Difference>> {
        let facts = gap.path.facts().len();
        if gap.reopened || gap.probes.len() == 1 || facts == 0 {
            return Ok(None);
        }
        let obstacle = Obstacle { probe: 0, right: self.right.clone(), facts };
        self.block(&Gap { reopened: true, ..gap.clone() }, &vec![obstacle])
    }

    fn block_one(
        &mut self,
        gap: &Gap,
        agenda: &Agenda,
        obstacle: &Obstacle,
    ) -> Work<Option<Difference>> {
        let engine = &mut *self.refuter.engine;
        engine.spend((gap.probes.len() + gap.settled.len() + agenda.len()) as u64)?;
        let result = &gap.probes[obstacle.probe].result;
        let mut resolver = ByAssumption { engine, gap, agenda, obstacle, asked: None };
        let answer =
            answer(&mut resolver, &gap.path, result, &obstacle.right, FactChoice::Exhaustive)?;
        let asked = resolver.asked;
        if answer.found {
            return Ok(None);
        }
        let either = |condition: Constraint| {
            [condition.negated(), condition].map(|own| gap.path.clone().with(own))
        };
        if let Some(condition) = answer.branch {
            return self.block_any(gap, agenda, either(condition));
        }
        if let Some(unknown) = answer.unsorted {
            let with = |sort| {
                let mut path = gap.path.clone();
                path.assume_sort(&Sym::Unknown(unknown), sort);
                path
            };
            return self.block_any(gap, agenda, [Sort::Number, Sort::Function].map(with));
        }
        if let Some((holder, small, large)) = asked {
            return self.compare(gap, agenda, holder, &small, &large);
        }
        if let Some(condition) = answer.coincidence {
            return self.block_any(gap, agenda, either(condition));
        }
        // In Engeler's model a function is no witness until it has given something.
        let holder = Holder::Result(obstacle.probe);
        if self.refuter.engine.domain.empty_functions_vanish()
            && result.is_closure()
            && gap.probes.iter().all(|probe| probe.holder != holder)
        {
            return self.probe_function(gap, agenda, holder, result, &Call::nothing().function);
        }
        self.block(gap, &agenda[..agenda.len() - 1].to_vec())
    }

    fn block_any(
        &mut self,
        gap: &Gap,
        agenda: &Agenda,
        paths: [Path; 2],
    ) -> Work<Option<Difference>> {
        for path in paths {
            if let Some(found) = self.block(&Gap { path, ..gap.clone() }, agenda)? {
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
        holder: Holder,
        small: &Sym,
        large: &Sym,
    ) -> Work<Option<Difference>> {
        let settle = |below| {
            let mut gap = gap.clone();
            gap.settled.push((holder, large.clone(), below));
            gap
        };
        let engine = &self.refuter.engine;
        // A table need not have an entry just because calling it gives that result.
        let exact = !large.is_closure() && !engine.store.is_suspension(small);
        let rival = if exact && self.refuter.claim.domain != Domain::Programs {
            &Call::nothing().function
        } else {
            large
        };
        match self.probe_function(&settle(false), agenda, holder, small, rival)? {
            None => self.block(&settle(true), agenda),
            found => Ok(found),
        }
    }
}

/// Answers for the right side by what has been settled, and notes the first thing that has not.
struct ByAssumption<'a, 'm> {
    engine: &'a mut Engine<'m>,
    gap: &'a Gap,
    agenda: &'a Agenda,
    obstacle: &'a Obstacle,
    asked: Option<(Holder, Sym, Sym)>,
}

impl<'m> Resolver<'m> for ByAssumption<'_, 'm> {
    fn engine(&mut self) -> &mut Engine<'m> {
        self.engine
    }

    fn includes(
        &mut self,
        _: &Path,
        origin: ValueLocation,
        small: &Sym,
        large: &Sym,
    ) -> Work<Option<StepId>> {
        let holder = match origin {
            ValueLocation::Result => Holder::Result(self.obstacle.probe),
            ValueLocation::Fact(index) => Holder::Argument(index),
        };
        let settled =
            self.gap.settled.iter().find(|(own, rival, _)| *own == holder && rival == large);
        if settled.is_none() {
            self.asked.get_or_insert((holder, small.clone(), large.clone()));
        }
        // What is only assumed has no proof, and no run that rests on it reaches the kernel.
        Ok(settled.is_some_and(|(.., below)| *below).then(|| self.engine.hole()))
    }

    /// An entry cannot serve to build its own input.
    fn offers(&self, fact: usize) -> bool {
        let is_inside =
            |obstacle: &Obstacle| self.gap.probes[obstacle.probe].holder == Holder::Argument(fact);
        fact < self.obstacle.facts && !self.agenda.iter().any(is_inside)
    }
}
