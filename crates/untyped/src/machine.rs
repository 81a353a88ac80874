//! The fast call-by-value machine, for all the work that involves no choice.
//!
//! A term is [compiled](compile) to register [code], which [`execute`] runs on one-[word] values
//! over a collected [heap]. Whatever is rare or slow is in [`fallback`]. [`task`] and [`table`] run
//! closures against the claim's tables. On a real choice the machine hands over to the search.

mod code;
mod compile;
mod execute;
mod fallback;
mod frame;
mod heap;
mod table;
mod task;
#[cfg(test)]
mod tests;
mod word;

use rustc_hash::FxHashMap;

use self::code::{Blame, Code, Reg};
use self::compile::Unit;
use self::frame::WINDOW;
use self::heap::Heap;
use self::table::Check;
use self::task::{Next, Task};
use self::word::Word;
use crate::{Behaviour, Exhausted, Membership, Meter, Program, Semantics, Value};

/// A run of a program in Siek's model, which can be paused.
pub(crate) struct Run {
    semantics: Semantics,
    code: Code,
    /// The value of each of the code's globals, or [`Word::UNSET`].
    globals: Vec<Word>,
    /// The compiled globals, by index.
    bodies: FxHashMap<usize, Word>,
    heap: Heap,
    /// The frames. Every word in it is valid, whether or not it is still in use.
    stack: Vec<Word>,
    /// Where the current frame starts.
    base: usize,
    pc: usize,
    /// The operation in progress.
    blame: Blame,
    /// What waits for a result, innermost last, each with the frame in which that is computed.
    tasks: Vec<(usize, Task)>,
    /// What waits for a decision, innermost last.
    checks: Vec<Check>,
    /// How many `fix`es have begun and not yet reached their λ.
    open_prefixes: usize,
    next: Next,
}

/// How a [`Run`] ends.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Finished {
    /// What the program does, if no value was wanted.
    Behaviour(Behaviour),
    /// Whether it has the value that was wanted.
    Membership(Membership),
    /// It met a choice, or something else that only the search decides.
    HandOver,
}

/// The most steps between two visits to the meter.
const BURST: u64 = 1 << 16;

impl Run {
    /// Evaluates the program; with `wanted`, then decides whether the result has that value.
    pub(crate) fn new(
        program: &Program,
        wanted: Option<&Value>,
        meter: &mut Meter,
    ) -> Result<Run, Exhausted> {
        Run::with_heap(Heap::new(heap::NURSERY), program, wanted, meter)
    }

    /// Goes on for about `fuel` steps. `None` means that there is more to do. A run that has
    /// finished or failed must not be resumed.
    pub(crate) fn resume(
        &mut self,
        fuel: u64,
        meter: &mut Meter,
    ) -> Result<Option<Finished>, Exhausted> {
        let end = meter.spent().saturating_add(fuel);
        let mut next = std::mem::replace(&mut self.next, Next::HandOver);
        loop {
            next = match next {
                Next::Execute | Next::Compare(..) if meter.spent() >= end => {
                    self.next = next;
                    return Ok(None);
                }
                Next::Execute => self.burst(end - meter.spent(), meter)?,
                Next::Give(result) => self.give(result),
                Next::Fail(failure) => self.fail(*failure),
                Next::Compare(result, wanted) => self.compare(result, wanted, meter)?,
                Next::Answer(mismatch) => self.answer(mismatch, meter)?,
                Next::HandOver => return Ok(Some(Finished::HandOver)),
                Next::Finish(finished) => return Ok(Some(*finished)),
            };
        }
    }

    /// The memory that the run holds, with the room that it needs to collect and to grow.
    pub(crate) fn bytes(&self) -> u64 {
        let bytes = self.code.bytes()
            + self.heap.bytes()
            + (self.stack.capacity() + self.globals.len() + 2 * self.bodies.len())
                * size_of::<Word>()
            + 2 * self.tasks.capacity() * size_of::<(usize, Task)>()
            + 2 * self.checks.capacity() * size_of::<Check>();
        bytes as u64
    }

