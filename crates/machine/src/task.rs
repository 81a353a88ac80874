//! Work that the machine does itself between stretches of code, kept on a stack of its own so that
//! it can nest without bound and pause anywhere.

use tabulam_core::{Exhausted, Meter, Value};
use tabulam_syntax::Site;

use crate::code::Code;
use crate::instr::{ARGUMENTS, LINK, Reg, SELF};
use crate::word::Word;
use crate::{Ending, Finished, Machine, Mismatch, Obstacle};

/// What the machine does next.
pub(crate) enum Next {
    /// Run the code at `pc`.
    Execute,
    /// Pass this result to the innermost [`Task`].
    Give(Word),
    /// Tell the innermost [`Task`] that there is no proper result. Being stuck and `wrong` both pass
    /// through every waiting operation, so `wrong` is never a [`Word`], and no operation tests for it.
    Fail(Box<Ending>),
    /// Decide whether this result has this value.
    Expect(Word, Value),
    /// Pass a decision to the innermost [`Check`](crate::table::Check). A mismatch lists its path
    /// from the inside out.
    Answer(Option<Box<Mismatch>>),
    Finish(Box<Finished>),
}

/// Something that waits for a result.
pub(crate) enum Task {
    /// Code, which goes on at this link.
    Resume(Word),
    /// The global with this index, which remembers it.
    Define(usize),
    /// A seal, which remembers it.
    Fill(Word),
    /// The question whether it has this value.
    Expect(Value),
    /// This one of the [`Machine::operands`] of a call, which it replaces.
    Operand(usize),
    /// The [`Machine::operands`] from this one on, to which it is applied.
    Apply(usize),
}

impl Machine {
    /// Makes `task` wait for what is computed next, in the frame at `base`.
    pub(crate) fn push(&mut self, task: Task) {
        self.tasks.push((self.base, task));
    }

    /// Makes the running code wait for a result in register `to`.
    pub(crate) fn suspend(&mut self, to: Reg) {
        self.base += usize::from(to);
        self.push(Task::Resume(Word::link(self.pc, to)));
    }

    /// Applies `callee` to at most as many arguments as one call passes. With none, it must be a
    /// closure that takes none.
    pub(crate) fn enter(&mut self, callee: Word, arguments: &[Word]) -> Next {
        self.set_register(LINK, Word::link(Code::LEAVE, 0));
        self.set_register(SELF, callee);
        for (register, argument) in (ARGUMENTS..).zip(arguments) {
            self.set_register(register, *argument);
        }
        self.pc = Code::entry(callee, arguments.len() as u8);
        Next::Execute
    }

    /// Returns `result` from the current frame to the code at `link`.
    pub(crate) fn follow(&mut self, link: Word, result: Word) -> Next {
        let (pc, distance) = link.unlink();
        self.set_register(LINK, result);
        (self.pc, self.base) = (pc, self.base - usize::from(distance));
        Next::Execute
    }

    /// The result of a seal's body. The body cannot reach its own seal, which is younger than all
    /// that it captures.
    pub(crate) fn force(&mut self, seal: Word) -> Next {
        let content = self.heap.words[seal.address()];
        if !content.takes(0) {
            return Next::Give(content);
        }
        self.push(Task::Fill(seal));
        self.enter(content, &[])
    }

    pub(crate) fn give(&mut self, result: Word, meter: &mut Meter) -> Result<Next, Exhausted> {
        match self.pop() {
            Some(Task::Resume(link)) => return Ok(self.follow(link, result)),
            Some(Task::Expect(wanted)) => return Ok(Next::Expect(result, wanted)),
            Some(Task::Define(index)) => self.globals[index] = result,
            Some(Task::Fill(seal)) => self.heap.write(seal.address(), result),
            Some(Task::Operand(index)) => {
                self.operands[index] = result;
                return Ok(self.evaluate_operands(index + 1));
            }
            Some(Task::Apply(index)) => return Ok(self.apply_to_operands(result, index)),
            None => return Ok(Next::end(Ending::Value(self.read_back(result, meter)?))),
        }
        Ok(Next::Give(result))
    }

    pub(crate) fn fail(&mut self, ending: Ending) -> Next {
        // A `fix` whose body fails still has the empty table.
        if self.open_prefixes > 0 {
            return Next::obstacle(Obstacle::Choice, None);
        }
        let is_wrong = matches!(ending, Ending::Wrong(_));
        loop {
            match self.pop() {
                Some(Task::Expect(Value::Wrong)) if is_wrong => return Next::Answer(None),
                Some(Task::Expect(wanted)) => return Next::mismatch(wanted, ending),
                Some(_) => {}
                None => return Next::end(ending),
            }
        }
    }

    fn pop(&mut self) -> Option<Task> {
        let (base, task) = self.tasks.pop()?;
        self.base = base;
        Some(task)
    }
}

impl Next {
    pub(crate) fn obstacle(obstacle: Obstacle, site: Option<Site>) -> Next {
        Next::end(Ending::Undecided(obstacle, site))
    }

    fn end(ending: Ending) -> Next {
        Next::Finish(Box::new(Finished::Ended(ending)))
    }

    pub(crate) fn mismatch(wanted: Value, found: Ending) -> Next {
        Next::Answer(Some(Box::new(Mismatch { path: Vec::new(), wanted, found })))
    }
}

impl Task {
    pub(crate) fn root(&mut self) -> Option<&mut Word> {
        if let Task::Fill(seal) = self { Some(seal) } else { None }
    }
}
