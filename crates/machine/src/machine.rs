//! The machine's state, and the outer loop that meters it, collects and grows the stack.

use rustc_hash::FxHashMap;
use tabulam_core::{Dialect, Exhausted, Meter, Term, Value};
use tabulam_syntax::Name;

use crate::code::{Blame, Code};
use crate::compile::{Source, compile};
use crate::frame::WINDOW;
use crate::heap::{self, Heap};
use crate::instr::Reg;
use crate::table::Check;
use crate::task::{Next, Task};
use crate::word::{self, Word};
use crate::{Finished, Obstacle};

/// A call-by-value machine. It keeps its code and the values of definitions from run to run.
pub struct Machine {
    pub(crate) dialect: Dialect,
    pub(crate) table_order: Option<Box<TableOrder>>,
    pub(crate) code: Code,
    /// The value of each of the code's globals, or [`Word::UNSET`].
    pub(crate) globals: Vec<Word>,
    /// The code of closed terms, by address and owner. The term is kept so that the address stays
    /// its own.
    compiled: FxHashMap<(usize, Option<Name>), (Term, Word)>,
    pub(crate) heap: Heap,
    /// The frames. Every word in it is valid, whether or not it is still in use.
    pub(crate) stack: Vec<Word>,
    /// Where the current frame starts.
    pub(crate) base: usize,
    pub(crate) pc: usize,
    /// The operation in progress.
    pub(crate) blame: Blame,
    /// What waits for a result, innermost last, each with the frame in which that is computed.
    pub(crate) tasks: Vec<(usize, Task)>,
    /// What waits for a decision, innermost last.
    pub(crate) checks: Vec<Check>,
    /// The function and arguments of [`Machine::call`]: values, or closures that compute them.
    pub(crate) operands: Vec<Word>,
    /// How many `fix`es have begun and not yet reached their λ.
    pub(crate) open_prefixes: usize,
    /// `None` unless work has been started or paused.
    pub(crate) next: Option<Next>,
}

/// Whether the first table has the second.
type TableOrder = dyn Fn(&Value, &Value, &mut Meter) -> Result<bool, Exhausted> + Send;

/// The most steps between two visits to the meter.
const BURST: u64 = 1 << 16;
/// The most bytes that are kept from one run to the next.
const MOST_KEPT: u64 = 16 << 20;

impl Machine {
    /// A machine with no code yet.
    pub fn new(dialect: Dialect) -> Machine {
        Machine {
            dialect,
            table_order: None,
            code: Code::new(),
            globals: Vec::new(),
            compiled: FxHashMap::default(),
            heap: Heap::new(heap::NURSERY),
            stack: vec![Word::default(); 2 * WINDOW],
            base: 0,
            pc: Code::LEAVE,
            blame: Blame::default(),
            tasks: Vec::new(),
            checks: Vec::new(),
            operands: Vec::new(),
            open_prefixes: 0,
            next: None,
        }
    }

    /// This machine, asking `has` whether one given table has another, in place of inclusion.
    pub fn with_table_order(
        self,
        has: impl Fn(&Value, &Value, &mut Meter) -> Result<bool, Exhausted> + Send + 'static,
    ) -> Machine {
        Machine { table_order: Some(Box::new(has)), ..self }
    }

    /// This new machine, collecting after at most so many words. Tests collect all the time.
    pub fn with_nursery(self, words: usize) -> Machine {
        Machine { heap: Heap::new(words), ..self }
    }

    /// Prepares to evaluate `term` in `env`, which lists the outermost variable first; with `wanted`,
    /// then to decide whether the result has that value. [`Machine::resume`] does the work.
    pub fn start(
        &mut self,
        term: &Term,
        env: &[Value],
        wanted: Option<&Value>,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        self.reset(meter);
        self.tasks.extend(wanted.map(|wanted| (0, Task::Expect(wanted.clone()))));
        self.next = Some(match self.compile(Source { term, env, owner: None }, meter)? {
            Some(main) => self.enter(main, &[]),
            None => Next::obstacle(Obstacle::TooLarge, None),
        });
        Ok(())
    }

