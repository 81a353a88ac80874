//! The inner loop: closures, data, cells and small integers. All else is left to
//! [`crate::fallback`].
//!
//! An indirect jump costs more than most instructions do. So where one instruction is often
//! followed by a certain other, it tests for that one and carries it out too. It tests for at most
//! three, since rustc makes another indirect jump of more.

use tabulam_syntax::Op;

use crate::Machine;
use crate::code::{Blame, Code};
use crate::compare::{CompareFor, Comparer};
use crate::frame::{Frame, WINDOW};
use crate::instr::{ARGUMENTS, Instr, LINK, SELF};
use crate::word::{Head, Word};

impl Machine {
    /// Runs until the fuel, the stack or the nursery runs out, or up to an instruction that needs
    /// more than this loop does. In that case it gives the instruction, and `pc` is just past it.
    #[inline(never)]
    pub(crate) fn execute(&mut self, tank: &mut i64) -> Option<Instr> {
        let Machine { code, heap, globals, .. } = self;
        let (instrs, stack) = (&code.instrs[..], &mut self.stack[..]);
        let naturals = self.dialect.naturals;
        let (mut pc, mut base, mut fuel) = (self.pc, self.base as u32, *tank);
        let mut frame = Frame::at(stack, base);

        let declined = 'run: loop {
            // Unwraps the result of a fast path, or leaves the instruction to the fallback.
            macro_rules! fast {
                ($result:expr) => {{
                    let Some(result) = $result else {
                        std::hint::cold_path();
                        break 'run true;
                    };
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
            // Carries out the next instruction at once if it has one of these forms.
            macro_rules! then {
                ($($form:ident),+) => {{ $(then!(@ $form);)+ }};
                (@ Return) => { then!(@ Instr::Return { from } => give!(frame[from])) };
                (@ Loop) => { then!(@ Instr::Loop { target } => repeat!(target)) };
                (@ Jump) => { then!(@ Instr::Jump { target } => pc = target as usize) };
                (@ Get) => { then!(@ Instr::Get { to, cell } => get!(to, cell)) };
                (@ Recur1) => { then!(@ Instr::Recur1 { to, back, ref arguments } => recur!(to, back, arguments)) };
                (@ Recur2) => { then!(@ Instr::Recur2 { to, back, ref arguments } => recur!(to, back, arguments)) };
                (@ $call:ident) => {
                    then!(@ Instr::$call { to, callee, ref arguments } => call!(to, callee, arguments))
                };
                (@ $form:pat => $action:expr) => {
                    if let Some(&$form) = instrs.get(pc) {
                        pc += 1;
                        _ = pc;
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
                    change_frame!();
                }};
            }
            macro_rules! enter {
                ($to:expr, $next:expr) => {{
                    fuel -= 1;
                    if $to != LINK {
                        frame[$to] = Word::link($next, $to);
                        base += u32::from($to);
                        change_frame!();
                    }
                    pause_if!(fuel <= 0);
                }};
            }
            macro_rules! call {
                ($to:expr, $callee:expr, $arguments:expr) => {{
                    let (to, count, next) = ($to, $arguments.len() as u8, pc);
                    let callee = frame.pass(to, $callee, $arguments);
                    if callee.takes(count) {
                        pc = callee.entry();
                    } else {
                        std::hint::cold_path();
                        (self.blame, pc) = (Blame::before(pc), Code::adapt(count));
                    }
                    enter!(to, next);
                }};
            }
            macro_rules! recur {
                ($to:expr, $back:expr, $arguments:expr) => {{
                    let next = pc;
                    frame.pass($to, SELF, $arguments);
                    pc -= usize::from($back);
                    enter!($to, next);
                }};
            }
            macro_rules! repeat {
                ($target:expr) => {{
                    (pc, fuel) = ($target as usize, fuel - 1);
                    pause_if!(fuel <= 0);
                }};
            }
            macro_rules! unpack {
                ($held:literal, $function:expr) => {{
                    pc += $held - 1;
                    frame.unpack::<$held>(heap, pc, $function);
                }};
            }
            macro_rules! operate {
                ($to:expr, $left:expr, $op:expr, $right:expr) => {
                    frame[$to] = fast!(frame[$left].apply($op, $right, naturals))
                };
            }
            macro_rules! jump_if {
                ($condition:expr => $target:expr) => {
                    if $condition { pc = $target as usize } else { then!(Return) }
                };
                ($left:expr, $holds:tt, $right:expr, $target:expr) => {{
                    let (left, right) = fast!(frame[$left].both_small($right));
                    jump_if!(left $holds right => $target)
                }};
            }
            macro_rules! compare {
                ($question:expr, $left:expr, $right:expr) => {
                    if let Some((left, right)) = frame[$left].both_small(frame[$right]) {
                        left.cmp(&right)
                    } else {
                        let comparer = Comparer { heap, constructors: &code.constructors };
                        let (ordering, steps) =
                            fast!(comparer.briefly($question, frame[$left], frame[$right]));
                        fuel -= i64::from(steps);
                        ordering
                    }
                };
            }
            macro_rules! make {
                ($to:expr, $id:expr, $fields:expr) => {{
                    let address = heap.allocate($fields.map(|field| frame[field]));
                    frame[$to] = Word::data(Head::new($id, $fields.len())).at(address);
                    pause_if!(heap.is_full());
                    then!(Return);
                }};
            }
            macro_rules! take_apart {
                ($arity:literal, $from:expr, $id:expr, $arm:expr) => {
                    if frame[$from].has_head(Head::new($id, $arity)) {
                        frame.spread::<$arity>(heap, frame[$from], $arm.to());
                    } else {
                        pc = $arm.otherwise() as usize;
                    }
                };
            }
            macro_rules! address {
                ($cell:expr) => {
                    fast!(frame[$cell].is_cell().then(|| frame[$cell].address()))
                };
            }
            macro_rules! get {
                ($to:expr, $cell:expr) => {
                    frame[$to] = heap.words[address!($cell)]
                };
            }

            let instr = &instrs[pc];
            pc += 1;
            match *instr {
                Instr::Move { to, from } => {
                    frame[to] = frame[from];
                    then!(Loop, Jump);
                }
                Instr::Int { to, number } => {
                    frame[to] = Word::int(number);
                    then!(Return);
                }
                Instr::Constant { to, head } => {
                    frame[to] = Word::data(head);
                    then!(Return);
                }
                Instr::Captured { to, field } => {
                    frame[to] = frame.field(heap, field);
                    then!(Call1, Get, Call2);
                }
                Instr::Global { to, index } => {
                    frame[to] =
                        fast!(Some(globals[index as usize]).filter(|own| *own != Word::UNSET));
                    then!(Call1, Call2, Call3);
                }
                Instr::Closure { to, template } => {
                    let template = &code.templates[template as usize];
                    frame[to] = frame.close(heap, template);
                    pc = template.end as usize;
                    fuel -= template.captures.len() as i64 / 8;
                    pause_if!(heap.is_full());
                    then!(Return);
                }
                Instr::Sibling { to, from, template } => {
                    frame[to] = code.templates[template as usize].closure.at(frame[from].address());
                    then!(Call1, Call2, Call3);
                }
                Instr::Seal { to, from } => {
                    frame[to] = heap.seal(frame[from]);
                    pause_if!(heap.is_full());
                }
                Instr::Open { to, from } => frame[to] = fast!(heap.opened(frame[from])),

                Instr::Add { to, left, right } => {
                    operate!(to, left, Op::Add, frame[right]);
                    then!(Return);
                }
                Instr::Sub { to, left, right } => {
                    frame[to] = fast!(frame[left].apply(Op::Sub, frame[right], false));
                }
                Instr::Mul { to, left, right } => operate!(to, left, Op::Mul, frame[right]),
                Instr::Prim { op, to, left, right } => operate!(to, left, op, frame[right]),
                Instr::AddInt { to, left, right } => {
                    operate!(to, left, Op::Add, Word::int(right));
                    then!(Return, Loop, Call1);
                }
                Instr::SubInt { to, left, right } => {
                    frame[to] = fast!(frame[left].apply(Op::Sub, Word::int(right), false));
                    then!(Recur1, Recur2, Call1);
                }
                Instr::MulInt { to, left, right } => operate!(to, left, Op::Mul, Word::int(right)),
                Instr::DivInt { to, left, right } => operate!(to, left, Op::Div, Word::int(right)),
                Instr::RemInt { to, left, right } => operate!(to, left, Op::Rem, Word::int(right)),
                Instr::PrimInt { op, to, left, right } => operate!(to, left, op, Word::int(right)),
                Instr::Order { to, left, right } => {
                    frame[to] = Word::int(compare!(CompareFor::Order, left, right) as i32);
                }

                Instr::IfLess { left, right, target } => jump_if!(left, <, frame[right], target),
                Instr::IfAtMost { left, right, target } => jump_if!(left, <=, frame[right], target),
                Instr::IfEqual { left, right, target } => jump_if!(left, ==, frame[right], target),
                Instr::IfUnequal { left, right, target } => {
                    jump_if!(left, !=, frame[right], target)
                }
                Instr::IfLessInt { left, right, target } => {
                    jump_if!(left, <, Word::int(right.into()), target);
                }
                Instr::IfAtLeastInt { left, right, target } => {
                    jump_if!(left, >=, Word::int(right.into()), target);
                }
                Instr::IfEqualInt { left, right, target } => {
                    jump_if!(left, ==, Word::int(right.into()), target);
                }
                Instr::IfUnequalInt { left, right, target } => {
                    jump_if!(left, !=, Word::int(right.into()), target);
                }
                Instr::IfCompare { accepted, left, right, target } => {
                    jump_if!(accepted.contains(compare!(accepted.into(), left, right)) => target);
                }
                Instr::IfIdentical { truth, left, right, target } => {
                    let identical = if frame[left].is_cell() {
                        frame[left] == frame[right]
                    } else {
                        compare!(CompareFor::Identity, left, right).is_eq()
                    };
                    jump_if!(identical == truth => target);
                }
                Instr::IfBoolean { truth, from, target } => {
                    if frame[from].has_head(Head::boolean(truth)) {
                        pc = target as usize;
                    } else {
                        fast!(frame[from].has_head(Head::boolean(!truth)).then_some(()));
                    }
                }
                Instr::Jump { target } => pc = target as usize,
                Instr::Loop { target } => repeat!(target),
                Instr::Charge { steps } => {
                    fuel -= i64::from(steps);
                    pause_if!(fuel <= 0);
                }

                Instr::Make1 { to, id, fields } => make!(to, id, fields),
                Instr::Make2 { to, id, fields } => make!(to, id, fields),
                Instr::Make3 { to, id, fields } => make!(to, id, fields),
                Instr::Make4 { to, id, fields } => make!(to, id, fields),
                Instr::Blank { to, head } => {
                    frame[to] = heap.blank(head);
                    pause_if!(heap.is_full());
                }
                Instr::Put { data, field, from } => {
                    heap.write(frame[data].address() + usize::from(field), frame[from]);
                }
                Instr::Is { from, id, otherwise } => {
                    jump_if!(frame[from].head().is_none_or(|head| head.id() != id) => otherwise);
                }
                Instr::Match1 { from, id, arm } => take_apart!(1, from, id, arm),
                Instr::Match2 { from, id, arm } => take_apart!(2, from, id, arm),
                Instr::Match3 { from, id, arm } => take_apart!(3, from, id, arm),
                Instr::Match4 { from, id, arm } => take_apart!(4, from, id, arm),
                Instr::Field { to, from, field } => {
                    frame[to] = heap.words[frame[from].address() + usize::from(field)];
                    then!(Get);
                }
                Instr::Project { to, from, id, field } => {
                    fast!(frame[from].head().filter(|head| head.id() == id));
                    frame[to] = heap.words[frame[from].address() + usize::from(field)];
                    then!(Get);
                }
                Instr::Switch { from, first, count } => {
                    let index = frame[from].head().map(|head| head.id().wrapping_sub(first));
                    pc += usize::from(index.map_or(count, |index| index.min(count)));
                    then!(Jump);
                }

                Instr::Ref { to, from } => {
                    frame[to] = Word::cell(heap.allocate([frame[from]]));
                    pause_if!(heap.is_full());
                }
                Instr::Get { to, cell } => get!(to, cell),
                Instr::Set { cell, from } => {
                    heap.write(address!(cell), frame[from]);
                }

                Instr::Call1 { to, callee, ref arguments } => call!(to, callee, arguments),
                Instr::Call2 { to, callee, ref arguments } => call!(to, callee, arguments),
                Instr::Call3 { to, callee, ref arguments } => call!(to, callee, arguments),
                Instr::Call4 { to, callee, ref arguments } => call!(to, callee, arguments),
                Instr::Call5 { to, callee, ref arguments } => call!(to, callee, arguments),
                Instr::Recur1 { to, back, ref arguments } => recur!(to, back, arguments),
                Instr::Recur2 { to, back, ref arguments } => recur!(to, back, arguments),
                Instr::Recur3 { to, back, ref arguments } => recur!(to, back, arguments),
                Instr::Recur4 { to, back, ref arguments } => recur!(to, back, arguments),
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
                        (pc, fuel) = (Code::entry(callee, arity), fuel - 1);
                        change_frame!();
                    } else {
                        give!(fast!(heap.look_up(callee, frame[ARGUMENTS])));
                    }
                }
                Instr::Reapply { count } => {
                    self.blame = frame.rejoin(count);
                    pc = Code::entry(frame[SELF], count);
                }
                Instr::Unpack1(function) => {
                    unpack!(1, function);
                    then!(Call1);
                }
                Instr::Unpack2(function) => unpack!(2, function),
                Instr::Unpack3(function) => unpack!(3, function),
                Instr::Unpack4(function) => unpack!(4, function),
                Instr::Header { .. }
                | Instr::Leave
                | Instr::Fail { .. }
                | Instr::NoCase
                | Instr::Prefix { .. }
                | Instr::HandOver => break true,
            }
        };
        (self.pc, self.base, *tank) = (pc, base as usize, fuel);
        declined.then(|| instrs[pc - 1])
    }
}
