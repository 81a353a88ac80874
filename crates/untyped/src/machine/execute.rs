//! The inner loop: closures and small integers. All else is left to [`super::fallback`].
//!
//! An indirect jump costs more than most instructions do. So where one instruction is often
//! followed by a certain other, it tests for that one and carries it out too.

use tabulam_syntax::Op;

use super::Run;
use super::code::{ARGUMENTS, Blame, Code, Instr, LINK, SELF};
use super::frame::{Frame, WINDOW};
use super::word::Word;

impl Run {
    /// Runs until the fuel, the stack or the nursery runs out, or up to an instruction that needs
    /// more than this loop does. In that case it gives the instruction, and `pc` is just past it.
    #[inline(never)]
    pub(super) fn execute(&mut self, tank: &mut i64) -> Option<Instr> {
        let Run { code, heap, globals, .. } = self;
        let (instrs, stack) = (&code.instrs[..], &mut self.stack[..]);
        let naturals = self.semantics.dialect.naturals;
        let (mut pc, mut base, mut fuel) = (self.pc, self.base as u32, *tank);
        let mut frame = Frame::at(stack, base);

        let declined = 'run: loop {
            // Unwraps the result of a fast path, or leaves the instruction to the fallback.
            macro_rules! fast {
                ($result:expr) => {{
                    fuel -= 1;
                    let Some(result) = $result else { break 'run true };
                    result
                }};
            }
            macro_rules! pause_if {
                ($condition:expr) => {
                    if $condition {
                        std::hint::cold_path();
                        break 'run false;
                    }
                };
            }
            // Carries out the next instruction at once if it has this form.
            macro_rules! then {
                ($form:pat => $action:expr) => {
                    if let Some(&$form) = instrs.get(pc) {
                        pc += 1;
                        $action;
                        continue;
                    }
                };
            }
            macro_rules! change_frame {
                () => {{
                    pause_if!(base as usize + WINDOW > stack.len());
                    frame = Frame::at(stack, base);
                }};
            }
            macro_rules! give {
                ($result:expr) => {{
                    let (result, (back, distance)) = ($result, frame[LINK].unlink());
                    frame[LINK] = result;
                    (pc, base) = (back, base - u32::from(distance));
                    pause_if!(fuel <= 0);
                    change_frame!();
                }};
            }
            macro_rules! then_return {
                () => {
                    if let Some(&Instr::Return { from }) = instrs.get(pc) {
                        give!(frame[from]);
                        continue;
                    }
                };
            }
            macro_rules! unpack {
                ($held:literal, $function:expr) => {{
                    pc += $held - 1;
                    frame.unpack::<$held>(heap, pc, $function);
                }};
            }
            macro_rules! call {
                ($to:expr, $callee:expr, $arguments:expr) => {{
                    let (to, count, back) = ($to, $arguments.len() as u8, pc);
                    let callee = frame.pass(to, $callee, $arguments);
                    fuel -= i64::from(count);
                    if callee.takes(count) {
                        pc = callee.entry();
                    } else {
                        std::hint::cold_path();
                        (self.blame, pc) = (Blame::before(pc), Code::adapt(count));
                    }
                    if to != LINK {
                        frame[to] = Word::link(back, to);
                        base += u32::from(to);
                        change_frame!();
                    }
                    pause_if!(fuel <= 0);
                }};
            }
            macro_rules! branch {
                ($left:expr, $holds:tt, $right:expr, $otherwise:expr) => {{
                    let (left, right) = fast!($left.both_small($right));
                    if left $holds right {
                        then_return!();
                    } else {
                        pc = $otherwise as usize;
                    }
                }};
            }
            macro_rules! then_call1 {
                () => {
                    then!(Instr::Call1 { to, callee, ref arguments } => call!(to, callee, arguments))
                };
            }

            let instr = &instrs[pc];
            pc += 1;
            match *instr {
                Instr::Move { to, from } => frame[to] = frame[from],
                Instr::Int { to, number } => {
                    frame[to] = Word::int(number);
                    then_return!();
                }
                Instr::Captured { to, field } => {
                    frame[to] = frame.field(heap, field);
                    then_call1!();
                }
                Instr::Global { to, index } => match globals[index as usize] {
                    Word::UNSET => break true,
                    value => frame[to] = value,
                },
                Instr::Closure { to, template } => {
                    let template = &code.templates[template as usize];
                    frame[to] = frame.lend().close(heap, template);
                    pc = template.end as usize;
                    fuel -= template.captures.len() as i64 / 8;
                    pause_if!(heap.is_full());
                }
                Instr::Seal { to, from } => {
                    frame[to] = heap.seal(frame[from]);
                    pause_if!(heap.is_full());
                }
                Instr::Open { to, from } => frame[to] = fast!(heap.opened(frame[from])),

                Instr::Add { to, left, right } => {
                    frame[to] = fast!(frame[left].apply(Op::Add, frame[right], false));
                    then_return!();
                }
                Instr::AddInt { to, left, right } => {
                    frame[to] = fast!(frame[left].apply(Op::Add, Word::int(right), false));
                    then_return!();
                    then_call1!();
                    then!(Instr::Call2 { to, callee, ref arguments } => call!(to, callee, arguments));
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

                Instr::Call1 { to, callee, ref arguments } => call!(to, callee, arguments),
                Instr::Call2 { to, callee, ref arguments } => call!(to, callee, arguments),
                Instr::Call3 { to, callee, ref arguments } => call!(to, callee, arguments),
                Instr::Call4 { to, callee, ref arguments } => call!(to, callee, arguments),
                Instr::Call5 { to, callee, ref arguments } => call!(to, callee, arguments),
                Instr::Return { from } => give!(frame[from]),

                Instr::Adapt { count } => {
                    let callee = frame[SELF];
                    // A table takes its arguments one at a time.
                    let arity = if callee.is_closure() { callee.arity() } else { 1 };
                    if count < arity {
                        give!(frame.lend().hold(heap, code, count));
                        pause_if!(heap.is_full());
                    } else if count > arity {
                        base += u32::from(frame.lend().split(arity, count - arity, self.blame));
                        pc = entry(callee, arity);
                        change_frame!();
                    } else {
                        give!(fast!(heap.look_up(callee, frame[ARGUMENTS])));
                    }
                }
                Instr::Reapply { count } => {
                    self.blame = frame.rejoin(count);
                    pc = entry(frame[SELF], count);
                }
                Instr::Unpack1(function) => {
                    unpack!(1, function);
                    then_call1!();
                }
                Instr::Unpack2(function) => unpack!(2, function),
                Instr::Unpack3(function) => unpack!(3, function),
                Instr::Unpack4(function) => unpack!(4, function),
                Instr::Header { .. } | Instr::Leave | Instr::Prefix { .. } | Instr::HandOver => {
                    break true;
                }
            }
        };
        (self.pc, self.base, *tank) = (pc, base as usize, fuel);
        declined.then(|| instrs[pc - 1])
    }
}

/// Where to go once `callee` and `count` arguments are in place.
#[inline(always)]
fn entry(callee: Word, count: u8) -> usize {
    if callee.takes(count) { callee.entry() } else { Code::adapt(count) }
}
