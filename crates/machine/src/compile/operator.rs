//! Compiles operators and tests, with constants fused in.

use tabulam_core::Operands;
use tabulam_syntax::Op;

use super::{Compiler, Destination, Fork, Truth};
use crate::code::Origin;
use crate::instr::{Instr, Orderings, Reg};
use crate::ir::{Expr, Id};
use crate::word::Head;

impl Compiler<'_> {
    pub(super) fn operator(
        &mut self,
        origin: Option<Origin>,
        op: Op,
        operands: [Id; 2],
        to: Reg,
        free: Reg,
    ) -> Reg {
        let (op, [left, right]) = self.constant_last(op, operands);
        let subtracts = op == Op::Sub && !self.dialect.naturals;
        let instr = if let Expr::Int(right) = *self.tree.expr(right) {
            let left = self.transient(left, free);
            match op {
                Op::Add => Instr::AddInt { to, left, right },
                Op::Sub if subtracts => Instr::SubInt { to, left, right },
                Op::Mul => Instr::MulInt { to, left, right },
                Op::Div => Instr::DivInt { to, left, right },
                Op::Rem => Instr::RemInt { to, left, right },
                _ => Instr::PrimInt { op, to, left, right },
            }
        } else {
            let [left, right] = self.pair([left, right], free);
            match op {
                Op::Add => Instr::Add { to, left, right },
                Op::Sub if subtracts => Instr::Sub { to, left, right },
                Op::Mul => Instr::Mul { to, left, right },
                _ => Instr::Prim { op, to, left, right },
            }
        };
        self.out.emit_at(origin, instr);
        to
    }

    /// Whether `id` is compiled to a jump. What gives a Boolean always is.
    pub(super) fn is_test(&self, id: Id, destination: Destination) -> bool {
        match (self.tree.expr(id), destination) {
            (Expr::Compare(test, ..), _) => test.on_integers().is_some(),
            (Expr::Identical(..), _) => true,
            (Expr::Prim(op, ..), Destination::Branch(Fork { test: Truth::NonZero, .. })) => {
                matches!(op, Op::Eq | Op::Ne | Op::Lt | Op::Le | Op::Gt | Op::Ge)
            }
            _ => false,
        }
    }

    pub(super) fn test(&mut self, id: Id, free: Reg, destination: Destination) {
        match (self.tree.expr(id), destination) {
            (Expr::Prim(..), Destination::Branch(fork))
            | (_, Destination::Branch(fork @ Fork { test: Truth::Boolean, .. })) => {
                self.jump_if(id, fork.yes.target(), free);
                self.out.jump(fork.no);
            }
            _ => {
                let yes = self.out.label();
                self.jump_if(id, yes.target(), free);
                self.deliver_constant(Head::FALSE, free, destination);
                self.out.place(yes);
                self.deliver_constant(Head::TRUE, free, destination);
            }
        }
    }

    fn jump_if(&mut self, test: Id, target: u32, free: Reg) {
        let instr = match *self.tree.expr(test) {
            Expr::Prim(op, left, right) => self.on_integers(op, [left, right], target, free),
            Expr::Compare(test, Operands::Integers, left, right)
                if let Some(op) = test.on_integers() =>
            {
                self.on_integers(op, [left, right], target, free)
            }
            Expr::Compare(test, _, left, right) => {
                let [left, right] = self.pair([left, right], free);
                Instr::IfCompare { accepted: Orderings::accepted_by(test), left, right, target }
            }
            Expr::Identical(left, right) => {
                let [left, right] = self.pair([left, right], free);
                Instr::IfIdentical { truth: true, left, right, target }
            }
            _ => unreachable!("no test"),
        };
        self.out.emit_at(self.tree[test].origin, instr);
    }

    fn on_integers(&mut self, op: Op, operands: [Id; 2], target: u32, free: Reg) -> Instr {
        let (op, [left, right]) = self.constant_last(op, operands);
        if let Expr::Int(right) = *self.tree.expr(right)
            && let Ok(right) = i16::try_from(right)
            && right < i16::MAX
        {
            let left = self.transient(left, free);
            return match op {
                Op::Lt => Instr::IfLessInt { left, right, target },
                Op::Le => Instr::IfLessInt { left, right: right + 1, target },
                Op::Gt => Instr::IfAtLeastInt { left, right: right + 1, target },
                Op::Ge => Instr::IfAtLeastInt { left, right, target },
                Op::Eq => Instr::IfEqualInt { left, right, target },
                Op::Ne => Instr::IfUnequalInt { left, right, target },
                _ => unreachable!("{op} is no comparison"),
            };
        }
        let [left, right] = self.pair([left, right], free);
        match op {
            Op::Lt => Instr::IfLess { left, right, target },
            Op::Le => Instr::IfAtMost { left, right, target },
            Op::Gt => Instr::IfLess { left: right, right: left, target },
            Op::Ge => Instr::IfAtMost { left: right, right: left, target },
            Op::Eq => Instr::IfEqual { left, right, target },
            Op::Ne => Instr::IfUnequal { left, right, target },
            _ => unreachable!("{op} is no comparison"),
        }
    }

    /// The same operation with a constant on the right, where it can be put there.
    fn constant_last(&self, op: Op, [left, right]: [Id; 2]) -> (Op, [Id; 2]) {
        let mirrored = match op {
            Op::Add | Op::Mul | Op::Eq | Op::Ne => Some(op),
            Op::Lt => Some(Op::Gt),
            Op::Le => Some(Op::Ge),
            Op::Gt => Some(Op::Lt),
            Op::Ge => Some(Op::Le),
            _ => None,
        };
        match (mirrored, self.tree.expr(left)) {
            (Some(mirrored), Expr::Int(_)) => (mirrored, [right, left]),
            _ => (op, [left, right]),
        }
    }
}
