//! The instructions in full: big numbers, tables, first uses, and all that can go wrong.

use std::cmp::Ordering;

use tabulam_core::{Cause, Exhausted, Fault, FaultKind, Meter, Value};
use tabulam_syntax::{Op, Site};

use crate::code::{Blame, Code, Global};
use crate::compare::{CompareFor, Comparer, Incomparable};
use crate::instr::{ARGUMENTS, Instr, LINK, Reg, SELF};
use crate::task::{Next, Task};
use crate::word::Word;
use crate::{Ending, Machine, Obstacle};

/// What to do with the result of an operator.
enum Then {
    Store(Reg),
    /// Go to this instruction if the result is true.
    Jump(u32),
}

impl Machine {
    /// Carries out the instruction that [`Machine::execute`] declined.
    pub(crate) fn fall_back(&mut self, instr: Instr, meter: &mut Meter) -> Result<Next, Exhausted> {
        if !matches!(instr, Instr::Adapt { .. }) {
            self.blame = Blame::before(self.pc);
        }
        if let Some((op, operands, then)) = self.as_operator(instr) {
            return self.operate(op, operands, then, meter);
        }
        let at = |register: Reg| self.register(register);
        Ok(match instr {
            Instr::Order { to, left, right } => self.compare(
                CompareFor::Order,
                [at(left), at(right)],
                meter,
                |machine, ordering| {
                    machine.set_register(to, Word::int(ordering as i32));
                },
            )?,
            Instr::IfCompare { accepted, left, right, target } => {
                self.compare(accepted.into(), [at(left), at(right)], meter, |machine, ordering| {
                    machine.jump_if(accepted.contains(ordering), target);
                })?
            }
            Instr::IfIdentical { truth, left, right, target } => self.compare(
                CompareFor::Identity,
                [at(left), at(right)],
                meter,
                |machine, found| {
                    machine.jump_if(found.is_eq() == truth, target);
                },
            )?,
            Instr::IfBoolean { .. } | Instr::Project { .. } | Instr::NoCase => {
                self.misuse(FaultKind::NoCase)
            }
            Instr::Get { .. } | Instr::Set { .. } => self.misuse(FaultKind::NotACell),
            Instr::Fail { cause, from } => {
                let raised = (cause == Cause::Raise).then(|| self.read_back(at(from), meter));
                Next::Fail(Box::new(Ending::Stuck(self.fault(cause.into()), raised.transpose()?)))
            }
            Instr::Adapt { .. } => self.apply_given(at(SELF), at(ARGUMENTS), meter)?,
            Instr::Open { to, from } => self.open(to, at(from)),
            Instr::Global { to, index } => self.first_use(to, index as usize, meter)?,
            Instr::Leave => Next::Give(at(LINK)),
            Instr::Prefix { starts } => {
                self.open_prefixes =
                    self.open_prefixes + usize::from(starts) - usize::from(!starts);
                Next::Execute
            }
            Instr::HandOver => Next::obstacle(Obstacle::Choice, None),
            _ => unreachable!("the inner loop never declines {instr:?}"),
        })
    }

    /// The result that a value from the claim amounts to.
    pub(crate) fn given(&mut self, value: &Value) -> Next {
        match value {
            Value::Wrong => Next::Fail(Box::new(Ending::Wrong(None))),
            _ => Next::Give(self.heap.import(value)),
        }
    }

    /// The current operation has no result.
    pub(crate) fn stuck(&self, kind: FaultKind) -> Next {
        Next::Fail(Box::new(Ending::Stuck(self.fault(kind), None)))
    }

    /// The current operation was given the wrong kind of value.
    pub(crate) fn misuse(&self, kind: FaultKind) -> Next {
        if self.dialect.goes_wrong {
            Next::Fail(Box::new(Ending::Wrong(Some(self.fault(kind)))))
        } else {
            self.stuck(kind)
        }
    }

    fn fault(&self, kind: FaultKind) -> Fault {
        // Other faults may come when the frame has been handed on, and its link with it.
        let in_frame =
            !matches!(kind, FaultKind::NoEntry | FaultKind::NotSealed | FaultKind::Empty);
        Fault::new(kind, if in_frame { self.site() } else { self.code.site(self.blame) })
    }

    /// The place of the current operation. In code that has no source, such as a language's own
    /// library, it is that of the nearest call that waits for it.
    fn site(&self) -> Option<Site> {
        let mut base = self.base;
        let callers = std::iter::from_fn(|| {
            let (pc, distance) = self.stack[base].unlink();
            base -= usize::from(distance);
            (pc != Code::LEAVE).then(|| Blame::before(pc))
        });
        std::iter::once(self.blame).chain(callers).find_map(|blame| self.code.site(blame))
    }

