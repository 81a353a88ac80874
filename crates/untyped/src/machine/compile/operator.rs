//! Compiles operators and conditionals, with constants and comparisons fused in.

use tabulam_syntax::{Kind, Op, Term};

use super::{Compiler, Goal};
use crate::machine::code::{Instr, Reg};

impl Compiler<'_> {
    pub(super) fn operator(&mut self, term: &Term, op: Op, operands: [&Term; 2], to: Reg) -> Reg {
        let (op, [left, right]) = constant_last(op, operands);
        let instr = match constant::<i32>(right) {
            Some(right) => {
                let left = self.value(left, to);
                match (op, right.checked_neg()) {
                    (Op::Add, _) => Instr::AddInt { to, left, right },
                    (Op::Sub, Some(right)) if !self.dialect.naturals => {
                        Instr::AddInt { to, left, right }
                    }
                    _ => Instr::PrimInt { op, to, left, right },
                }
            }
            None => match (op, self.pair(left, right, to)) {
                (Op::Add, (left, right)) => Instr::Add { to, left, right },
                (_, (left, right)) => Instr::Prim { op, to, left, right },
            },
        };
        self.emit_for(term, instr);
        to
    }

    pub(super) fn conditional(&mut self, term: &Term, parts: [&Term; 3], to: Reg, goal: Goal) {
        let [condition, yes, no] = parts;
        let (branch, falls_if_true) = self.test(term, condition, to);
        let (first, second) = if falls_if_true { (yes, no) } else { (no, yes) };
        self.expression_into(first, to, to, goal);
        let jump = (goal != Goal::Return).then(|| self.code.emit(Instr::Jump { target: 0 }));
        self.code.land(branch);
        self.expression_into(second, to, to, goal);
        jump.into_iter().for_each(|jump| self.code.land(jump));
    }

    /// Emits a branch on `condition`. Gives its position, and whether it falls through when the
    /// condition is true.
    fn test(&mut self, conditional: &Term, condition: &Term, to: Reg) -> (usize, bool) {
        let otherwise = 0;
        let (op, [left, right]) = match condition.kind() {
            Kind::Prim(op, left, right) if is_comparison(*op) => constant_last(*op, [left, right]),
            _ => {
                let instr =
                    Instr::IfEqualInt { left: self.value(condition, to), right: 0, otherwise };
                return (self.emit_for(conditional, instr), false);
            }
        };
        let (instr, positive) = match constant::<i16>(right).filter(|&right| right < i16::MAX) {
            Some(right) => {
                let left = self.value(left, to);
                let less = |right| Instr::IfLessInt { left, right, otherwise };
                match op {
                    Op::Lt | Op::Ge => (less(right), op == Op::Lt),
                    Op::Le | Op::Gt => (less(right + 1), op == Op::Le),
                    _ => (Instr::IfEqualInt { left, right, otherwise }, op == Op::Eq),
                }
            }
            None => {
                let (left, right) = self.pair(left, right, to);
                let less = |left, right| Instr::IfLess { left, right, otherwise };
                match op {
                    Op::Lt | Op::Ge => (less(left, right), op == Op::Lt),
                    Op::Gt | Op::Le => (less(right, left), op == Op::Gt),
                    _ => (Instr::IfEqual { left, right, otherwise }, op == Op::Eq),
                }
            }
        };
        (self.emit_for(condition, instr), positive)
    }

    fn pair(&mut self, left: &Term, right: &Term, to: Reg) -> (Reg, Reg) {
        let left = self.value(left, to);
        (left, self.value(right, to.max(left + 1)))
    }
}

/// The number that the term is, if it fits in a `T`.
pub(super) fn constant<T: TryFrom<i64>>(term: &Term) -> Option<T> {
    let Kind::Num(number) = term.kind() else { return None };
    T::try_from(i64::try_from(number).ok()?).ok()
}

/// The same operation with a constant on the right, where it can be put there.
fn constant_last(op: Op, [left, right]: [&Term; 2]) -> (Op, [&Term; 2]) {
    let mirrored = match op {
        Op::Add | Op::Mul | Op::Eq | Op::Ne => Some(op),
        Op::Lt => Some(Op::Gt),
        Op::Le => Some(Op::Ge),
        Op::Gt => Some(Op::Lt),
        Op::Ge => Some(Op::Le),
        _ => None,
    };
    match (mirrored, left.kind()) {
        (Some(mirrored), Kind::Num(_)) => (mirrored, [right, left]),
        _ => (op, [left, right]),
    }
}

fn is_comparison(op: Op) -> bool {
    matches!(op, Op::Eq | Op::Ne | Op::Lt | Op::Le | Op::Gt | Op::Ge)
}
