//! Conditions on polynomials.

use serde::{Deserialize, Serialize};
use tabulam_syntax::{Int, Op};

use super::{Poly, TooLarge, Unknown};

/// A polynomial compared with zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Constraint {
    /// What is compared.
    pub poly: Poly,
    /// How.
    pub test: Test,
}

/// A comparison with zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Test {
    /// `== 0`
    Zero,
    /// `!= 0`
    NonZero,
    /// `>= 0`
    NonNegative,
}

impl Constraint {
    /// `poly == 0`
    pub fn zero(poly: Poly) -> Constraint {
        Constraint { poly, test: Test::Zero }
    }

    /// `poly != 0`
    pub fn non_zero(poly: Poly) -> Constraint {
        Constraint { poly, test: Test::NonZero }
    }

    /// `poly >= 0`
    pub fn non_negative(poly: Poly) -> Constraint {
        Constraint { poly, test: Test::NonNegative }
    }

    /// `poly > 0`
    pub fn positive(poly: &Poly) -> Constraint {
        Constraint::non_negative(poly.plus(-1))
    }

    /// `left op right`, if `op` is a comparison.
    pub fn comparing(left: &Poly, op: Op, right: &Poly) -> Option<Constraint> {
        Some(match op {
            Op::Eq => Constraint::zero(left - right),
            Op::Ne => Constraint::non_zero(left - right),
            Op::Ge => Constraint::non_negative(left - right),
            Op::Le => Constraint::non_negative(right - left),
            Op::Gt => Constraint::positive(&(left - right)),
            Op::Lt => Constraint::positive(&(right - left)),
            _ => return None,
        })
    }

    /// The constraint that holds exactly where this one does not.
    pub fn negated(&self) -> Constraint {
        match self.test {
            Test::Zero => Constraint::non_zero(self.poly.clone()),
            Test::NonZero => Constraint::zero(self.poly.clone()),
            Test::NonNegative => Constraint::positive(&-&self.poly),
        }
    }

    /// Whether it holds, if it has no unknown.
    pub fn truth(&self) -> Option<bool> {
        self.poly.as_constant().map(|number| self.test.passes(&number))
    }

    /// Replaces the unknowns for which `replacement` has a polynomial.
    pub fn substitute(
        &self,
        replacement: &impl Fn(Unknown) -> Option<Poly>,
    ) -> Result<Constraint, TooLarge> {
        Ok(Constraint { poly: self.poly.substitute(replacement)?, test: self.test })
    }
}

impl Test {
    /// Whether `number` compares so with zero.
    pub fn passes(self, number: &Int) -> bool {
        match self {
            Test::Zero => number.is_zero(),
            Test::NonZero => !number.is_zero(),
            Test::NonNegative => *number >= Int::ZERO,
        }
    }
}
