//! From a [`Tree`] to register code, in one pass, one definition at a time.
//!
//! Registers are used as a stack: each method is told the first that is `free`, and may change all
//! from there up. So a call can start its frame there.

mod assemble;
mod control;
mod data;
mod function;
mod operator;
mod scope;

use smallvec::SmallVec;
use tabulam_core::{Dialect, Term, Value};
use tabulam_syntax::{Name, deep};

use self::assemble::{Assembler, Label};
use self::scope::Scope;
use crate::code::{Code, Global, Origin};
use crate::instr::{ARGUMENTS, Instr, LINK, Reg};
use crate::ir::{self, Expr, Id, MAX_LABEL_ARITY, Role, Tree, Var};
use crate::word::{Head, MAX_ENTRY, Word};

/// What is compiled at one time.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub(crate) term: &'a Term,
    /// The values of its free variables, outermost first.
    pub(crate) env: &'a [Value],
    /// The definition that it is the body of.
    pub(crate) owner: Option<&'a Name>,
}

/// Adds the term to `code` and gives a closure of no arguments that evaluates it, unless it is too
/// large: sharing can make a term exponential as a tree, and captures can be quadratic in it.
pub(crate) fn compile(
    code: &mut Code,
    source: Source,
    dialect: Dialect,
    bytes: u64,
) -> Option<Word> {
    if source.term.size() >= (MAX_ENTRY as u64).min(bytes / size_of::<ir::Node>() as u64) {
        return None;
    }
    let (tree, root) = ir::simplify(code, source)?;
    let mut roles = ir::roles(&tree, root);
    let start = code.instrs.len();
    let main = Word::closure(start + 1, 0);
    loop {
        let (out, scope) = (Assembler::new(code, bytes), Scope::new(tree.variables));
        let mut compiler =
            Compiler { tree: &tree, roles: &roles, out, scope, dialect, current: main };
        compiler.out.emit(Instr::Header { arity: 0, captures: 0 });
        compiler.deliver(root, ARGUMENTS, Destination::Return);
        let Some(is_stranded) = compiler.finish() else {
            code.truncate(start);
            return None;
        };
        if !is_stranded {
            return Some(main);
        }
        // An outlined part cannot reach the labels and registers around it, so do without them.
        code.truncate(start);
        let needs_frame = |role: &&mut Role| matches!(role, Role::Label | Role::Register);
        roles.iter_mut().filter(needs_frame).for_each(|role| *role = Role::Value);
    }
}

struct Compiler<'a> {
    tree: &'a Tree,
    roles: &'a [Role],
    out: Assembler<'a>,
    scope: Scope,
    dialect: Dialect,
    /// The closure of the function being compiled, without its address.
    current: Word,
}

/// What is to become of a value, and where to go on after that.
#[derive(Clone, Copy)]
enum Destination {
    Return,
    /// It is put in this register, which nothing is written to before then.
    Store(Reg, Label),
    Discard(Label),
    Branch(Fork),
}

