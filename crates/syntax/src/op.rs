//! The primitive operators: how each is written and what it computes.

use std::fmt;

use crate::Int;

/// A binary operator on numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Op {
    /// `+`
    Add,
    /// `-`
    Sub,
    /// `*`
    Mul,
    /// `/`, which rounds toward zero.
    Div,
    /// `%`, which has the sign of its left operand.
    Rem,
    /// `==`
    Eq,
    /// `!=`
    Ne,
    /// `<`
    Lt,
    /// `<=`
    Le,
    /// `>`
    Gt,
    /// `>=`
    Ge,
}

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Precedence {
    /// `==`, `<` and the like, which do not chain.
    Comparison,
    /// `+` and `-`
    Sum,
    /// `*`, `/` and `%`
    Product,
}

impl Op {
    /// Every operator.
    pub const ALL: &[Op] = &[
        Op::Add,
        Op::Sub,
        Op::Mul,
        Op::Div,
        Op::Rem,
        Op::Eq,
        Op::Ne,
        Op::Lt,
        Op::Le,
        Op::Gt,
        Op::Ge,
    ];

    /// The result on two integers. Division by zero has none.
    pub fn apply(self, left: &Int, right: &Int) -> Option<Int> {
        Some(match self {
            Op::Div | Op::Rem if right.is_zero() => return None,
            Op::Add => left + right,
            Op::Sub => left - right,
            Op::Mul => left * right,
            Op::Div => left / right,
            Op::Rem => left % right,
            Op::Eq => Int::from(left == right),
            Op::Ne => Int::from(left != right),
            Op::Lt => Int::from(left < right),
            Op::Le => Int::from(left <= right),
            Op::Gt => Int::from(left > right),
            Op::Ge => Int::from(left >= right),
        })
    }

    /// The ASCII spelling.
    pub fn symbol(self) -> &'static str {
        self.notation().0
    }

    /// The operator with this ASCII spelling.
    pub fn from_symbol(symbol: &str) -> Option<Op> {
        Op::ALL.iter().copied().find(|op| op.symbol() == symbol)
    }

    /// How tightly it binds.
    pub fn precedence(self) -> Precedence {
        self.notation().1
    }

    fn notation(self) -> (&'static str, Precedence) {
        match self {
            Op::Add => ("+", Precedence::Sum),
            Op::Sub => ("-", Precedence::Sum),
            Op::Mul => ("*", Precedence::Product),
            Op::Div => ("/", Precedence::Product),
            Op::Rem => ("%", Precedence::Product),
            Op::Eq => ("==", Precedence::Comparison),
            Op::Ne => ("!=", Precedence::Comparison),
            Op::Lt => ("<", Precedence::Comparison),
            Op::Le => ("<=", Precedence::Comparison),
            Op::Gt => (">", Precedence::Comparison),
            Op::Ge => (">=", Precedence::Comparison),
        }
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.symbol())
    }
}
