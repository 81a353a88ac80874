//! Decides the claims about reduction: `~>`, `~>*`, `normal`, `alpha`, `beta` and `eta`.

use tabulam_syntax::{Definition, FlatTerm, Kind, Open, Reduction, Rewriting, Term, deep};

use super::convert::{Joining, relate};
use super::rules::{NODE_BYTES, Rules};
use super::single::SingleSteps;
use super::{Endless, Strategy, normal_form, report};
use crate::{Dialect, Exhausted, Meter, Outcome};

/// The outcome of asserting `reduction`, or of refuting it, with the arithmetic of `dialect`.
pub fn check(
    reduction: &Reduction,
    asserted: bool,
    dialect: Dialect,
    meter: &mut Meter,
) -> Outcome {
    let mut judge = ReductionCheck { reduction, dialect, forms: [None, None] };
    match judge.decide(meter) {
        Ok(finding) => Outcome::decided(asserted, matches!(finding, Established::True), || {
            report::reason(&judge, &finding, meter)
        }),
        Err(exhausted) => {
            let mut outcome = Outcome::from(exhausted);
            outcome.reason.notes.extend(report::normal_forms(&judge, meter));
            outcome
        }
    }
}

/// Whether the statement is true, and if not, how that was shown.
pub(super) enum Established {
    True,
    /// By a look at the terms as they stand.
    Inspection,
    /// The right side of `[normal]` can be reduced.
    NotNormal,
    /// Reduction is confluent, so related terms have the same normal form, or none.
    NormalForms,
    /// Every way to the right side was tried.
    Search,
}

pub(super) struct ReductionCheck<'a> {
    pub(super) reduction: &'a Reduction,
    pub(super) dialect: Dialect,
    /// What is known of the normal form of each side.
    pub(super) forms: [Option<Result<FlatTerm, Endless>>; 2],
}

impl ReductionCheck<'_> {
    pub(super) fn sides(&self) -> [&Term; 2] {
        [&self.reduction.left, &self.reduction.right]
    }

    fn decide(&mut self, meter: &mut Meter) -> Result<Established, Exhausted> {
        let Reduction { left, right, .. } = self.reduction;
        let mut steps = SingleSteps::new(self.dialect, meter);
        let inspected = |truth| if truth { Established::True } else { Established::Inspection };
        match self.reduction.rewriting {
            Rewriting::Alpha => steps.same(left, right).map(inspected),
            Rewriting::OneStep => steps.leads(left, right).map(inspected),
            Rewriting::Steps | Rewriting::NormalForm => match steps.reducts(right, 1)?.is_empty() {
                // A term reaches a normal form just if it is equal to it.
                true => self.race(Joining::Converts, meter),
                false if self.reduction.rewriting == Rewriting::Steps => {
                    self.race(Joining::Reaches, meter)
                }
                false => Ok(Established::NotNormal),
            },
            Rewriting::Beta => self.race(Joining::Converts, meter),
            Rewriting::Eta => self.race(Joining::ConvertsWithEta, meter),
            other => unreachable!("{other:?} is not a claim that can be written"),
        }
    }

    /// Normalizing is fast but may not end, and the search is slow but needs no normal form. So the
    /// two take turns, with growing shares of the budget.
    pub(super) fn race(
        &mut self,
        goal: Joining,
        meter: &mut Meter,
    ) -> Result<Established, Exhausted> {
        let [left, right] = self.sides().map(Term::clone);
        let can_refute = goal != Joining::ConvertsWithEta || is_pure(&left, &right);
        let (mut share, mut steps, mut out_of_memory) = (1u64 << 14, 4usize, None);
        loop {
            for side in 0..2 {
                // The last turn takes nearly all that is left, lest it stop just short.
                let is_last = share.saturating_mul(4) > meter.remaining();
                let share = if is_last { meter.remaining() / 8 * 7 } else { share };
                if self.forms[side].is_none() && out_of_memory.is_none() {
                    match meter.share(share, |meter| self.normalize(side, goal, meter)) {
                        Err(exhausted @ Exhausted::Memory(_)) => out_of_memory = Some(exhausted),
                        form => self.forms[side] = form?,
                    }
                }
            }
            match &self.forms {
                [Some(Ok(left)), Some(Ok(right))] if !left.is_renaming_of(right) => {
                    return Ok(Established::NormalForms);
                }
                [Some(Ok(_)), Some(Ok(_))] if goal != Joining::Reaches => {
                    return Ok(Established::True);
                }
                [Some(Ok(_)), Some(Err(_))] | [Some(Err(_)), Some(Ok(_))] if can_refute => {
                    return Ok(Established::NormalForms);
                }
                _ => {}
            }
            let rules = Rules::full(self.dialect);
            let search = |meter: &mut Meter| relate(&left, goal, &right, rules, steps, meter);
            let is_alone = self.forms.iter().all(Option::is_some);
            match meter.share(if is_alone { share } else { share / 4 }, search)?.flatten() {
                Some(true) => return Ok(Established::True),
                Some(false) if can_refute => return Ok(Established::Search),
                // A search that ends early and undecided must still use up the budget.
                _ => meter.charge(share / 16).map_err(|steps| out_of_memory.unwrap_or(steps))?,
            }
            (share, steps) = (share.saturating_mul(4), steps.saturating_mul(2));
        }
    }

    fn normalize(
        &self,
        side: usize,
        goal: Joining,
        meter: &mut Meter,
    ) -> Result<Result<FlatTerm, Endless>, Exhausted> {
        let variables = self.reduction.variables.clone();
        let mut open = Open { variables, term: self.sides()[side].clone() };
        loop {
            let form = match normal_form(&open, Strategy::Normal, self.dialect, meter)? {
                Ok(form) => form,
                Err(endless) => return Ok(Err(endless)),
            };
            if goal != Joining::ConvertsWithEta {
                return Ok(Ok(form));
            }
            // η can uncover a number, and so a δ-redex: `(\x. 1 x) + 2`.
            meter.hold(form.heads().len() as u64 * NODE_BYTES)?;
            let tree = form.to_open().expect("a normal form is one whole term").term;
            open.term = eta_reduced(&tree, Rules::full(self.dialect), meter)?;
            if open.term.size() == tree.size() {
                return Ok(Ok(form));
            }
        }
    }
}

fn eta_reduced(term: &Term, rules: Rules, meter: &mut Meter) -> Result<Term, Exhausted> {
    meter.charge(1)?;
    let parts = term.kind().children().map(|part| deep(|| eta_reduced(part, rules, meter)));
    let mut parts = parts.collect::<Result<Vec<_>, _>>()?.into_iter();
    let term = term.map(|old| parts.next().unwrap_or_else(|| old.clone()));
    let Kind::Lam(_, body) = term.kind() else { return Ok(term) };
    Ok(rules.eta(body, meter)?.unwrap_or(term))
}

/// Whether β and η are the only rules that could ever apply.
fn is_pure(left: &Term, right: &Term) -> bool {
    let bodies = Definition::reached_from([left, right]).into_iter().map(Definition::body);
    let mut parts = bodies.chain([left, right]).flat_map(Term::subterms);
    parts.all(|part| !matches!(part.kind(), Kind::Prim(..) | Kind::If(..) | Kind::Extra(..)))
}