    #[rustfmt::skip]
    fn as_operator(&self, instr: Instr) -> Option<(Op, [Word; 2], Then)> {
        use Then::{Jump, Store};
        let pair = |left: Reg, right: Reg| [self.register(left), self.register(right)];
        let int = |left: Reg, right: i32| [self.register(left), Word::int(right)];
        Some(match instr {
            Instr::Add { to, left, right } => (Op::Add, pair(left, right), Store(to)),
            Instr::Sub { to, left, right } => (Op::Sub, pair(left, right), Store(to)),
            Instr::Mul { to, left, right } => (Op::Mul, pair(left, right), Store(to)),
            Instr::Prim { op, to, left, right } => (op, pair(left, right), Store(to)),
            Instr::AddInt { to, left, right } => (Op::Add, int(left, right), Store(to)),
            Instr::SubInt { to, left, right } => (Op::Sub, int(left, right), Store(to)),
            Instr::MulInt { to, left, right } => (Op::Mul, int(left, right), Store(to)),
            Instr::DivInt { to, left, right } => (Op::Div, int(left, right), Store(to)),
            Instr::RemInt { to, left, right } => (Op::Rem, int(left, right), Store(to)),
            Instr::PrimInt { op, to, left, right } => (op, int(left, right), Store(to)),
            Instr::IfLess { left, right, target } => (Op::Lt, pair(left, right), Jump(target)),
            Instr::IfAtMost { left, right, target } => (Op::Le, pair(left, right), Jump(target)),
            Instr::IfEqual { left, right, target } => (Op::Eq, pair(left, right), Jump(target)),
            Instr::IfUnequal { left, right, target } => (Op::Ne, pair(left, right), Jump(target)),
            Instr::IfLessInt { left, right, target } => (Op::Lt, int(left, right.into()), Jump(target)),
            Instr::IfAtLeastInt { left, right, target } => (Op::Ge, int(left, right.into()), Jump(target)),
            Instr::IfEqualInt { left, right, target } => (Op::Eq, int(left, right.into()), Jump(target)),
            Instr::IfUnequalInt { left, right, target } => (Op::Ne, int(left, right.into()), Jump(target)),
            _ => return None,
        })
    }

    fn operate(
        &mut self,
        op: Op,
        operands: [Word; 2],
        then: Then,
        meter: &mut Meter,
    ) -> Result<Next, Exhausted> {
        let [Some(left), Some(right)] = operands.map(|word| self.heap.as_number(word)) else {
            return Ok(self.misuse(FaultKind::NotANumber));
        };
        let Some(result) = meter.apply(op, &left, &right)? else {
            return Ok(self.stuck(FaultKind::DivisionByZero));
        };
        match then {
            Then::Store(to) => {
                let result = self.heap.number(self.dialect.adjust(op, result));
                self.set_register(to, result);
            }
            Then::Jump(target) => self.jump_if(!result.is_zero(), target),
        }
        Ok(Next::Execute)
    }

    fn compare(
        &mut self,
        question: CompareFor,
        operands: [Word; 2],
        meter: &mut Meter,
        then: impl FnOnce(&mut Machine, Ordering),
    ) -> Result<Next, Exhausted> {
        let comparer = Comparer { heap: &self.heap, constructors: &self.code.constructors };
        match comparer.fully(question, operands, self.bytes(), meter) {
            Ok(ordering) => then(self, ordering),
            Err(Incomparable::Stuck(kind)) => return Ok(self.stuck(kind)),
            Err(Incomparable::Undecided(why)) => return Ok(Next::obstacle(why, self.site())),
            Err(Incomparable::Exhausted(exhausted)) => return Err(exhausted),
        }
        Ok(Next::Execute)
    }

    fn jump_if(&mut self, condition: bool, target: u32) {
        if condition {
            self.pc = target as usize;
        }
    }

    /// Opens a seal whose result is not at hand.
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
        let next = match self.code.globals[index].clone() {
            Global::Value(value) => Some(self.given(&value)),
            Global::Literal(term) => self.import(&term, meter)?.map(Next::Give),
            Global::Definition(definition) => {
                let body = self.compile_once(definition.body(), Some(definition.name()), meter)?;
                body.map(|body| self.enter(body, &[]))
            }
        };
        Ok(next.unwrap_or_else(|| Next::obstacle(Obstacle::TooLarge, None)))
    }
}
