//! Proofs that constraints have no solution in the integers, and their check.

use serde::{Deserialize, Serialize};
use tabulam_core::{Exhausted, Meter};

use super::bounds::Bounds;
use super::{Atom, Constraint, Monomial, Poly, Test, TooLarge, Unknown};

/// A tree of [`Step`]s, written from the root with the first case first. The cases that are open at
/// its end must clash, so the empty refutation serves wherever bounds alone do.
///
/// A step cites a constraint by stating it. The range that is known of that very polynomial must
/// imply it, so a refutation stays valid when more is known, and in any order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Refutation(pub Vec<Step>);

/// A rule, applied to the first open case. Each keeps a solution, if the case has one.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Step {
    /// Closes a case in which some polynomial has no value left.
    Clash,
    /// Opens a case where the condition holds, and then one where it does not.
    Split(Constraint),
    /// A sum of products is not negative, since no factor is.
    Sum(Vec<Vec<Poly>>),
    /// A product is zero if its first factor is, and not zero if neither is.
    Product(Poly, Poly),
    /// `d * (d - 1)` is not negative, since no integer lies between 0 and 1.
    Square(Poly),
    /// Puts for an unknown what it is known to equal.
    Substitute(Unknown, Poly),
    /// A new unknown is the first polynomial divided by the second, a positive constant, rounded down.
    Floor(Unknown, Poly, Poly),
    /// Puts a new unknown for a monomial.
    Name(Unknown, Poly),
    /// Puts a new unknown for a quotient, and opens each of its [`truncation_cases`].
    Divide(Unknown, Poly, Poly),
}

/// Why a [`Refutation`] was not accepted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The budget ended first.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
    /// It is no proof.
    #[error("{reason}, at step {} of the arithmetic", step + 1)]
    Invalid {
        /// The index of the step.
        step: usize,
        /// What is wrong with it.
        reason: &'static str,
    },
}

/// What is known in a case, or `None` if that clashes.
type Case = Option<Bounds>;

