//! Where a function has a result: everywhere, or within the range that tests suggest.

use std::cmp::Reverse;
use std::rc::Rc;

use tabulam_kernel::equational::{Clause, Equation};
use tabulam_kernel::symbolic::{Head, Value};

use super::Prover;
use super::goal::{Goal, may_lack_result};
use super::guess::Guess;
use super::sample::Tests;
use super::search::Reach;
use super::theory::Role;
use super::vocabulary::Substitution;
use crate::effort::Work;

/// What tests say of a function that was not shown total by its own recursion.
#[derive(Default)]
pub(super) struct Domain {
    /// Clauses by which it has a result.
    sufficient: Vec<Clause>,
    /// Clauses that say what holds if it has one.
    necessary: Vec<Clause>,
}

const MAX_RANGES: usize = 2;

/// A range that fewer tests fall in is taken for an accident.
const MIN_TESTS_IN_RANGE: u32 = 12;

impl Prover<'_, '_> {
    /// Shows that a call has a result, because all of its shape do, or all in its range.
    pub(super) fn by_totality(&mut self, goal: &mut Goal, call: Value) -> Work<bool> {
        if *self.values.head(call) == Head::Apply {
            return Ok(false);
        }
        let shape = self.shape(call)?;
        let total = ends_if(Vec::new(), shape.value);
        if self.cut(goal, &total, &shape.origins, Role::Auxiliary, Reach::AUXILIARY)? {
            return Ok(true);
        }
        if self.is_under_way(&total) {
            return Ok(false);
        }
        for clause in self.domain(shape.value)?.sufficient.clone() {
            let range = Guess { clause, origins: shape.origins.clone() };
            if self.establish(goal, &range)?
                && self.cut(
                    goal,
                    &range.clause,
                    &range.origins,
                    Role::Auxiliary,
                    Reach::AUXILIARY,
                )?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether a value is known to have a result whenever its parts do.
    pub(super) fn is_total(&mut self, value: Value) -> Work<bool> {
        if !matches!(self.values.head(value), Head::Call(_)) {
            return Ok(!may_lack_result(&self.values, value));
        }
        let total = ends_if(Vec::new(), self.shape(value)?.value);
        Ok(self.theorem(&total, Role::Auxiliary, Reach::AUXILIARY)?.is_some())
    }

    /// Whether a value has a result for all values of its unknowns.
    pub(super) fn is_always_defined(&mut self, value: Value) -> Work<bool> {
        self.values
            .within([value])
            .into_iter()
            .try_fold(true, |all, part| Ok(all && self.is_total(part)?))
    }

    /// Adds that the calls which are given lie in their ranges, and says whether any of that is new.
    pub(super) fn by_ranges(&mut self, goal: &mut Goal) -> Work<bool> {
        for call in goal.given.clone() {
            if *self.values.head(call) == Head::Apply || !goal.ranged.insert(call) {
                continue;
            }
            let shape = self.shape(call)?;
            for clause in &self.domain(shape.value)?.necessary {
                let with = &mut shape.origins.clone();
                let (test, truth) =
                    (self.substitute(clause.conclusion.0, with)?, clause.conclusion.1);
                if self.normal(goal, test)? != truth
                    && let Some(lemma) = self.theorem(clause, Role::Auxiliary, Reach::AUXILIARY)?
                    && self.cite(goal, lemma, with)?
                {
                    goal.pending.push((test, truth));
                }
            }
        }
        Ok(!goal.pending.is_empty())
    }

    /// Adds the lengths that fall in the recursions which a clause is given. Unlike their runs, lengths
    /// fall in a recursion on parts too, so one induction can follow both.
    pub(super) fn with_lengths(&mut self, mut clause: Clause) -> Work<Clause> {
        for (call, _) in clause.premises.clone().into_iter().filter(|own| own.0 == own.1) {
            if !matches!(self.values.head(call), Head::Call(_)) || self.is_length(call) {
                continue;
            }
            let shape = self.shape(call)?;
            let ranges =
                self.theory.domains.get(&shape.value).into_iter().flat_map(|own| &own.sufficient);
            let proved = ranges.filter(|range| self.is_theorem(range));
            for (length, _) in Vec::from_iter(proved.flat_map(|range| range.premises.clone())) {
                let length = self.substitute(length, &mut shape.origins.clone())?;
                let is_new = self.is_length(length) && !clause.premises.contains(&(length, length));
                if is_new && self.values.number_of(self.values.parts(length)[0]).is_some() {
                    clause.premises.push((length, length));
                }
            }
        }
        Ok(clause)
    }

    fn domain(&mut self, shape: Value) -> Work<Rc<Domain>> {
        if !self.theory.domains.contains_key(&shape) {
            let domain = self.shared(|prover| prover.test_domain(shape))?;
            self.theory.domains.insert(shape, Rc::new(domain));
        }
        Ok(self.theory.domains[&shape].clone())
    }

    fn test_domain(&mut self, shape: Value) -> Work<Domain> {
        let (variables, itself) = (self.values.unknowns([shape]), Substitution::default());
        let ending = self.meeting((shape, shape))?;
        if ending == Tests::MAX {
            // A recursion that is not on the parts of a list may still shorten it. A premise that
            // mentions the length makes that a measure.
            let mut lengths = Vec::new();
            for variable in variables {
                lengths.extend(self.length_of(variable)?.map(|length| (length, length)));
            }
            let sufficient = Vec::from_iter((!lengths.is_empty()).then(|| ends_if(lengths, shape)));
            return Ok(Domain { sufficient, necessary: Vec::new() });
        }
        if ending.count_ones() < MIN_TESTS_IN_RANGE {
            return Ok(Domain::default());
        }

        let mut necessary = Vec::new();
        for of_pair in self.inequalities(&variables, &itself, ending)? {
            if let Some(&conclusion) = of_pair.last()
                && (!self.meeting(conclusion)?).count_ones() > 0
            {
                necessary.push(Clause { premises: vec![(shape, shape)], conclusion });
            }
        }

        let mut singles = Vec::new();
        for inequality in self.inequalities(&variables, &itself, 0)?.concat() {
            singles.push((self.meeting(inequality)?, inequality));
        }
        let pairs = singles.iter().enumerate().flat_map(|(index, (tests, first))| {
            singles[..index].iter().map(move |(more, second)| (tests & more, vec![*first, *second]))
        });
        let mut ranges: Vec<(Tests, Vec<Equation>)> =
            singles.iter().map(|(tests, own)| (*tests, vec![*own])).chain(pairs).collect();
        ranges
            .retain(|(tests, _)| tests & !ending == 0 && tests.count_ones() >= MIN_TESTS_IN_RANGE);
        ranges.sort_by_key(|(tests, _)| Reverse(tests.count_ones()));
        let (mut sufficient, mut covered) = (Vec::new(), 0);
        for (tests, premises) in ranges {
            if sufficient.len() < MAX_RANGES && tests & !covered != 0 {
                sufficient.push(ends_if(premises, shape));
                covered |= tests;
            }
        }
        Ok(Domain { sufficient, necessary })
    }
}

fn ends_if(premises: Vec<Equation>, call: Value) -> Clause {
    Clause { premises, conclusion: (call, call) }
}
