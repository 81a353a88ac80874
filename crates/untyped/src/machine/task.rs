//! Work that the machine does itself between stretches of code, kept on a stack of its own so that
//! it can nest without bound and pause anywhere.

use super::code::{Code, LINK, Reg, SELF};
use super::word::{Tag, Word};
use super::{Finished, Run};
use crate::{Behaviour, Fault, Mismatch, Observed, Value};

/// What the machine does next.
pub(super) enum Next {
    /// Run the code at `pc`.
    Execute,
    /// Pass this result to the innermost [`Task`].
    Give(Word),
    /// Tell the innermost [`Task`] that there is no proper result.
    Fail(Box<Failure>),
    /// Decide whether this result has this value.
    Compare(Word, Value),
    /// Pass a decision to the innermost [`Check`](super::table::Check). A mismatch lists its path
    /// from the inside out.
    Answer(Option<Box<Mismatch>>),
    HandOver,
    Finish(Box<Finished>),
}

/// Why there is no proper result. Both kinds pass through every waiting operation, so `wrong` is
/// never a [`Word`], and no operation tests for it.
pub(super) enum Failure {
    Stuck(Fault),
    Wrong(Option<Fault>),
}

/// Something that waits for a result.
pub(super) enum Task {
    /// Code, which goes on at this link.
    Resume(Word),
    /// The global with this index, which remembers it.
    Define(usize),
    /// A seal, which remembers it.
    Fill(Word),
    /// The question whether it has this value.
    Expect(Value),
}

impl Run {
    /// Makes `task` wait for what is computed next, in the frame at `base`.
    pub(super) fn push(&mut self, task: Task) {
        self.tasks.push((self.base, task));
    }

    /// Makes the running code wait for a result in register `to`.
    pub(super) fn suspend(&mut self, to: Reg) {
        self.base += usize::from(to);
        self.push(Task::Resume(Word::link(self.pc, to)));
    }

    /// Runs a closure whose arguments, if it has any, are in place.
    pub(super) fn start(&mut self, closure: Word) -> Next {
        self.set_register(LINK, Word::link(Code::LEAVE, 0));
        self.set_register(SELF, closure);
        self.pc = closure.entry();
        Next::Execute
    }

    /// Returns `result` from the current frame to the code at `link`.
    pub(super) fn follow(&mut self, link: Word, result: Word) -> Next {
        let (pc, distance) = link.unlink();
        self.set_register(LINK, result);
        (self.pc, self.base) = (pc, self.base - usize::from(distance));
        Next::Execute
    }

    /// The result of a seal's body. The body cannot reach its own seal, which is younger than all
    /// that it captures.
    pub(super) fn force(&mut self, seal: Word) -> Next {
        let content = self.heap.words[seal.address()];
        if !content.takes(0) {
            return Next::Give(content);
        }
        self.push(Task::Fill(seal));
        self.start(content)
    }

    pub(super) fn give(&mut self, result: Word) -> Next {
        match self.pop() {
            Some(Task::Resume(link)) => return self.follow(link, result),
            Some(Task::Expect(wanted)) => return Next::Compare(result, wanted),
            Some(Task::Define(index)) => self.globals[index] = result,
            Some(Task::Fill(seal)) => self.heap.fill(seal, result),
            None => return Next::Finish(Box::new(Finished::Behaviour(self.observe(result)))),
        }
        Next::Give(result)
    }

    pub(super) fn fail(&mut self, failure: Failure) -> Next {
        // A `fix` whose body fails still has the empty table.
        if self.open_prefixes > 0 {
            return Next::HandOver;
        }
        let is_wrong = matches!(failure, Failure::Wrong(_));
        let found = match failure {
            Failure::Stuck(fault) => Behaviour::Stuck(fault),
            Failure::Wrong(fault) => Behaviour::Gives(vec![Observed::Wrong(fault)]),
        };
        loop {
            match self.pop() {
                Some(Task::Expect(Value::Wrong)) if is_wrong => return Next::Answer(None),
                Some(Task::Expect(wanted)) => return Next::mismatch(wanted, found),
                Some(_) => {}
                None => return Next::Finish(Box::new(Finished::Behaviour(found))),
            }
        }
    }

    pub(super) fn observe(&self, result: Word) -> Behaviour {
        let observed = match (self.as_number(result), self.heap.unbox(result), result.tag()) {
            (Some(number), ..) => Observed::Num(number.into_owned()),
            (_, Some(value), _) => Observed::Given(value.clone()),
            (.., Tag::Seal) => Observed::Sealed,
            _ => Observed::Function,
        };
        Behaviour::Gives(vec![observed])
    }

    fn pop(&mut self) -> Option<Task> {
        let (base, task) = self.tasks.pop()?;
        self.base = base;
        Some(task)
    }
}

impl Next {
    pub(super) fn mismatch(wanted: Value, found: Behaviour) -> Next {
        Next::Answer(Some(Box::new(Mismatch { path: Vec::new(), wanted, found })))
    }
}

impl Task {
    pub(super) fn root(&mut self) -> Option<&mut Word> {
        if let Task::Fill(seal) = self { Some(seal) } else { None }
    }
}
