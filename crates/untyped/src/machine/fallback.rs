//! The instructions in full: big numbers, tables, first uses, and all that can go wrong.

use std::borrow::Cow;

use tabulam_syntax::{Int, Op};

use super::Run;
use super::code::{ARGUMENTS, Blame, Global, Instr, LINK, Reg, SELF};
use super::compile::Unit;
use super::task::{Failure, Next, Task};
use super::word::Word;
use crate::{Exhausted, Fault, FaultKind, Meter, Value};

impl Run {
    /// Carries out the instruction that [`Run::execute`] declined.
    pub(super) fn fall_back(&mut self, instr: Instr, meter: &mut Meter) -> Result<Next, Exhausted> {
        if !matches!(instr, Instr::Adapt { .. }) {
            self.blame = Blame::before(self.pc);
        }
        let at = |register: Reg| self.register(register);
        let int = |number: i16| Word::int(number.into());
        let (op, left, right, then) = match instr {
            Instr::Add { to, left, right } => (Op::Add, at(left), at(right), Then::Store(to)),
            Instr::AddInt { to, left, right } => {
                (Op::Add, at(left), Word::int(right), Then::Store(to))
            }
            Instr::Prim { op, to, left, right } => (op, at(left), at(right), Then::Store(to)),
            Instr::PrimInt { op, to, left, right } => {
                (op, at(left), Word::int(right), Then::Store(to))
            }
            Instr::IfLess { left, right, otherwise } => {
                (Op::Lt, at(left), at(right), Then::Unless(otherwise))
            }
            Instr::IfLessInt { left, right, otherwise } => {
                (Op::Lt, at(left), int(right), Then::Unless(otherwise))
            }
            Instr::IfEqual { left, right, otherwise } => {
                (Op::Eq, at(left), at(right), Then::Unless(otherwise))
            }
            Instr::IfEqualInt { left, right, otherwise } => {
                (Op::Eq, at(left), int(right), Then::Unless(otherwise))
            }
            Instr::Adapt { .. } => return self.apply_given(at(SELF), at(ARGUMENTS), meter),
            Instr::Open { to, from } => return Ok(self.open(to, at(from))),
            Instr::Global { to, index } => return self.first_use(to, index as usize, meter),
            Instr::Leave => return Ok(Next::Give(at(LINK))),
            Instr::Prefix { starts } => {
                self.open_prefixes =
                    self.open_prefixes + usize::from(starts) - usize::from(!starts);
                return Ok(Next::Execute);
            }
            Instr::HandOver => return Ok(Next::HandOver),
            _ => unreachable!("the inner loop never declines {instr:?}"),
        };
        self.operate(op, left, right, then, meter)
    }

    /// The result that a value from the claim amounts to.
    pub(super) fn given(&mut self, value: &Value) -> Next {
        match value {
            Value::Wrong => Next::Fail(Box::new(Failure::Wrong(None))),
            _ => Next::Give(self.heap.import(value)),
        }
    }

    /// The current operation has no result.
    pub(super) fn stuck(&self, kind: FaultKind) -> Next {
        Next::Fail(Box::new(Failure::Stuck(self.fault(kind))))
    }

    /// The current operation was given the wrong kind of value.
    pub(super) fn misuse(&self, kind: FaultKind) -> Next {
        if self.semantics.dialect.goes_wrong {
            Next::Fail(Box::new(Failure::Wrong(Some(self.fault(kind)))))
        } else {
            self.stuck(kind)
        }
    }

    pub(super) fn as_number(&self, word: Word) -> Option<Cow<'_, Int>> {
        match self.heap.unbox(word) {
            Some(Value::Num(big)) => Some(Cow::Borrowed(big)),
            _ => word.as_small().map(|small| Cow::Owned(small.into())),
        }
    }

    fn fault(&self, kind: FaultKind) -> Fault {
        Fault::new(kind, self.code.site(self.blame))
    }

    fn operate(
        &mut self,
        op: Op,
        left: Word,
        right: Word,
        then: Then,
        meter: &mut Meter,
    ) -> Result<Next, Exhausted> {
        let (Some(left), Some(right)) = (self.as_number(left), self.as_number(right)) else {
            return Ok(self.misuse(FaultKind::NotANumber));
        };
        let Some(result) = meter.apply(op, &left, &right)? else {
            return Ok(self.stuck(FaultKind::DivisionByZero));
        };
        match then {
            Then::Store(to) => {
                let result = self.heap.number(self.semantics.dialect.adjust(op, result));
                self.stack[self.base + usize::from(to)] = result;
            }
            Then::Unless(otherwise) if result.is_zero() => self.pc = otherwise as usize,
            Then::Unless(_) => {}
        }
        Ok(Next::Execute)
    }

    /// `e []`, where the result is not at hand.
    fn open(&mut self, to: Reg, sealed: Word) -> Next {
        self.suspend(to);
        match self.heap.unbox(sealed) {
            Some(Value::Abs(body)) => match Option::clone(body) {
                Some(value) => self.given(&value),
                None => self.stuck(FaultKind::Empty),
            },
            _ if sealed.is_seal() => self.force(sealed),
            _ => self.misuse(FaultKind::NotSealed),
        }
    }

    /// Evaluates a global. One that has failed before fails again, from the same code.
    fn first_use(&mut self, to: Reg, index: usize, meter: &mut Meter) -> Result<Next, Exhausted> {
        self.suspend(to);
        self.push(Task::Define(index));
        if let Some(&body) = self.bodies.get(&index) {
            return Ok(self.start(body));
        }
        let body = match self.code.globals[index].clone() {
            Global::Value(value) => return Ok(self.given(&value)),
            Global::Definition(definition) => self.compile(Unit::Definition(&definition), meter)?,
            Global::FixedPoint(definition) => self.compile(Unit::FixedPoint(&definition), meter)?,
        };
        let Some(body) = body else { return Ok(Next::HandOver) };
        self.bodies.insert(index, body);
        Ok(self.start(body))
    }
}

/// What to do with the result of an operator.
enum Then {
    Store(Reg),
    /// Go to this instruction unless the result is true.
    Unless(u32),
}