    /// Goes on for about `fuel` steps. `None` means that there is more to do. Work that has finished
    /// or failed must not be resumed.
    pub fn resume(&mut self, fuel: u64, meter: &mut Meter) -> Result<Option<Finished>, Exhausted> {
        let end = meter.spent().saturating_add(fuel);
        let mut next = self.next.take().expect("work has been started or paused");
        loop {
            next = match next {
                Next::Execute | Next::Expect(..) if meter.spent() >= end => {
                    self.next = Some(next);
                    return Ok(None);
                }
                Next::Execute => self.burst(end - meter.spent(), meter)?,
                Next::Give(result) => self.give(result, meter)?,
                Next::Fail(ending) => self.fail(*ending),
                Next::Expect(result, wanted) => self.expect(result, wanted, meter)?,
                Next::Answer(mismatch) => self.answer(mismatch, meter)?,
                Next::Finish(finished) => return Ok(Some(*finished)),
            };
        }
    }

    /// The memory that the machine holds, with the room that it needs to collect and to grow.
    pub fn bytes(&self) -> u64 {
        let words = self.stack.capacity() + self.globals.len() + 8 * self.compiled.len();
        let bytes = self.code.bytes()
            + self.heap.bytes()
            + words * size_of::<Word>()
            + 2 * self.tasks.capacity() * size_of::<(usize, Task)>()
            + 2 * self.checks.capacity() * size_of::<Check>();
        bytes as u64
    }

    /// Abandons the work in progress. If earlier runs have left much code or garbage, that goes too,
    /// so that they cannot use up the memory of the next.
    pub(crate) fn reset(&mut self, meter: &Meter) {
        if self.bytes() > MOST_KEPT.min(meter.budget().memory / 4) {
            let fresh = Machine::new(self.dialect).with_nursery(self.heap.max_nursery);
            *self = Machine { table_order: self.table_order.take(), ..fresh };
        }
        (self.base, self.open_prefixes, self.next) = (0, 0, None);
        self.tasks.clear();
        self.checks.clear();
        self.operands.clear();
    }

    /// [`Machine::compile`] for a closed term that may come again.
    pub(crate) fn compile_once(
        &mut self,
        term: &Term,
        owner: Option<&Name>,
        meter: &mut Meter,
    ) -> Result<Option<Word>, Exhausted> {
        let key = (term.address(), owner.cloned());
        if let Some((_, closure)) = self.compiled.get(&key) {
            return Ok(Some(*closure));
        }
        let closure = self.compile(Source { term, env: &[], owner }, meter)?;
        self.compiled.extend(closure.map(|closure| (key, (term.clone(), closure))));
        Ok(closure)
    }

    /// Gives a closure of no arguments, unless the term is too large for this machine.
    fn compile(&mut self, source: Source, meter: &mut Meter) -> Result<Option<Word>, Exhausted> {
        let before = self.code.instrs.len() + self.code.captures;
        let closure = compile(&mut self.code, source, self.dialect, meter.budget().memory);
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
        let roots = (self.stack.iter_mut().chain(&mut self.globals).chain(&mut self.operands))
            .chain(self.tasks.iter_mut().filter_map(|(_, task)| task.root()))
            .chain(self.checks.iter_mut().filter_map(Check::root));
        let visited = self.heap.collect(&self.code, roots, room.try_into().unwrap_or(usize::MAX));
        // Close to the memory budget, collections come often enough to outweigh the program.
        meter.charge(visited.ok_or(Exhausted::Memory(memory))?.saturating_sub(WINDOW) as u64 / 32)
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

    pub(crate) fn register(&self, register: Reg) -> Word {
        self.stack[self.base + usize::from(register)]
    }

    pub(crate) fn set_register(&mut self, register: Reg, word: Word) {
        self.stack[self.base + usize::from(register)] = word;
    }
}
