//! The inner loop: closures and small integers. All else is left to [`super::fallback`].

use std::ops::{Index, IndexMut};

use tabulam_syntax::Op;

use super::Run;
use super::code::{ARGUMENTS, Code, Instr, LINK, MAX_ARITY, Place, Reg, SELF};
use super::heap::Heap;
use super::word::Word;

/// The slots that must exist above the start of a frame. Every [`Reg`] lies within them, as do the
/// arguments of a call from there, so no use of a register needs a bounds check.
pub(super) const WINDOW: usize = Reg::MAX as usize + 1 + (ARGUMENTS + MAX_ARITY) as usize;

impl Run {
    /// Runs until the fuel, the stack or the nursery runs out, or up to an instruction that needs
    /// more than this loop does. In that case it gives the instruction, and `pc` is just past it.
    #[inline(never)]
    pub(super) fn execute(&mut self, fuel: &mut i64) -> Option<Instr> {
        let Run { code, heap, globals, site, .. } = self;
        let (instrs, stack) = (&code.instrs[..], &mut self.stack[..]);
        let naturals = self.semantics.dialect.naturals;
        let (mut pc, mut base, mut left_over) = (self.pc, self.base, *fuel);

        let declined = 'frames: loop {
            let Some(mut frame) = Frame::at(stack, base).filter(|_| left_over > 0) else {
                break false;
            };
            // Unwraps the result of a fast path, or leaves the instruction to the fallback.
            macro_rules! fast {
                ($result:expr) => {{
                    left_over -= 1;
                    let Some(result) = $result else { break 'frames true };
                    result
                }};
            }
            macro_rules! branch {
                ($left:expr, $holds:tt, $right:expr, $otherwise:expr) => {{
                    let (left, right) = fast!($left.both_small($right));
                    if left $holds right {
                        continue;
                    }
                    // Without the hint this becomes a conditional move, which is never predicted.
                    std::hint::cold_path();
                    pc = $otherwise as usize;
                }};
            }
            macro_rules! call {
                ($to:expr, $callee:expr, $arguments:expr) => {{
                    let count = $arguments.len() as u8;
                    let callee = frame.call($to, $callee, $arguments, pc);
                    base += usize::from($to);
                    left_over -= i64::from(count);
                    if callee.takes(count) {
                        pc = callee.entry();
                    } else {
                        *site = code.first_site(pc - 1);
                        pc = Code::adapt(count);
                    }
                    continue 'frames;
                }};
            }
            macro_rules! give {
                ($result:expr) => {{
                    let distance;
                    (pc, distance) = frame[LINK].unlink();
                    frame[LINK] = $result;
                    base -= distance;
                }};
            }
            loop {
                let instr = &instrs[pc];
                pc += 1;
                match *instr {
                    Instr::Move { to, from } => frame[to] = frame[from],
                    Instr::Int { to, number } => frame[to] = Word::int(number),
                    Instr::Captured { to, field } => frame[to] = frame.field(heap, field),
                    Instr::Global { to, index } => match globals[index as usize] {
                        Word::UNSET => break 'frames true,
                        value => frame[to] = value,
                    },
                    Instr::Closure { to, template } => {
                        let template = &code.templates[template as usize];
                        let closure = template.closure.at(heap.words.len());
                        frame.capture(heap, &template.captures);
                        frame[to] = closure;
                        pc = template.end as usize;
                        left_over -= template.captures.len() as i64 / 8;
                        if heap.is_full() {
                            break 'frames false;
                        }
                    }
                    Instr::Seal { to, from } => {
                        heap.words.push(frame[from]);
                        frame[to] = Word::seal(heap.words.len() - 1);
                        if heap.is_full() {
                            break 'frames false;
                        }
                    }
                    Instr::Open { to, from } => frame[to] = fast!(opened(heap, frame[from])),

                    Instr::Add { to, left, right } => {
                        frame[to] = fast!(frame[left].apply(Op::Add, frame[right], false));
                    }
                    Instr::AddInt { to, left, right } => {
                        frame[to] = fast!(frame[left].apply(Op::Add, Word::int(right), false));
                    }
                    Instr::Prim { op, to, left, right } => {
                        frame[to] = fast!(frame[left].apply(op, frame[right], naturals));
                    }
                    Instr::PrimInt { op, to, left, right } => {
                        frame[to] = fast!(frame[left].apply(op, Word::int(right), naturals));
                    }

                    Instr::IfLess { left, right, otherwise } => {
                        branch!(frame[left], <, frame[right], otherwise);
                    }
                    Instr::IfLessInt { left, right, otherwise } => {
                        branch!(frame[left], <, Word::int(right.into()), otherwise);
                    }
                    Instr::IfEqual { left, right, otherwise } => {
                        branch!(frame[left], ==, frame[right], otherwise);
                    }
                    Instr::IfEqualInt { left, right, otherwise } => {
                        branch!(frame[left], ==, Word::int(right.into()), otherwise);
                    }
                    Instr::Jump { target } => pc = target as usize,

                    Instr::Call1 { to, callee, arguments } => call!(to, callee, arguments),
                    Instr::Call2 { to, callee, arguments } => call!(to, callee, arguments),
                    Instr::Call3 { to, callee, arguments } => call!(to, callee, arguments),
                    Instr::Call4 { to, callee, arguments } => call!(to, callee, arguments),
                    Instr::Call5 { to, callee, arguments } => call!(to, callee, arguments),
                    Instr::Return { from } => {
                        give!(frame[from]);
                        continue 'frames;
                    }

                    Instr::Adapt { count } => {
                        let callee = frame[SELF];
                        // A table takes its arguments one at a time.
                        let arity = if callee.is_closure() { callee.arity() } else { 1 };
                        if count < arity {
                            give!(frame.hold(heap, code, count));
                            if heap.is_full() {
                                break 'frames false;
                            }
                        } else if count > arity {
                            base += frame.split(arity, count - arity, *site);
                            pc = entry(callee, arity);
                        } else {
                            break 'frames true;
                        }
                        continue 'frames;
                    }
                    Instr::Reapply { count } => {
                        *site = frame[SELF].unlink().0 as u32;
                        frame[SELF] = frame[ARGUMENTS + count];
                        pc = entry(frame[SELF], count);
                    }
                    Instr::Unpack { held, given, closed } => {
                        pc += usize::from(held) - 1;
                        let function = closed.then(|| Word::closure(pc, held + given));
                        frame.unpack(heap, held, given, function);
                    }
                    Instr::Header { .. }
                    | Instr::Leave
                    | Instr::Prefix { .. }
                    | Instr::HandOver => {
                        break 'frames true;
                    }
                }
            }
        };
        (self.pc, self.base, *fuel) = (pc, base, left_over);
        declined.then(|| instrs[pc - 1])
    }
}

