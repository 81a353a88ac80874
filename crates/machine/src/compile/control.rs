//! Compiles `let`, labels and the jumps to them.

use smallvec::SmallVec;

use super::scope::{Projection, Target};
use super::{Compiler, Destination};
use crate::instr::{Instr, Reg};
use crate::ir::{Argument, Expr, Id, Role, Var};

impl Compiler<'_> {
    /// `let var = bound in body`
    pub(super) fn binding(
        &mut self,
        var: Var,
        bound: Id,
        body: Id,
        free: Reg,
        destination: Destination,
    ) {
        let tree = self.tree;
        let register = match (self.role(var), tree.expr(bound), tree.expr(body)) {
            (Role::Label, ..) => return self.labels(&[(var, bound)], body, free, destination),
            // The value goes straight to its test, where a comparison can be fused in.
            (Role::Once, _, Expr::If(subject, ..) | Expr::Case(subject, ..))
                if tree.as_var(*subject) == Some(var) =>
            {
                return self.choice(body, bound, free, destination);
            }
            (Role::Unused, ..) => {
                self.perform(bound, free);
                return self.deliver(body, free, destination);
            }
            (Role::Register, Expr::Ref(content), _) => {
                self.compute(*content, free, free);
                free
            }
            _ => self.value(bound, free),
        };
        self.scope.bind(var, register, Projection::Whole);
        self.deliver(body, free.max(register + 1), destination);
    }

    /// `let rec group in body`
    pub(super) fn recursion(
        &mut self,
        group: &[(Var, Id)],
        body: Id,
        free: Reg,
        destination: Destination,
    ) {
        if group.iter().all(|(var, _)| self.role(*var) == Role::Label) {
            return self.labels(group, body, free, destination);
        }
        self.closures(group, free);
        self.deliver(body, free + 1, destination);
    }

    /// Evaluates `id` only for what it does.
    fn perform(&mut self, id: Id, free: Reg) {
        if !self.tree.is_immediate(id) {
            let next = self.out.label();
            self.deliver(id, free, Destination::Discard(next));
            self.out.place(next);
        }
    }

    /// Emits `body` and then each function. The parameters that are used have the registers from
    /// `free` up. Only one of the functions runs at a time, so they all share those.
    fn labels(&mut self, group: &[(Var, Id)], body: Id, free: Reg, destination: Destination) {
        let labels: SmallVec<[_; 2]> = group.iter().map(|_| self.out.label()).collect();
        let bind = |compiler: &mut Self, is_open| {
            for (&(var, function), &label) in group.iter().zip(&labels) {
                compiler.scope.bind(
                    var,
                    free,
                    Projection::Label(Target { label, function, is_open }),
                );
            }
        };
        let widths = group.iter().map(|(_, function)| self.used_parameters(*function).len());
        let above = free + widths.max().unwrap_or(0) as Reg;
        bind(self, false);
        self.deliver(body, above, destination);
        bind(self, true);
        for (&(_, function), &label) in group.iter().zip(&labels) {
            self.out.place(label);
            for (register, parameter) in (free..).zip(self.used_parameters(function)) {
                self.scope.bind(parameter, register, Projection::Whole);
            }
            self.deliver(self.tree.lambda(function).1, above, destination);
        }
    }

    fn used_parameters(&self, function: Id) -> SmallVec<[Var; 8]> {
        let parameters = self.tree.lambda(function).0.iter().copied();
        parameters.filter(|parameter| self.role(*parameter) != Role::Unused).collect()
    }

    /// Puts the arguments in the label's parameters, all as if at once, and jumps.
    pub(super) fn jump_with(
        &mut self,
        label: (Target, Reg),
        arguments: &[Argument],
        mut free: Reg,
    ) {
        let (target, mut to) = label;
        let values: SmallVec<[Id; 8]> = arguments.iter().map(|argument| argument.value).collect();
        // The parameters that must keep their old values for now, each with its new one.
        let mut moves = SmallVec::<[(Reg, Reg); 8]>::new();
        for (index, parameter) in self.tree.lambda(target.function).0.iter().enumerate() {
            let (value, later) = (values[index], &values[index + 1..]);
            if self.role(*parameter) == Role::Unused {
                self.perform(value, free);
                continue;
            }
            let is_needed = target.is_open
                && (moves.iter().any(|(_, from)| *from == to) || self.may_read(to, later));
            if is_needed {
                let mut from = self.value(value, free);
                if moves.iter().any(|(earlier, _)| *earlier == from) {
                    self.out.copy(free, from);
                    from = free;
                }
                free = free.max(from + 1);
                moves.extend((from != to).then_some((to, from)));
            } else {
                self.compute(value, to, free);
            }
            to += 1;
        }
        moves.into_iter().for_each(|(to, from)| self.out.copy(to, from));
        if target.is_open {
            self.out.emit(Instr::Loop { target: target.label.target() });
        } else {
            self.out.jump(target.label);
        }
    }

    fn may_read(&self, register: Reg, ids: &[Id]) -> bool {
        let reads = |expr: &Expr| matches!(expr, Expr::Var(var) if self.scope.register(*var) == Some(register));
        self.tree.may_contain(ids, reads)
    }
}
