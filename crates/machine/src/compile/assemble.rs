//! Appends instructions, resolves labels, and tidies jumps as it goes.

use crate::code::{Code, Origin};
use crate::instr::{Instr, Reg};
use crate::word::MAX_ENTRY;

/// A place in the code. Until [`Assembler::finish`], the target of a jump is one of these.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Label(u32);

pub(super) struct Assembler<'a> {
    pub(super) code: &'a mut Code,
    /// The most memory that the code may take.
    bytes: u64,
    /// Where the new code starts.
    start: usize,
    labels: Vec<JumpTarget>,
    postponed: Vec<(Label, Option<Origin>, Instr)>,
    /// The last position that something leads to. What comes before it must stay as it is.
    fence: usize,
    /// The most instructions that run on any way here since a step was paid.
    pub(super) unpaid: u32,
}

#[derive(Clone, Copy, Default)]
struct JumpTarget {
    pc: u32,
    /// The most that is [unpaid](Assembler::unpaid) at any jump to it.
    unpaid: u32,
}

/// Calls and loops cost a step each. Besides that, so many instructions in a row cost [`CHARGE`].
const STRETCH: u32 = 64;
const CHARGE: u8 = 8;

impl Label {
    pub(super) fn target(self) -> u32 {
        self.0
    }
}

impl<'a> Assembler<'a> {
    pub(super) fn new(code: &'a mut Code, bytes: u64) -> Assembler<'a> {
        let start = code.instrs.len();
        Assembler {
            code,
            bytes,
            start,
            labels: Vec::new(),
            postponed: Vec::new(),
            fence: start,
            unpaid: 0,
        }
    }

    pub(super) fn emit(&mut self, instr: Instr) {
        self.code.emit(instr);
        self.unpaid += 1;
        if let Some(label) = instr.target() {
            let place = &mut self.labels[label as usize];
            place.unpaid = place.unpaid.max(self.unpaid);
        }
        if instr.ends_stretch() {
            self.unpaid = 0;
        }
    }

    /// Emits an instruction whose failure is blamed on `origin`.
    pub(super) fn emit_at(&mut self, origin: Option<Origin>, instr: Instr) {
        self.emit(instr);
        self.code.attribute(origin);
    }

    /// Puts a failure at the very end, so that no other code has to jump over it.
    pub(super) fn postpone(&mut self, label: Label, origin: Option<Origin>, instr: Instr) {
        self.postponed.push((label, origin, instr));
    }

    pub(super) fn copy(&mut self, to: Reg, from: Reg) {
        if to != from {
            self.emit(Instr::Move { to, from });
        }
    }

    pub(super) fn jump(&mut self, label: Label) {
        self.emit(Instr::Jump { target: label.0 });
    }

    pub(super) fn charge_if_long(&mut self) {
        if self.unpaid >= STRETCH {
            self.emit(Instr::Charge { steps: CHARGE });
        }
    }

    pub(super) fn label(&mut self) -> Label {
        self.labels.push(JumpTarget::default());
        Label(self.labels.len() as u32 - 1)
    }

    /// Puts the label here. A jump that would lead only to the next instruction goes, and a test
    /// that would skip only a jump becomes the opposite test.
    pub(super) fn place(&mut self, label: Label) {
        match self.code.instrs[self.fence..] {
            [.., Instr::Jump { target }] if target == label.0 => {
                self.code.truncate(self.code.instrs.len() - 1);
            }
            [.., test, Instr::Jump { target }]
                if test.target() == Some(label.0)
                    && let Some(opposite) = test.opposite(target) =>
            {
                let last = self.code.instrs.len() - 1;
                self.code.instrs[last - 1] = opposite;
                self.code.truncate(last);
            }
            _ => {}
        }
        self.labels[label.0 as usize].pc = self.here() as u32;
        self.unpaid = self.unpaid.max(self.labels[label.0 as usize].unpaid);
    }

    /// The next position, which something is going to lead to.
    pub(super) fn here(&mut self) -> usize {
        self.fence = self.code.instrs.len();
        self.fence
    }

    /// Once this is true it stays true, and the code is never run.
    pub(super) fn is_too_large(&mut self) -> bool {
        if self.code.instrs.len().max(self.labels.len()) >= MAX_ENTRY {
            self.bytes = 0;
        }
        self.code.bytes() as u64 > self.bytes
    }

    /// Turns labels into positions, unless the code is too large.
    pub(super) fn finish(mut self) -> bool {
        for (label, origin, instr) in std::mem::take(&mut self.postponed) {
            self.place(label);
            self.emit_at(origin, instr);
        }
        if self.is_too_large() {
            return false;
        }
        let instrs = &mut self.code.instrs;
        for instr in &mut instrs[self.start..] {
            instr.retarget(|label| self.labels[label as usize].pc);
        }
        // A `Jump` goes forward, so from the end back, what it leads to has been shortened already.
        for pc in (self.start..instrs.len()).rev() {
            let Some(target) = instrs[pc].target() else { continue };
            match (instrs[pc], instrs[target as usize]) {
                (Instr::Jump { .. }, end @ (Instr::Return { .. } | Instr::Loop { .. })) => {
                    instrs[pc] = end
                }
                (_, Instr::Jump { target }) => instrs[pc].retarget(|_| target),
                _ => {}
            }
        }
        true
    }
}
