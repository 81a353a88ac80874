//! Using an instance of a lemma: its premises must be known, and no cycle may stop descending.

use rustc_hash::FxHashSet;
use tabulam_kernel::equational::{
    Citation, Clause, Descent, Equation, Former, Measure, Step, all_cycles_descend,
};
use tabulam_kernel::symbolic::{Head, Question, Value};

use super::goal::Goal;
use super::theory::{LemmaId, Statement};
use super::vocabulary::Substitution;
use super::{Prover, gave_up};
use crate::effort::Work;

/// What is known of the premises of an instance.
pub(super) enum Premises {
    Known,
    /// These, in normal form, are not known.
    Open(Vec<Equation>),
    /// This call is not known to have a result.
    MayLack(Value),
}

/// Differences of more integers than this are not tried as measures.
const MAX_MEASURED_NUMBERS: usize = 4;

impl Prover<'_, '_> {
    /// Whatever might descend: the size of each variable, the run of each premise or the
    /// length that it mentions, and the integers and their differences.
    pub(super) fn measures(&mut self, clause: &Clause, variables: &[Value]) -> Work<Vec<Measure>> {
        let mut calls = self.values.within(clause.premises.iter().flat_map(|own| [own.0, own.1]));
        calls.retain(|call| match self.values.head(*call) {
            Head::Apply => self.values.has_call(self.values.parts(*call)[0]),
            head => matches!(head, Head::Call(_)),
        });
        let (mut measures, mut numbers) = (Vec::new(), vec![self.values.int(0)]);
        for &variable in variables {
            match self.type_of(variable)?.0 {
                Former::Data(_) => measures.push(Measure::Size(variable)),
                Former::Int if numbers.len() <= MAX_MEASURED_NUMBERS => numbers.push(variable),
                _ => {}
            }
        }
        for call in calls {
            measures.push(if self.is_length(call) { Measure::Number } else { Measure::Run }(call));
        }
        for (high, low) in
            numbers.iter().flat_map(|high| numbers.iter().map(move |low| (*high, *low)))
        {
            if high != low {
                let gap = &self.values.poly(high) - &self.values.poly(low);
                measures.push(Measure::Number(self.values.number(gap)));
            }
        }
        measures.truncate(Descent::MAX_MEASURES);
        Ok(measures)
    }

    /// What stands between a goal and an instance of a lemma.
    pub(super) fn open_premises(
        &mut self,
        goal: &mut Goal,
        lemma: LemmaId,
        with: &mut Substitution,
    ) -> Work<Premises> {
        let mut open = Vec::new();
        for &(left, right) in &self.statement(lemma).clause.premises {
            for part in self.values.within([left, right]) {
                let part = self.substitute(part, with)?;
                if self.normal_if_any(goal, part)?.is_none() {
                    let parts = self
                        .values
                        .parts(part)
                        .clone()
                        .into_iter()
                        .map(|own| self.normal(goal, own));
                    let parts = parts.collect::<Work<Vec<_>>>()?;
                    return Ok(Premises::MayLack(
                        self.values.rebuild(part, &parts).map_err(gave_up)?,
                    ));
                }
            }
            let (left, right) = (self.substitute(left, with)?, self.substitute(right, with)?);
            let premise = (self.normal(goal, left)?, self.normal(goal, right)?);
            if premise.0 != premise.1
                && !(self.is_numeric(premise)?
                    && self.is_int(premise.0)?
                    && self.derive(goal, Some(premise))?)
            {
                open.push(premise);
            }
        }
        Ok(if open.is_empty() { Premises::Known } else { Premises::Open(open) })
    }

    /// Adds the conclusion of an instance whose premises are known, unless that would be circular.
    pub(super) fn cite(
        &mut self,
        goal: &mut Goal,
        lemma: LemmaId,
        with: &mut Substitution,
    ) -> Work<bool> {
        if self.theory.entry(lemma).rank.is_none() {
            let Some(citation) = self.descending(goal, lemma, with)? else { return Ok(false) };
            self.theory.citations.push(citation);
        }
        let Statement { clause, variables, .. } = &*self.statement(lemma);
        for part in self.values.within([clause.conclusion.0, clause.conclusion.1]) {
            let part = self.substitute(part, with)?;
            goal.define(&self.values, part);
        }
        let values = variables.iter().map(|variable| with[variable]).collect();
        self.log(Step::Cite { lemma: lemma.0, values });
        Ok(true)
    }

