//! The rules that relate whole terms.

use tabulam_core::{Erased, Kind, Term};
use tabulam_syntax::Observation;

use super::check::{Checker, paired, require};
use super::run::observe;
use super::{Claim, Domain, Fuel, Path, Runs, Seen, Sort, Step, StepId, parts, reduced};
use crate::Flaw;
use crate::arithmetic::Unknown;
use crate::error::Check;

/// That `left` is included in `right`, whatever their variables stand for.
#[derive(Clone, Copy)]
struct TermInclusion<'t> {
    left: &'t Term,
    right: &'t Term,
    both_ways: bool,
    /// Whether these are the sides of the claim, so that its types and condition may be assumed.
    whole: bool,
}

impl Checker<'_, '_> {
    pub(super) fn claim(&mut self) -> Check {
        let Claim { variables, condition, left, right, both_ways, .. } = &self.certificate.claim;
        let is_bound = |term: &Term| term.scope() as usize <= variables.len();
        require(condition.iter().chain([left, right]).all(is_bound), "a variable is not bound")?;
        self.relation(StepId(0), TermInclusion { left, right, both_ways: *both_ways, whole: true })
    }

    fn relation(&mut self, id: StepId, relation: TermInclusion) -> Check {
        let TermInclusion { left, right, both_ways, whole } = relation;
        let key = (left.clone(), right.clone(), both_ways);
        if self.related.contains(&key) {
            return Ok(());
        }
        self.within(id, |this, step| {
            this.note(|this| Seen::Terms(this.names.clone(), [left.clone(), right.clone()]));
            match step {
                Step::Same => require(left.unfolded() == right.unfolded(), "the terms differ"),
                Step::BothWays(there, back) => this.both_ways(relation, *there, *back),
                Step::Parts(steps) => this.parts(relation, steps),
                Step::Reduce(left, right, next) => this.reduce(relation, [*left, *right], *next),
                Step::Run => this.closed_runs(relation),
                Step::Paths(variables, runs) => this.paths(relation, variables, runs),
                _ => Err(Flaw::NoSuchRule),
            }
        })?;
        self.related.extend((!whole).then_some(key));
        Ok(())
    }

    /// The rule *both ways*.
    fn both_ways(&mut self, relation: TermInclusion, there: StepId, back: StepId) -> Check {
        let TermInclusion { left, right, .. } = relation;
        self.relation(there, TermInclusion { both_ways: false, ..relation })?;
        self.relation(
            back,
            TermInclusion { left: right, right: left, both_ways: false, ..relation },
        )
    }

    /// The rule *parts*. Every form is monotone in its parts, except a seal.
    fn parts(&mut self, relation: TermInclusion, steps: &[StepId]) -> Check {
        let (left, right) = (relation.left.unfolded(), relation.right.unfolded());
        let pairs = parts(left, right).ok_or(Flaw::NoSuchRule)?;
        let both_ways = relation.both_ways || matches!(left.kind(), Kind::Erased(Erased::Seal, _));
        let outer = self.names.len();
        if let Kind::Lam(name, _) | Kind::Erased(Erased::Fix(name), _) = left.kind() {
            self.names.push(name.clone());
        }
        for ((left, right), step) in paired(pairs, steps)? {
            self.relation(*step, TermInclusion { left, right, both_ways, whole: false })?;
        }
        self.names.truncate(outer);
        Ok(())
    }

    /// The rule *reduce*.
    fn reduce(&mut self, relation: TermInclusion, counts: [u32; 2], next: StepId) -> Check {
        let mut sides = [relation.left.clone(), relation.right.clone()];
        for (side, count) in sides.iter_mut().zip(counts) {
            for _ in 0..count {
                let reduct = reduced(side, self.domain, self.meter)?;
                *side = reduct.ok_or_else(|| Flaw::Condition("a term does not reduce".into()))?;
            }
        }
        let [left, right] = &sides;
        self.relation(next, TermInclusion { left, right, whole: false, ..relation })
    }

    /// The rule *run*. A closed term has at most one result, and a number is then its whole meaning.
    fn closed_runs(
        &mut self,
        TermInclusion { left, right, both_ways, .. }: TermInclusion,
    ) -> Check {
        require(left.is_closed() && right.is_closed(), "a term has a variable")?;
        require(self.domain != Domain::Erased, "erased terms are not run")?;
        let by_name = self.domain.by_name();
        match observe(left, by_name, self.meter)? {
            Observation::Bad if !both_ways => Ok(()),
            Observation::Fun => require(false, "the left side gives a function"),
            shown => require(observe(right, by_name, self.meter)? == shown, "the results differ"),
        }
    }

    /// The rule *paths*.
    fn paths(&mut self, relation: TermInclusion, unknowns: &[Unknown], runs: &Runs) -> Check {
        let (TermInclusion { left, right, both_ways, whole }, claim) =
            (relation, &self.certificate.claim);
        require(!both_ways && self.domain != Domain::Erased, "paths show only an inclusion")?;
        let needed = left.scope().max(right.scope()) as usize;
        let fits = unknowns.len() == if whole { claim.variables.len() } else { needed };
        require(fits, "it does not have one unknown for each variable")?;
        let (mut path, mut values) = (Path::default(), Vec::new());
        for (index, &unknown) in unknowns.iter().enumerate() {
            values.push(match whole && claim.variables[index].integer {
                true if self.domain.by_name() => {
                    self.store.given(&path.declare(unknown, Some(Sort::Number))?)
                }
                true => path.declare(unknown, Some(Sort::Number))?,
                false => self.variable(&mut path, unknown)?,
            });
        }
        let left = if whole { claim.guarded(left) } else { left.clone() };
        let [left, right] = [&left, right].map(|side| self.store.run_of(side, &values));
        self.each_path(path, left, &Fuel::UNLIMITED, &right, runs)
    }
}