/// A choice of two ways by a value.
#[derive(Clone, Copy)]
struct Fork {
    test: Truth,
    yes: Label,
    no: Label,
    /// What is to blame if the value is of another kind.
    origin: Option<Origin>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Truth {
    NonZero,
    Boolean,
}

/// A compound term is outlined if it starts beyond this register. The rest are enough for any one
/// form's operands.
const LAST_START: Reg = Reg::MAX - 2 * MAX_LABEL_ARITY as Reg - 8;

impl Compiler<'_> {
    /// Emits code that evaluates `id` and ends with a jump or a return, as `destination` says.
    fn deliver(&mut self, id: Id, free: Reg, destination: Destination) {
        if self.out.is_too_large() {
            return;
        }
        self.out.charge_if_long();
        let tree = self.tree;
        deep(|| match (tree.expr(id), destination) {
            (_, Destination::Return) if self.is_outlined(id, free) => {
                _ = self.outline(id, free, LINK)
            }
            _ if self.is_outlined(id, free) => self.deliver_value(id, free, destination),
            (&Expr::Let(var, bound, body), _) => self.binding(var, bound, body, free, destination),
            (Expr::LetRec(group, body), _) => self.recursion(group, *body, free, destination),
            (Expr::If(subject, ..) | Expr::Case(subject, ..), _) => {
                self.choice(id, *subject, free, destination);
            }
            (Expr::Call(callee, arguments), _) if let Some(label) = self.as_label(*callee) => {
                self.jump_with(label, arguments, free);
            }
            (Expr::Call(callee, arguments), Destination::Return) => {
                self.call(*callee, arguments, free, LINK);
            }
            (&Expr::Set(cell, content), _) => {
                self.assign(id, cell, content, free);
                self.deliver_constant(Head::UNIT, free, destination);
            }
            (Expr::Constant(head), _) => self.deliver_constant(*head, free, destination),
            (Expr::Int(number), Destination::Branch(fork)) if fork.test == Truth::NonZero => {
                self.out.jump(if *number == 0 { fork.no } else { fork.yes });
            }
            _ if self.is_test(id, destination) => self.test(id, free, destination),
            _ => self.deliver_value(id, free, destination),
        });
    }

    fn deliver_value(&mut self, id: Id, free: Reg, destination: Destination) {
        if let Destination::Store(to, next) = destination {
            self.compute(id, to, free);
            self.out.jump(next);
        } else {
            let from = self.transient(id, free);
            self.deliver_register(from, destination);
        }
    }

    fn deliver_constant(&mut self, head: Head, free: Reg, destination: Destination) {
        let to = match destination {
            Destination::Discard(next) => return self.out.jump(next),
            Destination::Branch(fork) if let Some(way) = fork.by_constant(head) => {
                return self.out.jump(way);
            }
            Destination::Store(to, _) => to,
            Destination::Return | Destination::Branch(_) => free,
        };
        self.out.emit(Instr::Constant { to, head });
        self.deliver_register(to, destination);
    }

    fn deliver_register(&mut self, from: Reg, destination: Destination) {
        match destination {
            Destination::Return => self.out.emit(Instr::Return { from }),
            Destination::Store(to, next) => {
                self.out.copy(to, from);
                self.out.jump(next);
            }
            Destination::Discard(next) => self.out.jump(next),
            Destination::Branch(Fork { test, yes, no, origin }) => {
                let target = yes.target();
                let instr = match test {
                    Truth::NonZero => Instr::IfUnequalInt { left: from, right: 0, target },
                    Truth::Boolean => Instr::IfBoolean { truth: true, from, target },
                };
                self.out.emit_at(origin, instr);
                self.out.jump(no);
            }
        }
    }