    fn with_heap(
        heap: Heap,
        program: &Program,
        wanted: Option<&Value>,
        meter: &mut Meter,
    ) -> Result<Run, Exhausted> {
        let mut run = Run {
            semantics: program.semantics,
            code: Code::new(),
            globals: Vec::new(),
            bodies: FxHashMap::default(),
            heap,
            stack: vec![Word::default(); 2 * WINDOW],
            base: 0,
            pc: Code::LEAVE,
            blame: Blame::default(),
            tasks: Vec::from_iter(wanted.map(|wanted| (0, Task::Expect(wanted.clone())))),
            checks: Vec::new(),
            open_prefixes: 0,
            next: Next::HandOver,
        };
        if let Some(main) = run.compile(Unit::Program(program), meter)? {
            run.next = run.start(main);
        }
        Ok(run)
    }

    /// Gives a closure of no arguments, unless the unit is too large for this machine.
    fn compile(&mut self, unit: Unit, meter: &mut Meter) -> Result<Option<Word>, Exhausted> {
        let before = self.code.instrs.len() + self.code.captures;
        let dialect = self.semantics.dialect;
        let closure = compile::compile(&mut self.code, unit, dialect, meter.budget().memory);
        self.globals.resize(self.code.globals.len(), Word::UNSET);
        meter.charge((self.code.instrs.len() + self.code.captures - before) as u64 / 16)?;
        meter.hold(self.bytes())?;
        Ok(closure)
    }

    /// Runs code for at most about `fuel` steps.
    fn burst(&mut self, fuel: u64, meter: &mut Meter) -> Result<Next, Exhausted> {
        if self.heap.is_full() {
            self.collect(meter)?;
        }
        if self.stack.len() < self.base + WINDOW {
            self.grow_stack(meter)?;
        }
        self.heap.prepare(self.code.largest);
        let fuel = fuel.min(meter.remaining()).clamp(1, BURST) as i64;
        let mut left_over = fuel;
        let declined = self.execute(&mut left_over);
        meter.charge((fuel - left_over) as u64)?;
        declined.map_or(Ok(Next::Execute), |instr| self.fall_back(instr, meter))
    }

    #[cold]
    fn collect(&mut self, meter: &mut Meter) -> Result<(), Exhausted> {
        // What lies above the current frame is dead, and would dangle if it stayed.
        self.stack.truncate(self.base + WINDOW);
        self.stack.shrink_to(4 * self.stack.len() + heap::NURSERY);
        let memory = meter.budget().memory;
        let room = memory.saturating_sub(self.bytes() - self.heap.bytes() as u64);
        let roots = (self.stack.iter_mut().chain(&mut self.globals))
            .chain(self.tasks.iter_mut().filter_map(|(_, task)| task.root()))
            .chain(self.checks.iter_mut().filter_map(Check::root));
        let visited = self.heap.collect(&self.code, roots, room.try_into().unwrap_or(usize::MAX));
        // Close to the memory budget, collections come often enough to outweigh the program.
        meter.charge(visited.ok_or(Exhausted::Memory(memory))? as u64 / 32)
    }

    /// Grows the stack by a quarter, so that the budget is used well and never passed.
    #[cold]
    fn grow_stack(&mut self, meter: &Meter) -> Result<(), Exhausted> {
        let length = self.base + self.base / 4 + 2 * WINDOW;
        let growth = length.saturating_sub(self.stack.capacity()) * size_of::<Word>();
        meter.hold(self.bytes() + growth as u64)?;
        if length > word::MAX_ADDRESS {
            return Err(Exhausted::Memory(meter.budget().memory));
        }
        self.stack.reserve_exact(length - self.stack.len());
        self.stack.resize(length, Word::default());
        Ok(())
    }

    fn register(&self, register: Reg) -> Word {
        self.stack[self.base + usize::from(register)]
    }

    fn set_register(&mut self, register: Reg, word: Word) {
        self.stack[self.base + usize::from(register)] = word;
    }
}
