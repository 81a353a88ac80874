//! Compiles closures and calls.

use smallvec::SmallVec;
use tabulam_syntax::deep;

use super::scope::Projection;
use super::{Compiler, Destination};
use crate::code::Template;
use crate::instr::{ARGUMENTS, Instr, MAX_ARITY, Reg, SELF, Unpack};
use crate::ir::{Argument, Id, Shape, Var};
use crate::word::Word;

impl Compiler<'_> {
    pub(super) fn lambda(&mut self, lambda: Id, to: Reg) -> Reg {
        let (parameters, body) = self.tree.lambda(lambda);
        self.closure(parameters, body, to)
    }

    /// The functions of a `let rec`. The first is left in `to`, and the others are found from it.
    pub(super) fn closures(&mut self, group: &[(Var, Id)], to: Reg) {
        let arities: Vec<u8> = group.iter().map(|own| arity(self.tree.lambda(own.1).0)).collect();
        let first = self.out.code.templates.len() as u32;
        let bind = |compiler: &mut Self, member: usize, register: Reg| {
            compiler.scope.bind(
                group[member].0,
                register,
                Projection::Sibling(first + member as u32),
            );
        };
        self.functions(&arities, to, |compiler, member| {
            match member {
                0 => (0..group.len()).for_each(|other| bind(compiler, other, SELF)),
                _ => bind(compiler, member - 1, SELF),
            }
            compiler.scope.bind(group[member].0, SELF, Projection::Whole);
            let (parameters, body) = compiler.tree.lambda(group[member].1);
            compiler.body(parameters, body);
        });
        (1..group.len()).for_each(|member| bind(self, member, to));
        self.scope.bind(group[0].0, to, Projection::Whole);
    }

    /// Moves the term into a function of its own, which starts with all its registers free.
    pub(super) fn outline(&mut self, id: Id, free: Reg, frame: Reg) -> Reg {
        self.functions(&[1], free, |compiler, _| {
            compiler.deliver(id, ARGUMENTS, Destination::Return)
        });
        self.out.emit_at(self.tree[id].origin, Instr::call(frame, free, &[free]));
        free
    }

    /// `f a b c`, in as few calls as the order of evaluation allows. The last has its frame at
    /// `frame`.
    pub(super) fn call(
        &mut self,
        callee: Id,
        arguments: &[Argument],
        free: Reg,
        frame: Reg,
    ) -> Reg {
        let (mut callee, mut shape, mut rest) = (Some(callee), self.tree[callee].shape, arguments);
        while !rest.is_empty() {
            let (passed, later) = rest.split_at(self.group(shape, rest));
            let mut ids: SmallVec<[Id; 8]> = passed.iter().map(|argument| argument.value).collect();
            let (function, registers) = match callee.take() {
                None => (free, self.operands(&ids, free + 1)),
                Some(callee) => {
                    // An atom is loaded last, so that it takes no register while it waits.
                    let position = if self.tree.is_atom(callee) { ids.len() } else { 0 };
                    ids.insert(position, callee);
                    let mut registers = self.operands(&ids, free);
                    (registers.remove(position), registers)
                }
            };
            self.emit_call(if later.is_empty() { frame } else { free }, function, &registers);
            passed.iter().for_each(|argument| self.out.code.attribute(argument.origin));
            (shape, rest) = (shape.applied(passed.len()), later);
        }
        free
    }

    fn emit_call(&mut self, frame: Reg, callee: Reg, arguments: &[Reg]) {
        let back = u16::try_from(self.out.code.instrs.len() + 1 - self.current.entry()).ok();
        let recursive = back
            .filter(|_| callee == SELF && self.current.takes(arguments.len() as u8))
            .and_then(|back| Instr::recur(frame, back, arguments));
        self.out.emit(recursive.unwrap_or_else(|| Instr::call(frame, callee, arguments)));
    }

    /// How many of the arguments one call may pass. In `f a b`, the call `f a` comes before `b`, so
    /// `b` may go first only if one of the two does nothing.
    fn group(&self, callee: Shape, arguments: &[Argument]) -> usize {
        let most = arguments.len().min(MAX_ARITY.into());
        match callee.arity() {
            0 => {
                1 + arguments[1..most]
                    .iter()
                    .take_while(|own| self.tree.is_immediate(own.value))
                    .count()
            }
            arity => arity.min(most),
        }
    }

    fn closure(&mut self, parameters: &[Var], body: Id, to: Reg) -> Reg {
        self.functions(&[arity(parameters)], to, |compiler, _| compiler.body(parameters, body));
        to
    }

    /// A function with more parameters than a call passes gives a closure that takes the rest.
    fn body(&mut self, parameters: &[Var], body: Id) {
        let (own, rest) = parameters.split_at(arity(parameters).into());
        for (register, parameter) in (ARGUMENTS..).zip(own) {
            self.scope.bind(*parameter, register, Projection::Whole);
        }
        let free = ARGUMENTS + own.len() as Reg;
        if rest.is_empty() {
            self.deliver(body, free, Destination::Return);
        } else {
            let from = deep(|| self.closure(rest, body, free));
            self.out.emit(Instr::Return { from });
        }
    }

    /// Emits the making of one object that serves functions of these arities, and after it their
    /// code, which `body` emits. They get the next templates.
    fn functions(&mut self, arities: &[u8], to: Reg, mut body: impl FnMut(&mut Self, usize)) {
        let first = self.out.code.templates.len();
        self.out.code.templates.resize_with(first + arities.len(), Template::default);
        self.out.emit(Instr::Closure { to, template: first as u32 });
        let outer = (self.current, std::mem::take(&mut self.out.unpaid));
        self.scope.enter_function();
        for (member, &arity) in arities.iter().enumerate() {
            // The header and the entries of partial applications are filled in below.
            (0..arity.max(1)).for_each(|_| self.out.emit(Instr::HandOver));
            self.current = Word::closure(self.out.here(), arity);
            self.out.code.templates[first + member].closure = self.current;
            body(self, member);
            if self.out.is_too_large() {
                return;
            }
        }
        let (captures, end) = (self.scope.leave_function(), self.out.here() as u32);
        (self.current, self.out.unpaid) = outer;

        let code = &mut *self.out.code;
        for (template, &arity) in code.templates[first..].iter().zip(arities) {
            let entry = template.closure.entry();
            let header = Instr::Header { arity, captures: captures.len() as u32 };
            code.instrs[entry - usize::from(arity.max(1))] = header;
            for held in 1..arity {
                let function = Unpack { arity, closed: captures.is_empty() };
                code.instrs[entry - usize::from(held)] = Instr::unpack(held, function);
            }
        }
        code.captures += captures.len();
        code.largest = code.largest.max(captures.len());
        let template = &mut code.templates[first];
        (template.captures, template.end) = (captures, end);
    }
}

fn arity(parameters: &[Var]) -> u8 {
    parameters.len().min(MAX_ARITY.into()) as u8
}