    /// The citation of an instance, if every cycle would still descend with it.
    pub(super) fn descending(
        &mut self,
        goal: &mut Goal,
        lemma: LemmaId,
        with: &mut Substitution,
    ) -> Work<Option<Citation>> {
        // A length must be seen to fall in every citation, since in some nothing else does.
        let measures = &self.statement(lemma).measures;
        let has_length =
            measures.iter().any(|own| matches!(own, Measure::Number(own) if self.is_length(*own)));
        if !has_length
            && let Some(citation) =
                self.descending_given(goal, lemma, with, &FxHashSet::default())?
        {
            return Ok(Some(citation));
        }
        let falls = self.falling_numbers(goal, lemma, with)?;
        if falls.is_empty() && !has_length {
            return Ok(None);
        }
        self.descending_given(goal, lemma, with, &falls)
    }

    fn descending_given(
        &mut self,
        goal: &Goal,
        lemma: LemmaId,
        with: &mut Substitution,
        falls: &FxHashSet<Equation>,
    ) -> Work<Option<Citation>> {
        let citation = self.citation_given(goal, lemma, with, falls)?;
        let mut citations = self.theory.citations.clone();
        let known = citations.contains(&citation);
        citations.push(citation.clone());
        Ok((known || all_cycles_descend(&citations, |work| self.spend(work))?).then_some(citation))
    }

    pub(super) fn citation(
        &mut self,
        goal: &mut Goal,
        lemma: LemmaId,
        with: &mut Substitution,
    ) -> Work<Citation> {
        self.citation_given(goal, lemma, with, &FxHashSet::default())
    }

    fn citation_given(
        &mut self,
        goal: &Goal,
        lemma: LemmaId,
        with: &mut Substitution,
        known: &FxHashSet<Equation>,
    ) -> Work<Citation> {
        let mut measures = self.statement(lemma).measures.clone();
        for Measure::Size(value) | Measure::Run(value) | Measure::Number(value) in &mut measures {
            *value = self.substitute(*value, with)?;
        }
        self.spend(measures.len().pow(2) as u64)?;
        let graph = goal
            .descent
            .graph(&mut self.values, &measures, |a, b| a == b || known.contains(&(a, b)));
        Ok(Citation { from: goal.lemma.0, to: lemma.0, graph })
    }

    /// Shows that those of a lemma's own numeric measures fall which do, and gives the comparisons.
    fn falling_numbers(
        &mut self,
        goal: &mut Goal,
        lemma: LemmaId,
        with: &mut Substitution,
    ) -> Work<FxHashSet<Equation>> {
        let mut shown = FxHashSet::default();
        if goal.lemma != lemma {
            return Ok(shown);
        }
        // Only a counter is worth the solver's time, and not an accumulator.
        let numeric = goal.facts.iter().filter(|fact| fact.numeric);
        let compared = self.values.unknowns(numeric.map(|fact| fact.equation.0));
        for measure in &self.statement(lemma).measures {
            let Measure::Number(old) = *measure else { continue };
            let new = self.substitute(old, with)?;
            if self.is_length(old) {
                self.discover_lengths(new)?;
                goal.normal_forms.clear();
            } else if !self.values.unknowns([old]).iter().all(|own| compared.contains(own))
                || self.values.has_call(new)
                || self.values.poly(new).terms().iter().any(|(monomial, _)| monomial.len() > 1)
            {
                continue;
            }
            let falls =
                (self.values.make(Head::Ask(Question::Less), [new, old]), self.boolean(true));
            let bounded = self.not_negative(old);
            if new != old
                && self.normal(goal, falls.0)? == falls.1
                && self.normal(goal, bounded.0)? == bounded.1
            {
                shown.extend([falls, bounded]);
            }
        }
        Ok(shown)
    }
}
