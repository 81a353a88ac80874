//! Evaluation by need, on inputs that are chosen only once something looks into them.
//!
//! It only suggests inputs. A lazy run may end where the real one does not, so the machine has the
//! last word.

use std::cmp::Ordering;
use std::rc::Rc;

use tabulam_core::{Arm, Comparison, Constructor, Kind, Term};
use tabulam_syntax::{Int, deep};

use super::inputs::TypeIndex;

/// The index of a [`Node`] in its [`Heap`].
#[derive(Clone, Copy)]
pub(super) struct Thunk(usize);

/// The index of the innermost binding, if there is one.
type Env = Option<usize>;

/// The choices that a value depends on, as bits.
pub(super) type Reasons = u128;

#[derive(Clone)]
pub(super) enum Node {
    /// An input that is not chosen yet.
    Input(TypeIndex),
    /// An input that was chosen to be this closed term.
    Atom(Term, Reasons),
    Delayed(Term, Env),
    Done(Value, Reasons),
}

/// A value whose outermost form is known.
#[derive(Clone)]
pub(super) enum Value {
    Number(Int),
    Data(Constructor, Rc<[Thunk]>),
    /// The body of a λ.
    Closure(Term, Env),
}

/// Why a run stopped short of a value.
pub(super) enum Pause {
    /// It looks into this input.
    Needs(Thunk, TypeIndex),
    Failed,
    /// It ran too long, or met something that only the machine can do.
    Abandoned,
}

/// All that runs have made. It can be put back to how it was, so that what does not depend on a
/// choice is worked out once.
#[derive(Default)]
pub(super) struct Heap {
    nodes: Vec<Node>,
    bindings: Vec<(Thunk, Env)>,
    /// What each node was before it was changed.
    trail: Vec<(Thunk, Node)>,
    /// The steps that are left.
    pub(super) fuel: u64,
    /// Those of all that the run has looked into.
    pub(super) reasons: Reasons,
    nesting: usize,
}

/// A state of a [`Heap`] to come back to.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    nodes: usize,
    bindings: usize,
    trail: usize,
}

const MAX_NESTING: usize = 5_000;

impl Heap {
    pub(super) fn add(&mut self, node: Node) -> Thunk {
        self.nodes.push(node);
        Thunk(self.nodes.len() - 1)
    }

    pub(super) fn get(&self, thunk: Thunk) -> &Node {
        &self.nodes[thunk.0]
    }

    pub(super) fn set(&mut self, thunk: Thunk, node: Node) {
        self.trail.push((thunk, std::mem::replace(&mut self.nodes[thunk.0], node)));
    }

    pub(super) fn mark(&self) -> Mark {
        Mark { nodes: self.nodes.len(), bindings: self.bindings.len(), trail: self.trail.len() }
    }

    pub(super) fn restore(&mut self, mark: Mark) {
        for (thunk, node) in self.trail.drain(mark.trail..).rev() {
            self.nodes[thunk.0] = node;
        }
        self.nodes.truncate(mark.nodes);
        self.bindings.truncate(mark.bindings);
    }

    /// A call of a closed function that has not been run.
    pub(super) fn call(&mut self, function: &Term, arguments: &[Thunk]) -> Thunk {
        let call = Term::call(function.clone(), (0..arguments.len() as u32).rev().map(Term::var));
        let env = self.bind(None, arguments.iter().copied());
        self.add(Node::Delayed(call, env))
    }

    pub(super) fn force(&mut self, thunk: Thunk) -> Result<Value, Pause> {
        let outer = std::mem::take(&mut self.reasons);
        let (value, reasons) = match self.get(thunk).clone() {
            Node::Input(ty) => return Err(Pause::Needs(thunk, ty)),
            Node::Atom(term, reasons) => (self.nested(&term, None)?, reasons),
            Node::Delayed(term, env) => {
                let value = self.nested(&term, env)?;
                self.set(thunk, Node::Done(value.clone(), self.reasons));
                (value, self.reasons)
            }
            Node::Done(value, reasons) => (value, reasons),
        };
        self.reasons = outer | reasons;
        Ok(value)
    }

    /// Compares two values, as far as their first difference.
    pub(super) fn compare(&mut self, left: Thunk, right: Thunk) -> Result<Ordering, Pause> {
        let mut pending = vec![(left, right)];
        while let Some((left, right)) = pending.pop() {
            self.spend()?;
            match (self.force(left)?, self.force(right)?) {
                (Value::Number(left), Value::Number(right)) if left == right => {}
                (Value::Number(left), Value::Number(right)) => return Ok(left.cmp(&right)),
                (Value::Data(first, lefts), Value::Data(second, rights)) if first == second => {
                    pending.extend(lefts.iter().copied().zip(rights.iter().copied()).rev());
                }
                (Value::Data(first, _), Value::Data(second, _)) => {
                    return Ok(first.order(&second).unwrap_or(Ordering::Less));
                }
                _ => return Err(Pause::Abandoned),
            }
        }
        Ok(Ordering::Equal)
    }

    fn nested(&mut self, term: &Term, env: Env) -> Result<Value, Pause> {
        if self.nesting == MAX_NESTING {
            return Err(Pause::Abandoned);
        }
        self.nesting += 1;
        let value = deep(|| self.evaluate(term.clone(), env));
        self.nesting -= 1;
        value
    }