    /// Emits code that evaluates `id`, puts the value in `to` last of all, and goes straight on.
    fn compute(&mut self, id: Id, to: Reg, free: Reg) {
        if self.out.is_too_large() {
            return;
        }
        let origin = self.tree[id].origin;
        // What starts a frame or has several steps is computed in the first free register.
        let from = deep(|| match *self.tree.expr(id) {
            _ if self.is_outlined(id, free) => self.outline(id, free, free),
            Expr::Int(number) => self.load(to, Instr::Int { to, number }),
            Expr::Constant(head) => self.load(to, Instr::Constant { to, head }),
            Expr::Literal(ref term) => {
                let index = self.out.code.global(Global::Literal(term.clone()));
                self.load(free, Instr::Global { to: free, index })
            }
            Expr::Global { index, .. } => self.load(free, Instr::Global { to: free, index }),
            Expr::Var(var) => self.variable(var, to),
            Expr::Lambda(..) => self.lambda(id, to),
            Expr::Call(callee, ref arguments) => self.call(callee, arguments, free, free),
            Expr::Prim(op, left, right) => self.operator(origin, op, [left, right], to, free),
            Expr::Compare(test, _, left, right) if test.on_integers().is_none() => {
                let [left, right] = self.pair([left, right], free);
                self.out.emit_at(origin, Instr::Order { to, left, right });
                to
            }
            Expr::Construct(head, ref fields) => self.construct(head, fields, to, free),
            Expr::Project(head, field, data) => self.unary(id, data, to, free, |from| {
                Instr::Project { to, from, id: head.id(), field }
            }),
            Expr::Ref(content) => self.unary(id, content, to, free, |from| Instr::Ref { to, from }),
            Expr::Get(cell) => match self.as_register(cell) {
                Some(register) => register,
                None => self.unary(id, cell, to, free, |cell| Instr::Get { to, cell }),
            },
            Expr::Fail(cause, operand) => {
                self.unary(id, operand, to, free, |from| Instr::Fail { cause, from })
            }
            Expr::Seal(body) => self.unary(id, body, to, free, |from| Instr::Seal { to, from }),
            Expr::Open(sealed) => {
                self.unary(id, sealed, free, free, |from| Instr::Open { to: free, from })
            }
            Expr::Prefix(body) => {
                self.out.emit(Instr::Prefix { starts: true });
                self.compute(body, to, free);
                self.load(to, Instr::Prefix { starts: false })
            }
            Expr::HandOver => self.load(to, Instr::HandOver),
            Expr::Let(..)
            | Expr::LetRec(..)
            | Expr::If(..)
            | Expr::Case(..)
            | Expr::Compare(..)
            | Expr::Identical(..)
            | Expr::Set(..) => {
                let next = self.out.label();
                self.deliver(id, free, Destination::Store(to, next));
                self.out.place(next);
                to
            }
        });
        self.out.copy(to, from);
        self.out.charge_if_long();
    }

    /// Gives a register that has the value for as long as the variables in scope are: `free`, or
    /// that of a variable.
    fn value(&mut self, id: Id, free: Reg) -> Reg {
        match self.tree.as_var(id) {
            Some(var) => self.variable(var, free),
            None => {
                self.compute(id, free, free);
                free
            }
        }
    }

    /// As [`Compiler::value`], but the register has the value only until a cell is next written.
    fn transient(&mut self, id: Id, free: Reg) -> Reg {
        match *self.tree.expr(id) {
            Expr::Get(cell) if let Some(register) = self.as_register(cell) => register,
            _ => self.value(id, free),
        }
    }

    /// Evaluates from left to right, and gives registers that have all the values at the end.
    fn operands(&mut self, ids: &[Id], mut free: Reg) -> SmallVec<[Reg; 8]> {
        let evaluate = |(index, &id): (usize, &Id)| {
            let register = match *self.tree.expr(id) {
                Expr::Get(cell) if !self.may_write(cell, &ids[index + 1..]) => {
                    self.transient(id, free)
                }
                _ => self.value(id, free),
            };
            free = free.max(register + 1);
            register
        };
        ids.iter().enumerate().map(evaluate).collect()
    }

    fn pair(&mut self, ids: [Id; 2], free: Reg) -> [Reg; 2] {
        let registers = self.operands(&ids, free);
        [registers[0], registers[1]]
    }

    /// Emits the instruction for `id`, which has one operand and leaves its result in `to`.
    fn unary(
        &mut self,
        id: Id,
        operand: Id,
        to: Reg,
        free: Reg,
        form: impl Fn(Reg) -> Instr,
    ) -> Reg {
        let from = self.transient(operand, free);
        self.out.emit_at(self.tree[id].origin, form(from));
        to
    }

    fn load(&mut self, to: Reg, instr: Instr) -> Reg {
        self.out.emit(instr);
        to
    }

    fn role(&self, var: Var) -> Role {
        self.roles[var.index()]
    }

    fn is_outlined(&self, id: Id, free: Reg) -> bool {
        free > LAST_START && !self.tree.expr(id).children().is_empty()
    }

    /// Whether an outlined part needed the frame around it, unless the code is too large.
    fn finish(self) -> Option<bool> {
        self.out.finish().then_some(self.scope.is_stranded())
    }
}
