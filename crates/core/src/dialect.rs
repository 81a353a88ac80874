//! The choices that a language makes about misuse and numbers.

use tabulam_syntax::{Int, Op};

/// The seam by which another language runs on this engine: it lowers its terms to
/// [`Term`](tabulam_syntax::Term)s, using [`Form`](tabulam_syntax::Form)s as it needs, and makes these choices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Dialect {
    /// Misusing a value gives [`Value::Wrong`](crate::Value::Wrong), where otherwise it gives nothing.
    pub goes_wrong: bool,
    /// Subtraction stops at 0.
    pub naturals: bool,
}

impl Dialect {
    /// The untyped calculus itself.
    pub const UNTYPED: Dialect = Dialect { goes_wrong: false, naturals: false };

    /// What `op` gives in this dialect, when on the integers it gives `result`.
    pub fn adjust(self, op: Op, result: Int) -> Int {
        if self.naturals && op == Op::Sub { result.max(Int::ZERO) } else { result }
    }
}