    fn evaluate(&mut self, mut term: Term, mut env: Env) -> Result<Value, Pause> {
        loop {
            self.spend()?;
            (term, env) = match term.kind() {
                Kind::Num(number) => return Ok(Value::Number(number.clone())),
                Kind::Var(_) => {
                    let thunk = self.delay(&term, env);
                    return self.force(thunk);
                }
                Kind::Def(definition) => (definition.body().clone(), None),
                Kind::Lam(_, body) => return Ok(Value::Closure(body.clone(), env)),
                Kind::App(function, argument) => {
                    let Value::Closure(body, inner) = self.nested(function, env)? else {
                        return Err(Pause::Abandoned);
                    };
                    let argument = self.delay(argument, env);
                    (body, self.bind(inner, [argument]))
                }
                Kind::Let(_, bound, body) => {
                    let bound = self.delay(bound, env);
                    (body.clone(), self.bind(env, [bound]))
                }
                Kind::LetRec(group, body) => {
                    let first = self.nodes.len();
                    let inner = self.bind(env, (first..first + group.len()).map(Thunk));
                    self.nodes
                        .extend(group.iter().map(|(_, own)| Node::Delayed(own.clone(), inner)));
                    (body.clone(), inner)
                }
                Kind::Prim(op, left, right) => {
                    let (left, right) = (self.number(left, env)?, self.number(right, env)?);
                    return op.apply(&left, &right).map(Value::Number).ok_or(Pause::Failed);
                }
                Kind::If(condition, yes, no) => {
                    (if self.number(condition, env)? == Int::ZERO { no } else { yes }.clone(), env)
                }
                Kind::Construct(constructor, fields) => {
                    let fields = fields.iter().map(|field| self.delay(field, env)).collect();
                    return Ok(Value::Data(constructor.clone(), fields));
                }
                Kind::Case(subject, arms, default) => {
                    let before = self.reasons;
                    let Value::Data(constructor, fields) = self.nested(subject, env)? else {
                        return Err(Pause::Abandoned);
                    };
                    match arms.iter().find(|arm| arm.constructor == constructor) {
                        Some(arm) if let Some(other) = other_truth(arms, arm) => {
                            // `a && b` is false for the reasons of b alone, if b is.
                            let of_subject = std::mem::replace(&mut self.reasons, before);
                            let value = self.nested(&arm.body, env)?;
                            if !matches!(&value, Value::Data(own, _) if own == other) {
                                self.reasons |= of_subject;
                            }
                            return Ok(value);
                        }
                        Some(arm) => (arm.body.clone(), self.bind(env, fields.iter().copied())),
                        None => (default.clone().ok_or(Pause::Failed)?, env),
                    }
                }
                Kind::Compare(comparison, _, left, right) => {
                    return self.test(*comparison, [left, right], env);
                }
                Kind::Identical(left, right) => {
                    return self.test(Comparison::Eq, [left, right], env);
                }
                Kind::Fail(..) => return Err(Pause::Failed),
                Kind::Erased(..) | Kind::Ref(_) | Kind::Get(_) | Kind::Set(..) => {
                    return Err(Pause::Abandoned);
                }
            };
        }
    }

    fn test(
        &mut self,
        comparison: Comparison,
        operands: [&Term; 2],
        env: Env,
    ) -> Result<Value, Pause> {
        let [left, right] = operands.map(|own| self.delay(own, env));
        let ordering = self.compare(left, right)?;
        Ok(match comparison.test(ordering) {
            Some(truth) => Value::Data(Constructor::boolean(truth), Rc::default()),
            None => Value::Number((ordering as i8).into()),
        })
    }

    /// An operand. A large one would make a step cost more than it pays.
    fn number(&mut self, term: &Term, env: Env) -> Result<Int, Pause> {
        match self.nested(term, env)? {
            Value::Number(number) if i128::try_from(&number).is_ok() => Ok(number),
            _ => Err(Pause::Abandoned),
        }
    }

    fn delay(&mut self, term: &Term, env: Env) -> Thunk {
        let Kind::Var(index) = term.kind() else {
            return self.add(Node::Delayed(term.clone(), env));
        };
        self.fuel = self.fuel.saturating_sub(u64::from(*index) / 16);
        let mut places = std::iter::successors(env, |place| self.bindings[*place].1);
        self.bindings[places.nth(*index as usize).expect("the term is closed")].0
    }

    fn bind(&mut self, env: Env, thunks: impl IntoIterator<Item = Thunk>) -> Env {
        thunks.into_iter().fold(env, |env, thunk| {
            self.bindings.push((thunk, env));
            Some(self.bindings.len() - 1)
        })
    }

    fn spend(&mut self) -> Result<(), Pause> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Pause::Abandoned)?;
        Ok(())
    }
}

/// The constant that a test of a Boolean gives where it does not take this arm.
fn other_truth<'t>(arms: &'t [Arm], taken: &Arm) -> Option<&'t Constructor> {
    let other = arms.iter().find(|arm| arm.constructor != taken.constructor)?;
    let Kind::Construct(constant, _) = other.body.kind() else { return None };
    taken.constructor.truth().and(constant.truth()).map(|_| constant)
}
