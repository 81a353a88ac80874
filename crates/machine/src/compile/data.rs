//! Compiles constructors, `case`, `if` and assignment.

use super::assemble::Label;
use super::scope::Projection;
use super::{Compiler, Destination, Fork, Truth};
use crate::instr::{Branches, Instr, MAX_FIELDS, Reg};
use crate::ir::{Arm, Expr, Id, Role};
use crate::word::Head;

/// A `case` with at least this many arms jumps through a table, if that is not mostly empty.
const FEWEST_SWITCHED: usize = 4;

impl Compiler<'_> {
    /// Gives the register that has the data.
    pub(super) fn construct(&mut self, head: Head, fields: &[Id], to: Reg, free: Reg) -> Reg {
        if fields.len() <= MAX_FIELDS {
            let fields = self.operands(fields, free);
            return self.load(to, Instr::make(to, head.id(), &fields));
        }
        self.out.emit(Instr::Blank { to: free, head });
        for (field, id) in (0..).zip(fields) {
            let from = self.transient(*id, free + 1);
            self.out.emit(Instr::Put { data: free, field, from });
        }
        free
    }

    /// `cell := content`
    pub(super) fn assign(&mut self, id: Id, cell: Id, content: Id, free: Reg) {
        if let Some(register) = self.as_register(cell) {
            return self.compute(content, register, free);
        }
        let [cell, from] = self.pair([cell, content], free);
        self.out.emit_at(self.tree[id].origin, Instr::Set { cell, from });
    }

    /// The `if` or `case` at `id`, on this subject.
    pub(super) fn choice(&mut self, id: Id, subject: Id, free: Reg, destination: Destination) {
        let (test, yes, no) = match *self.tree.expr(id) {
            Expr::If(_, yes, no) => (Truth::NonZero, yes, no),
            Expr::Case(_, ref arms, default) => match (&arms[..], default) {
                ([yes, no] | [no, yes], None)
                    if (yes.head, no.head) == (Head::TRUE, Head::FALSE) =>
                {
                    (Truth::Boolean, yes.body, no.body)
                }
                _ => return self.case(id, subject, (arms, default), free, destination),
            },
            _ => unreachable!("no choice"),
        };
        let origin = self.tree[id].origin;
        let mut ways = [yes, no].map(|way| match self.shortcut(way, destination) {
            Some(label) => (label, None),
            None => (self.out.label(), Some(way)),
        });
        let fork = Fork { test, yes: ways[0].0, no: ways[1].0, origin };
        self.deliver(subject, free, Destination::Branch(fork));
        // A test is fused with a return that follows it, so a way that ends at once comes first.
        if self.tree.is_atom(no) || (test == Truth::NonZero && self.tree.is_atom(subject)) {
            ways.reverse();
        }
        for (label, way) in ways {
            let Some(way) = way else { continue };
            self.out.place(label);
            self.deliver(way, free, destination);
        }
    }

    /// The label to which delivering `id` would do no more than jump.
    fn shortcut(&self, id: Id, destination: Destination) -> Option<Label> {
        match (self.tree.expr(id), destination) {
            (Expr::Constant(_), Destination::Discard(next)) => Some(next),
            (Expr::Constant(head), Destination::Branch(fork)) => fork.by_constant(*head),
            _ => None,
        }
    }

    fn case(
        &mut self,
        id: Id,
        subject: Id,
        ways: (&[Arm], Option<Id>),
        free: Reg,
        destination: Destination,
    ) {
        let (arms, default) = ways;
        let is_wide = arms.iter().any(|arm| arm.fields.len() > MAX_FIELDS);
        let from = if is_wide { self.value(subject, free) } else { self.transient(subject, free) };
        // In recursive data, the constructors with more fields are the more common.
        let mut arms: Vec<(&Arm, Label)> = arms.iter().map(|arm| (arm, self.out.label())).collect();
        arms.sort_by_key(|(arm, _)| std::cmp::Reverse(arm.fields.len()));
        let otherwise = self.out.label();
        let is_switched = self.switch(from, &arms, otherwise);
        for (index, &(arm, label)) in arms.iter().enumerate() {
            self.out.place(label);
            let next =
                arms.get(index + 1).filter(|_| !is_switched).map_or(otherwise, |(_, next)| *next);
            let free = self.pattern(arm, from, (next, is_switched), free);
            self.deliver(arm.body, free, destination);
        }
        match default {
            Some(default) => {
                self.out.place(otherwise);
                self.deliver(default, free, destination);
            }
            None if arms.is_empty() => self.out.emit_at(self.tree[id].origin, Instr::NoCase),
            None => self.out.postpone(otherwise, self.tree[id].origin, Instr::NoCase),
        }
    }

    /// Emits a jump through a table, if that pays.
    fn switch(&mut self, from: Reg, arms: &[(&Arm, Label)], otherwise: Label) -> bool {
        let ids = || arms.iter().map(|(arm, _)| arm.head.id());
        let (Some(first), Some(last)) = (ids().min(), ids().max()) else { return false };
        let count =
            (last - first).checked_add(1).filter(|count| usize::from(*count) <= 8 * arms.len());
        let Some(count) = count.filter(|_| arms.len() >= FEWEST_SWITCHED) else { return false };
        let mut table = vec![otherwise; usize::from(count) + 1];
        for (arm, label) in arms {
            table[usize::from(arm.head.id() - first)] = *label;
        }
        self.out.emit(Instr::Switch { from, first, count });
        table.into_iter().for_each(|label| self.out.jump(label));
        self.out.here();
        true
    }

    /// Binds the arm's fields, or goes on to the next arm unless the constructor is known to be its
    /// own. Gives the first register that is still free.
    fn pattern(&mut self, arm: &Arm, from: Reg, (next, is_known): (Label, bool), free: Reg) -> Reg {
        let last_used = arm.fields.iter().rposition(|field| self.role(*field) != Role::Unused);
        if let Some(last_used) = last_used.filter(|_| arm.fields.len() <= MAX_FIELDS) {
            self.out.emit(Instr::take_apart(from, arm.head, Branches::new(free, next.target())));
            for (register, field) in (free..).zip(&arm.fields) {
                self.scope.bind(*field, register, Projection::Whole);
            }
            return free + last_used as Reg + 1;
        }
        if !is_known {
            self.out.emit(Instr::Is { from, id: arm.head.id(), otherwise: next.target() });
        }
        for (index, field) in (0..).zip(&arm.fields) {
            self.scope.bind(*field, from, Projection::Field(index));
        }
        if last_used.is_some() { free.max(from + 1) } else { free }
    }
}

impl Fork {
    /// The way that a constant constructor takes, unless it is of another kind.
    pub(super) fn by_constant(self, head: Head) -> Option<Label> {
        match (self.test, head) {
            (Truth::Boolean, Head::TRUE) => Some(self.yes),
            (Truth::Boolean, Head::FALSE) => Some(self.no),
            _ => None,
        }
    }
}
