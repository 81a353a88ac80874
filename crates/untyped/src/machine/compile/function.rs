//! Compiles functions and calls.

use smallvec::SmallVec;
use tabulam_syntax::{Kind, Term};

use super::scope::Variable;
use super::shape::{Shape, is_lambda, parameters};
use super::{Compiler, Goal};
use crate::machine::code::{ARGUMENTS, Instr, LINK, MAX_ARITY, Reg, SELF, Template, Unpack};
use crate::machine::word::Word;

/// An argument, with the application that passes it.
#[derive(Clone, Copy)]
struct Argument<'t> {
    term: &'t Term,
    application: &'t Term,
}

impl Compiler<'_> {
    /// `\x y. e`. With `knot`, the variable at that level stands for the function itself.
    pub(super) fn lambda(&mut self, lambda: &Term, knot: Option<usize>, to: Reg) -> Reg {
        let (arity, body) = parameters(lambda, MAX_ARITY);
        self.function(arity, to, |compiler| {
            let itself = compiler.scope.local(SELF, Shape::Function { seals: 0, arity });
            knot.into_iter().for_each(|level| compiler.scope.variables[level] = itself);
            for register in ARGUMENTS..ARGUMENTS + arity {
                compiler.scope.bind(register, Shape::Unknown);
            }
            compiler.expression(body, ARGUMENTS + arity, Goal::Return);
            compiler.scope.unbind(arity.into());
            knot.into_iter().for_each(|level| compiler.scope.variables[level] = Variable::Untied);
        })
    }

    /// Emits the making of a closure, and after it the code that `body` emits.
    pub(super) fn function(&mut self, arity: u8, to: Reg, body: impl FnOnce(&mut Self)) -> Reg {
        let start = self.code.emit(Instr::HandOver);
        let entry = start + 1 + usize::from(arity.max(1));
        while self.code.emit(Instr::HandOver) + 1 < entry {}
        self.scope.enter_function();
        body(self);
        if self.is_too_large() {
            return to;
        }
        let captures = self.scope.leave_function();

        let code = &mut *self.code;
        code.instrs[start] = Instr::Closure { to, template: code.templates.len() as u32 };
        code.instrs[start + 1] = Instr::Header { arity, captures: captures.len() as u32 };
        for held in 1..arity {
            let function = Unpack { arity, closed: captures.is_empty() };
            code.instrs[entry - usize::from(held)] = Instr::unpack(held, function);
        }
        code.captures += captures.len();
        code.largest = code.largest.max(captures.len());
        let (closure, end) = (Word::closure(entry, arity), code.instrs.len() as u32);
        code.templates.push(Template { closure, captures, end });
        to
    }

    /// Moves the term into a function of its own, which starts with all its registers free.
    pub(super) fn outline(&mut self, term: &Term, to: Reg, goal: Goal) -> Reg {
        self.function(1, to, |compiler| {
            let inner = if goal == Goal::Value { Goal::Return } else { goal };
            let from = compiler.expression(term, ARGUMENTS, inner);
            if inner != Goal::Return {
                compiler.code.emit(Instr::Return { from });
            }
        });
        self.emit_for(term, Instr::call(if goal == Goal::Return { LINK } else { to }, to, &[to]));
        to
    }

    /// `f a b c`, as few calls as the order of evaluation allows.
    pub(super) fn application(&mut self, term: &Term, to: Reg, goal: Goal) -> Reg {
        let (mut head, mut arguments) = (term, SmallVec::<[Argument; 8]>::new());
        while let (Kind::App(function, term), None) = (head.kind(), self.recursion(head)) {
            arguments.push(Argument { term, application: head });
            head = function;
        }
        arguments.reverse();

        let (mut callee, mut rest, mut shape) = if is_lambda(head) {
            let (count, body) = parameters(head, arguments.len().min(MAX_ARITY.into()) as u8);
            let (bound, rest) = arguments.split_at(count.into());
            let goal = if rest.is_empty() { goal } else { Goal::Value };
            (self.bindings(bound, body, to, goal), rest, Shape::Unknown)
        } else {
            (self.value(head, to), &arguments[..], self.shape(head))
        };
        if let (Goal::Knot(_), false) = (goal, rest.is_empty()) {
            self.code.emit(Instr::HandOver);
            return to;
        }
        while !rest.is_empty() {
            let (passed, later) = rest.split_at(self.group(shape, rest));
            let frame = if goal == Goal::Return && later.is_empty() { LINK } else { to };
            let registers = self.arguments(passed, to.max(callee + 1));
            self.code.emit(Instr::call(frame, callee, &registers));
            passed.iter().for_each(|argument| self.attribute(argument.application));
            (callee, rest, shape) = (to, later, Shape::Unknown);
        }
        callee
    }

    /// How many of the arguments one call may pass. In `f a b`, the call `f a` comes before `b`, so
    /// `b` may go first only if one of the two does nothing.
    fn group(&self, callee: Shape, arguments: &[Argument]) -> usize {
        if let Shape::Function { seals: 0, arity } = callee {
            return arguments.len().min(arity.into());
        }
        let later = arguments[1..].iter().take(usize::from(MAX_ARITY) - 1);
        1 + later.take_while(|argument| self.is_immediate(argument.term)).count()
    }

    /// `(\x y. body) a b`, which is what `let` stands for, needs neither closure nor call.
    fn bindings(&mut self, bound: &[Argument], body: &Term, to: Reg, goal: Goal) -> Reg {
        let registers = self.arguments(bound, to);
        let shapes: SmallVec<[Shape; 8]> =
            bound.iter().map(|bound| self.shape(bound.term)).collect();
        for (&register, shape) in registers.iter().zip(shapes) {
            self.scope.bind(register, shape);
        }
        let free = registers.iter().map(|register| register + 1).fold(to, Reg::max);
        self.expression_into(body, to, free, goal);
        self.scope.unbind(bound.len());
        to
    }

    fn arguments(&mut self, arguments: &[Argument], mut free: Reg) -> SmallVec<[Reg; 8]> {
        let evaluate = |argument: &Argument| {
            let register = self.value(argument.term, free);
            free = free.max(register + 1);
            register
        };
        arguments.iter().map(evaluate).collect()
    }
}