/// Where to go once `callee` and `count` arguments are in place.
fn entry(callee: Word, count: u8) -> usize {
    if callee.takes(count) { callee.entry() } else { Code::adapt(count) }
}

/// The result in a seal, if it has been computed.
#[inline(always)]
fn opened(heap: &Heap, seal: Word) -> Option<Word> {
    seal.is_seal().then(|| heap.words[seal.address()]).filter(|content| !content.takes(0))
}

/// The registers of the running function.
struct Frame<'a>(&'a mut [Word; WINDOW]);

impl<'a> Frame<'a> {
    #[inline(always)]
    fn at(stack: &'a mut [Word], base: usize) -> Option<Frame<'a>> {
        stack.get_mut(base..)?.first_chunk_mut().map(Frame)
    }

    #[inline(always)]
    fn field(&self, heap: &Heap, field: u32) -> Word {
        heap.words[self[SELF].address() + field as usize]
    }

    #[inline(always)]
    fn capture(&self, heap: &mut Heap, places: &[Place]) {
        for place in places {
            heap.words.push(match *place {
                Place::Register(register) => self[register],
                Place::Field(field) => self.field(heap, field),
            });
        }
    }

    /// Sets up the callee's frame at `to`, and gives the callee.
    #[inline(always)]
    fn call<const N: usize>(&mut self, to: Reg, callee: Reg, from: [Reg; N], pc: usize) -> Word {
        let (callee, arguments) = (self[callee], from.map(|register| self[register]));
        let frame = &mut self.0[usize::from(to)..];
        if to != LINK {
            frame[usize::from(LINK)] = Word::link(pc, to);
        }
        frame[usize::from(SELF)] = callee;
        frame[usize::from(ARGUMENTS)..][..N].copy_from_slice(&arguments);
        callee
    }

    /// Too few arguments: makes the partial application that holds these `count` as well.
    #[inline(always)]
    fn hold(&self, heap: &mut Heap, code: &Code, count: u8) -> Word {
        let (callee, address) = (self[SELF], heap.words.len());
        match code.layout(callee) {
            (0, 0) => {}
            (0, _) => heap.words.push(callee),
            _ => (0..code.fields(callee) as u32).for_each(|field| {
                heap.words.push(self.field(heap, field));
            }),
        }
        (ARGUMENTS..ARGUMENTS + count).for_each(|register| heap.words.push(self[register]));
        Word::closure(callee.entry() - usize::from(count), callee.arity() - count).at(address)
    }

    /// Undoes [`Frame::hold`]. `function` is known unless it has captures, and then it is a field.
    #[inline(always)]
    fn unpack(&mut self, heap: &Heap, held: u8, given: u8, function: Option<Word>) {
        for register in (ARGUMENTS..ARGUMENTS + given).rev() {
            self[register.wrapping_add(held)] = self[register];
        }
        let first = u32::from(function.is_none());
        for index in 0..held {
            self[ARGUMENTS.wrapping_add(index)] = self.field(heap, first + u32::from(index));
        }
        self[SELF] = function.unwrap_or_else(|| self.field(heap, 0));
    }

    /// Too many arguments: keeps the `rest` in this frame, and sets up another for a call with the
    /// first `arity`. Gives its distance. `site` is the place of the first application.
    #[inline(always)]
    fn split(&mut self, arity: u8, rest: u8, site: u32) -> usize {
        let slots: [Word; (ARGUMENTS + MAX_ARITY) as usize] =
            std::array::from_fn(|index| self.0[index]);
        let to = ARGUMENTS + rest;
        self[SELF] = Word::link(site as usize + usize::from(arity), 0);
        for register in ARGUMENTS..to {
            self[register] = slots[usize::from(register + arity)];
        }
        self[to] = Word::link(Code::reapply(rest), to);
        for register in SELF..ARGUMENTS + arity {
            self[to + register] = slots[usize::from(register)];
        }
        usize::from(to)
    }
}

impl Index<Reg> for Frame<'_> {
    type Output = Word;

    #[inline(always)]
    fn index(&self, register: Reg) -> &Word {
        &self.0[usize::from(register)]
    }
}

impl IndexMut<Reg> for Frame<'_> {
    #[inline(always)]
    fn index_mut(&mut self, register: Reg) -> &mut Word {
        &mut self.0[usize::from(register)]
    }
}