struct Invalid(&'static str);

impl Refutation {
    /// Checks that no integers satisfy all of `known`.
    pub fn refutes(&self, known: &[Constraint], meter: &mut Meter<'_>) -> Result<(), Error> {
        meter.charge(known.len() as u64)?;
        self.closes(Bounds::of(known), meter)
    }

    /// Checks that `query` holds wherever all of `known` do.
    pub fn entails(
        &self,
        known: &[Constraint],
        query: &Constraint,
        meter: &mut Meter<'_>,
    ) -> Result<(), Error> {
        meter.charge(known.len() as u64)?;
        if query.truth() == Some(true) || known.contains(query) {
            return Ok(());
        }
        self.closes(Bounds::of([&query.negated()].into_iter().chain(known)), meter)
    }

    fn closes(&self, start: Case, meter: &mut Meter<'_>) -> Result<(), Error> {
        let (mut open, mut held) = (vec![start], 0);
        for (index, step) in self.0.iter().enumerate() {
            let invalid = |Invalid(reason)| Error::Invalid { step: index, reason };
            let case = open.pop().ok_or(invalid(Invalid("no case is open")))?;
            let weight = 1 + case.as_ref().map_or(0, Bounds::weight);
            held = weight.max(held);
            meter.charge(weight)?;
            meter.hold(held * 64 * open.len() as u64)?;
            open.extend(step.apply(case).map_err(invalid)?.into_iter().rev());
        }
        match open.iter().all(Option::is_none) {
            true => Ok(()),
            false => Err(Error::Invalid { step: self.0.len(), reason: NO_CLASH }),
        }
    }
}

const NO_CLASH: &str = "the constraints do not clash";

impl Step {
    /// The cases that take the place of `case`.
    fn apply(&self, case: Case) -> Result<Vec<Case>, Invalid> {
        let Some(known) = case else {
            let cases = match self {
                Step::Clash => 0,
                Step::Split(_) => 2,
                Step::Divide(..) => TRUNCATION_CASES,
                _ => 1,
            };
            return Ok(vec![None; cases]);
        };
        Ok(match self {
            Step::Clash => return Err(Invalid(NO_CLASH)),
            Step::Split(condition) => {
                vec![known.clone().with(condition), known.with(&condition.negated())]
            }
            Step::Sum(products) => vec![sum(known, products)?],
            Step::Product(first, second) => vec![product(known, first, second)?],
            Step::Square(d) => vec![known.with(&Constraint::non_negative(d.times(&d.plus(-1))?))],
            Step::Substitute(unknown, value) => vec![substitute(&known, *unknown, value)?],
            Step::Floor(name, dividend, divisor) => vec![floor(known, *name, dividend, divisor)?],
            Step::Name(name, monomial) => vec![name_monomial(&known, *name, monomial)?],
            Step::Divide(name, dividend, divisor) => divide(&known, *name, dividend, divisor)?,
        })
    }
}

fn sum(known: Bounds, products: &[Vec<Poly>]) -> Result<Case, Invalid> {
    let mut terms = Vec::new();
    for factors in products {
        let mut product = Poly::constant(1);
        for factor in factors {
            let cited = Constraint::non_negative(factor.clone());
            require(known.implies(&cited), "a factor may be negative")?;
            product = product.times(factor)?;
        }
        terms.extend_from_slice(product.terms());
    }
    Ok(known.with(&Constraint::non_negative(Poly::from_terms(terms))))
}

fn product(known: Bounds, first: &Poly, second: &Poly) -> Result<Case, Invalid> {
    let is = |test, poly: &Poly| known.implies(&Constraint { poly: poly.clone(), test });
    let test = if is(Test::Zero, first) { Test::Zero } else { Test::NonZero };
    let decided = test == Test::Zero || (is(test, first) && is(test, second));
    require(decided, "a factor may or may not be zero")?;
    Ok(known.with(&Constraint { poly: first.times(second)?, test }))
}

fn substitute(known: &Bounds, unknown: Unknown, value: &Poly) -> Result<Case, Invalid> {
    let equation = Constraint::zero(&Poly::from(unknown) - value);
    require(known.implies(&equation), "the unknown may have another value")?;
    Ok(rewritten(known, |poly| poly.substitute(&|own| (own == unknown).then(|| value.clone()))))
}

fn floor(known: Bounds, name: Unknown, dividend: &Poly, divisor: &Poly) -> Result<Case, Invalid> {
    require_new(&known, name, [dividend, divisor])?;
    require(
        Constraint::positive(divisor).truth() == Some(true),
        "the divisor may not be positive",
    )?;
    let remainder = dividend - &divisor.times(&name.into())?;
    let below = Constraint::positive(&(divisor - &remainder));
    Ok(known.with(&below).and_then(|known| known.with(&Constraint::non_negative(remainder))))
}

fn name_monomial(known: &Bounds, name: Unknown, monomial: &Poly) -> Result<Case, Invalid> {
    require_new(known, name, [monomial, monomial])?;
    let [(monomial, _)] = monomial.terms() else { return Err(Invalid("this is no monomial")) };
    let named = Monomial::from_elem(Atom::Unknown(name), 1);
    let rename = |(own, coefficient): &(Monomial, _)| {
        (if own == monomial { &named } else { own }.clone(), Clone::clone(coefficient))
    };
    Ok(rewritten(known, |poly| Ok(Poly::from_terms(poly.terms().iter().map(rename)))))
}

fn divide(
    known: &Bounds,
    name: Unknown,
    dividend: &Poly,
    divisor: &Poly,
) -> Result<Vec<Case>, Invalid> {
    require_new(known, name, [dividend, divisor])?;
    let atom = Atom::Quotient((dividend.clone(), divisor.clone()).into());
    let named = rewritten(known, |poly| poly.replace(&|own| (*own == atom).then(|| name.into())));
    let cases = truncation_cases(dividend, divisor, &name.into())?;
    Ok(cases.iter().map(|case| case.iter().try_fold(named.clone()?, Bounds::with)).collect())
}

const TRUNCATION_CASES: usize = 5;

/// What it means that `quotient` is `dividend / divisor` rounded toward zero: a case for each pair
/// of signs, and one for a divisor of zero, in which nothing is known of the quotient.
pub fn truncation_cases(
    dividend: &Poly,
    divisor: &Poly,
    quotient: &Poly,
) -> Result<[Vec<Constraint>; TRUNCATION_CASES], TooLarge> {
    let remainder = dividend - &divisor.times(quotient)?;
    let exact = dividend.divided_exactly(divisor).map(|exact| quotient - &exact);
    let signed = |poly: &Poly, sign: i32| poly.scaled(&sign.into());
    let case = |above: i32, below: i32| {
        let mut case = vec![
            Constraint::non_negative(signed(dividend, above)),
            Constraint::positive(&signed(divisor, below)),
            Constraint::non_negative(signed(quotient, above * below)),
            Constraint::non_negative(signed(&remainder, above)),
            Constraint::positive(&(&signed(divisor, below) - &signed(&remainder, above))),
        ];
        case.extend(exact.clone().map(Constraint::zero));
        case
    };
    let by_zero = vec![Constraint::zero(divisor.clone())];
    Ok([case(1, 1), case(-1, 1), case(1, -1), case(-1, -1), by_zero])
}

/// Each constraint with its polynomial rewritten. One that grows too large is forgotten.
fn rewritten(known: &Bounds, rewrite: impl Fn(&Poly) -> Result<Poly, TooLarge>) -> Case {
    let rewrite = |own: &Constraint| Some(Constraint { poly: rewrite(&own.poly).ok()?, ..*own });
    Bounds::of(&Vec::from_iter(known.constraints().iter().filter_map(rewrite)))
}

fn require_new(known: &Bounds, name: Unknown, others: [&Poly; 2]) -> Result<(), Invalid> {
    require(known.polys().chain(others).all(|poly| !poly.mentions(name)), "the unknown is not new")
}

fn require(condition: bool, reason: &'static str) -> Result<(), Invalid> {
    if condition { Ok(()) } else { Err(Invalid(reason)) }
}

impl From<TooLarge> for Invalid {
    fn from(TooLarge: TooLarge) -> Invalid {
        Invalid("a polynomial is too large")
    }
}
